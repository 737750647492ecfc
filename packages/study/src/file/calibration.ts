// The keys of a study that only a calibration reads.
import type { Likelihood } from '../calibration/noise/likelihood.js';

/** One number, one for each output in order, or one by each output's name. */
export type ByOutput = number | readonly number[] | Readonly<Record<string, number>>;

/** One measurement of each output, with independent Gaussian noise. */
export interface Data {
  /** The measurements, or the path of a table that holds them. */
  readonly values: ByOutput | string;
  /** The standard deviation of the noise. One number serves all. A file may have a column `sd` instead. */
  readonly sd?: ByOutput;
  /** Which column of the file holds the values, if that is not plain. */
  readonly column?: string;
  /** Which sheet holds them, if the file is a workbook of several. */
  readonly sheet?: string;
  /** The file's decimal mark, if its numbers leave that open. */
  readonly decimal?: 'point' | 'comma';
}

/** Experiments: a list for each column, or a row for each. An empty cell is `null`. */
export type Experiments =
  | Readonly<Record<string, readonly (number | string | null)[]>>
  | readonly Readonly<Record<string, number | string | null>>[]
  | readonly (readonly (number | null)[])[];

/** {@link Data}, with the forms that it has gained since its release. */
export interface WrittenData extends Omit<Data, 'values' | 'sd'> {
  /** The measurements, or the path of a table that holds them. */
  readonly values: Data['values'] | Experiments;
  /** Columns that the model receives like inputs, row by row. */
  readonly conditions?: readonly string[];
  /** A number, `unknown`, or a formula of inputs, outputs and columns; or one of these for each output. */
  readonly sd?:
    number | string | readonly (number | string)[] | Readonly<Record<string, number | string>>;
  /** `normal`, `lognormal`, `student`, or a plug-in's likelihood. @defaultValue 'normal' */
  readonly noise?: string | Likelihood;
  /** The degrees of freedom of Student noise. */
  readonly dof?: number;
  /** Those of a plug-in's likelihood. */
  readonly parameters?: Readonly<Record<string, unknown>>;
  /** In place of `sd`: between all measurements, or between those of one row. A matrix, or the path of one. */
  readonly covariance?: readonly (readonly number[])[] | string;
  /** The distance along a curve at which the noise's correlation falls to 1/e: a number, or a formula of inputs. */
  readonly correlationLength?: number | string;
  /** The condition along which that is, if there are several. */
  readonly along?: string;
}

/** How to calibrate. */
export interface CalibrationSettings {
  /** The standard error to reach: of each mean, in posterior deviations, and of the log-evidence. @defaultValue 0.01 */
  readonly accuracy?: number;
  /**
   * Whether to work through a surrogate. `'auto'` tries one unless the model is a formula or a
   * module with a budget of 20,000 runs or more, and goes on without it if it fails. @defaultValue 'auto'
   */
  readonly surrogate?: boolean | 'auto';
  /** The inputs that describe only the noise, and that the model is not given. @defaultValue those in the noise's formulas without which it runs */
  readonly noiseInputs?: readonly string[];
}
