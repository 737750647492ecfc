// Whether a surrogate can stand for the model where the posterior lies.
import { norm2 } from '@ranktrain/core/ndarray';
import type { Problem } from '../problem.js';
import type { Design, Example } from './design.js';
import type { Patchwork } from './patchwork.js';

/** Whether a surrogate can stand for the model where the posterior lies. */
export interface SurrogateCheck {
  /** Whether `error` is at most three times the calibration's accuracy, and no run elsewhere fits the data too. */
  readonly accurate: boolean;
  /**
   * The root mean square error of the log-likelihood there. It bounds what the surrogate does to the
   * log-evidence and, in posterior deviations, to the means.
   */
  readonly error: number;
  /** Runs of the model at posterior samples that showed this. A table has none: its error is that of its fit. */
  readonly checks: number;
  /** The share of the priors that a feature of the model can cover, and still have been missed by every run, at 95%. */
  readonly unseen?: number;
}

/** The log-likelihood's error is only a bound on the effect, so it may be this multiple of the accuracy. */
export const accuracySlack = 3;

/** The log-likelihood and the residuals at a point. */
export function fitOf(
  { misfit }: Problem,
  x: Float64Array,
  row: Float64Array,
): { log: number; residuals: Float64Array } {
  const terms = new Float64Array(2 * misfit.count);
  return { log: misfit.terms(x, row, terms), residuals: terms.subarray(0, misfit.count) };
}

/** The error of the log-likelihood, from runs at posterior samples that the surrogate has not seen. */
export function errorAt(
  problem: Problem,
  design: Design,
  surrogate: Patchwork,
  draws: readonly Float64Array[],
  examples: readonly Example[],
): number {
  const rows = surrogate.at(draws, design.settings);
  const pairs = examples.map(({ row, outputs }, p) => {
    const mended = rows[p].map((y, site) => (Number.isNaN(row[site]) ? y : row[site]));
    const [own, truth] = [rows[p], mended].map((values) => fitOf(problem, draws[p], values));
    // Where the model fails the posterior has no mass, so the weight is wrong by all of itself.
    if (!outputs || truth.log === -Infinity) return [1, 1];
    return [truth.log - own.log, norm2(truth.residuals.map((r, i) => r - own.residuals[i]))];
  });
  const [change, shift] = [0, 1].map(
    (j) => norm2(pairs.map((pair) => pair[j])) / Math.sqrt(pairs.length),
  );
  // A run of one setting shows that setting's part. The residuals are random, so the parts add in squares.
  const error = design.joint ? Math.sqrt(design.settings.length) * Math.max(change, shift) : change;
  return Number.isNaN(error) ? Infinity : error;
}
