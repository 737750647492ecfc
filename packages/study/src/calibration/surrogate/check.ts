// Whether a surrogate can stand for the model: where the posterior lies, and where it says that none does.
import { norm2 } from '@ranktrain/core/ndarray';
import { scoresOf } from '../draws.js';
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
function fitOf(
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

/** An example with the inputs of the noise from another point. */
const withNoiseOf = (point: Float64Array, { x }: Example): Float64Array =>
  point.map((value, k) => x.at(k) ?? value);

/** How far an example, or these values at its point, are from the data. */
export function distanceOf(
  problem: Problem,
  typical: Float64Array,
  example: Example,
  row = example.row,
): number {
  const { log, residuals } = fitOf(problem, withNoiseOf(typical, example), row);
  return log > -Infinity ? norm2(residuals) : Infinity;
}

/** The runs across the priors that fit better than all their nearest neighbours, best first, with the distance to those. */
export function dipsAmong(
  problem: Problem,
  typical: Float64Array,
  fair: readonly Example[],
): { example: Example; radius: number; beside: Example }[] {
  const { priors, modelled } = problem.unknowns;
  const z = fair.map(({ x }) => scoresOf(priors, x));
  const distances = fair.map((example) => distanceOf(problem, typical, example));
  const count = Math.min(2 * modelled, fair.length - 1);
  return [...fair.keys()]
    .filter((p) => distances[p] < Infinity && count > 0)
    .sort((a, b) => distances[a] - distances[b])
    .flatMap((p) => {
      const gaps = z.map((other, q) =>
        q === p ? Infinity : other.reduce((sum, value, k) => sum + (value - z[p][k]) ** 2, 0),
      );
      const limit = Float64Array.from(gaps).sort()[count - 1];
      const isDip = gaps.every((gap, q) => gap > limit || distances[q] > distances[p]);
      return isDip
        ? [
            {
              example: fair[p],
              radius: Math.sqrt(limit),
              beside: fair[gaps.indexOf(Math.min(...gaps))],
            },
          ]
        : [];
    });
}

/** The run across the priors that shows most mass where the surrogate has too little, if that is a share of the whole worth naming. */
export function overlooked(
  problem: Problem,
  surrogate: Patchwork,
  fair: readonly Example[],
  { typical, logEvidence, least }: { typical: Float64Array; logEvidence: number; least: number },
): Example | undefined {
  const rows = surrogate.at(
    fair.map(({ x }) => x),
    problem.measuredSettings,
  );
  const masses = fair.map((example, p) => {
    const [own, truth] = [rows[p], example.row].map(
      (row) => fitOf(problem, withNoiseOf(typical, example), row).log,
    );
    return truth > own + 1 ? Math.exp(truth - logEvidence) / fair.length : 0;
  });
  return masses.reduce((a, b) => a + b, 0) > least
    ? fair[masses.indexOf(Math.max(...masses))]
    : undefined;
}
