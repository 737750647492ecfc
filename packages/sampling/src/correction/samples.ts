import type { Status } from '@ranktrain/core';
import type { Divergences } from './weights.js';

/** A value with its standard error. */
export interface Estimate {
  /** The estimate. */
  readonly value: number;
  /** Its standard deviation between independent runs. */
  readonly error: number;
}

/** Samples of a map, weighted so that they stand for the target. */
export interface WeightedSamples {
  /**
   * `'converged'` if the weights can be trusted; `'collapsed'` if a few carry nearly all;
   * `'only-zeros'` if the target vanished at every sample; or why the run was cut short.
   */
  readonly status: Status;
  /** What the user should know, in plain words. */
  readonly warnings: string[];
  /** The number of variables. */
  readonly dimension: number;
  /** count × d, row by row. */
  readonly points: Float64Array;
  /** With sum 1. */
  readonly weights: Float64Array;
  /** The samples fall into this many independent runs of equal length: lattices, or single points. */
  readonly groups: number;
  /** The logarithm of the target's integral. */
  readonly logEvidence: Estimate;
  /** How many independent samples of the target they are worth. */
  readonly effectiveSampleSize: number;
  /** The largest weight over the mean weight. */
  readonly largestWeight: number;
  /** Between the map's density and the target. */
  readonly divergences: Divergences;
  /** The weighted mean of each variable. */
  readonly means: number[];
  /** The weighted standard deviation of each variable. */
  readonly deviations: number[];
}
