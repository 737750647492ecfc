// The keys of a study that only a calibration reads.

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

/** How to calibrate. */
export interface CalibrationSettings {
  /** The standard error to reach: of each mean, in posterior deviations, and of the log-evidence. @defaultValue 0.01 */
  readonly accuracy?: number;
  /**
   * Whether to work through a surrogate. `'auto'` tries one unless the model is a formula or a
   * module with a budget of 20,000 runs or more, and goes on without it if it fails. @defaultValue 'auto'
   */
  readonly surrogate?: boolean | 'auto';
}
