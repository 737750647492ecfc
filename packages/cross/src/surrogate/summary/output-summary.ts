import type { Shares } from './shares.js';

/** The chance that an output exceeds a value. */
export interface Exceedance {
  /** The value. */
  readonly threshold: number;
  /** The share of samples above it. */
  readonly probability: number;
  /** The standard error of that many independent samples. After {@link assess}, it holds the surrogate's error too. */
  readonly standardError: number;
  /** After {@link assess}, a 95% interval for the model's own chance. */
  readonly interval?: [low: number, high: number];
}

/** What a surrogate says about one output. */
export interface OutputSummary extends Shares {
  /** The output's name. */
  readonly name: string;
  /** Exact for the surrogate, from its cores, unless inputs are dependent. */
  readonly mean: number;
  /** Exact for the surrogate, from its cores, unless inputs are dependent. */
  readonly variance: number;
  /** The standard deviation, which is finite even where the variance overflows. */
  readonly sd: number;
  /** By probability: 0.01, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.99. */
  readonly quantiles: Record<string, number>;
  /** A 99% bound on the sampling error of each quantile, in standard deviations. Sampling stops at 0.01. */
  readonly quantileError: number;
  /** One for each threshold. */
  readonly exceedance: Exceedance[];
  /** The distribution function, at even steps over all but the outer thousandths. */
  readonly cdf: { readonly values: number[]; readonly probabilities: number[] };
}
