// What a study's page holds for its script.
import type { Chance, Distribution } from '../chance.js';

export interface SliderData {
  readonly label: string;
  /** Its place among the surrogate's inputs. */
  readonly index: number;
  /** The ends of its range or, if it is discrete, all its values. */
  readonly values: readonly number[];
  readonly discrete: boolean;
  readonly log: boolean;
  /** For categories: one for each value. */
  readonly names?: readonly string[];
  /** For a continuous input: its quantiles at even steps of the normal score, between ±`outerScore`. */
  readonly quantiles?: readonly number[];
}

/** A slider spans the middle 99.7% of a law. */
export const outerScore = 3;

interface ResultData {
  readonly label: string;
  readonly description: string;
  /** The place of its first value among those that the embedded surrogate gives. */
  readonly column: number;
  /** The places of the inputs that matter most, each with its share of the variance as text. */
  readonly leaders: readonly (readonly [index: number, share: string])[];
}

export interface OutputData extends ResultData {
  /** The root mean square distance from the model, in its own units. None if that is not known. */
  readonly error?: number;
  /** By which its values are rounded. */
  readonly spread: number;
  readonly distribution: Distribution;
  /** Where the threshold starts. */
  readonly start: number;
  /** The study's own thresholds, whose figures are closer. */
  readonly thresholds: readonly (Chance & { readonly threshold: number })[];
}

export interface CurveData extends ResultData {
  readonly axis: {
    readonly name: string;
    readonly values: readonly number[];
    readonly log: boolean;
  };
  /** The band that holds 90%, at each place. */
  readonly low: readonly number[];
  readonly high: readonly number[];
}

export interface ExplorerData {
  readonly outputs: readonly OutputData[];
  readonly curves: readonly CurveData[];
  readonly sliders: readonly SliderData[];
  /** Every input's median. */
  readonly medians: readonly number[];
  /** The correlated inputs, and the lower Cholesky factor of their normal scores' correlations. */
  readonly dependence?: {
    readonly members: readonly number[];
    readonly factor: readonly number[][];
  };
}

/** The event by which the embedded surrogate hands its function to the script. */
export const surrogateEvent = 'surrogate';

export type Evaluate = (point: readonly number[]) => Float64Array;
