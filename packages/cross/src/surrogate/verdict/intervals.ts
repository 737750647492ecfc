// How far the model's figures may be from its surrogate's. With r = model − surrogate, a figure moves
// by E[ψr] to first order, for its influence function ψ. A fit leaves r nearly orthogonal to ψ on its N
// runs, so that term scatters as √(E[ψ²r²]/N). To second order, r adds its own variance. The constants
// were set so that 95% of the intervals cover on the arena of the benchmarks.
import { normalQuantile } from '@ranktrain/bases/internal';
import type { Residuals } from './residuals.js';

/** The ends of a 95% interval. */
export type Interval = [low: number, high: number];

/** The normal quantile of 95%, raised since the residuals' size is itself estimated from few runs. */
const reach = 2.1;

/** The share of the residuals' variance that may be missing from the surrogate's, or be too much in it. */
const missingShare = 1;
const excessShare = 0.3;

/** An input's first-order index can hide this many runs' worth of the residuals' variance. */
const hiddenTerms = 6;

/** The share of that variance in which an idle input may have a part. */
const idleShare = 0.04;
/** One with a total index S may have this many times √S more of it, or have been given this many times √S too much. */
const gainPerRoot = 0.75;
const lossPerRoot = 0.1;

/** Residuals of size s move a quantile outwards by up to this times its normal score times s², and any way by this times s². */
const outwardShift = 0.7;
const anyShift = 0.2;

/** Residuals near a quantile are those within about this many normal scores, together with so many runs' worth of all others. */
const bandwidth = 0.6;
const priorRuns = 3;

/** Rounding error, in standard deviations. */
const leastWidth = 1e-14;

const around = (value: number, width: number): Interval => [value - width, value + width];

/** The standard error of E[ψr] for a ψ of unit variance that is large where the output is far from its mean. */
const scatterOf = ({ size, tailSize, runs }: Residuals): number =>
  Math.max(size, tailSize) / Math.sqrt(runs);

/** Of the mean, in standard deviations from the surrogate's. */
export function meanInterval({ size, runs }: Residuals): Interval {
  return around(0, leastWidth + (reach * size) / Math.sqrt(runs));
}

/** Of the standard deviation, over the surrogate's. */
export function deviationInterval(residuals: Residuals): Interval {
  const [low, high] = around(1, leastWidth + 2 * reach * scatterOf(residuals));
  const added = residuals.fitSize ** 2;
  return [
    Math.sqrt(Math.max(0, low - excessShare * added)),
    Math.sqrt(high + missingShare * added),
  ];
}

/** Of the quantile at level p, in standard deviations from the surrogate's. */
export function quantileInterval(residuals: Residuals, p: number): Interval {
  const { size, fitSize, runs, scores, squares, weights } = residuals;
  const z = normalQuantile(p);
  let [sum, total] = [priorRuns * size ** 2, priorRuns];
  scores.forEach((score, i) => {
    const weight = weights[i] * Math.exp(-(((score - z) / bandwidth) ** 2) / 2);
    [sum, total] = [sum + weight * squares[i], total + weight];
  });
  const local = Math.sqrt(sum / total);
  const [low, high] = around(
    0,
    leastWidth + (reach * local) / Math.sqrt(runs * Math.min(p, 1 - p)),
  );
  // Residuals spread the law, and so move its quantiles outwards.
  const spread = size && (local * fitSize) / size;
  const outwards = Math.abs(z) * Math.min(spread, outwardShift * spread ** 2);
  const inwards = excessShare * outwards + anyShift * spread ** 2;
  return z < 0
    ? [low - Math.max(outwards, inwards), high + inwards]
    : [low - inwards, high + Math.max(outwards, inwards)];
}

/**
 * Of a share of the variance, with the error of its own sampling.
 *
 * @param interactions - How much of the input's interactions it holds: 0 for a first-order index, 1 for a total one.
 */
export function shareInterval(
  residuals: Residuals,
  share: number,
  interactions: number,
  samplingError = 0,
): Interval {
  const S = Math.min(1, Math.max(0, share));
  const added = residuals.fitSize ** 2;
  const width =
    Math.hypot(2 * reach * Math.sqrt(S * (1 - S)) * scatterOf(residuals), samplingError) +
    leastWidth;
  const own = (hiddenTerms * residuals.size ** 2) / residuals.runs;
  const gain = own + interactions * added * Math.min(1, idleShare + gainPerRoot * Math.sqrt(S));
  const loss = own + lossPerRoot * interactions * added * Math.sqrt(S);
  return [
    Math.max(0, S / (1 + missingShare * added) - width - loss),
    Math.min(1, (S + gain) / Math.max(0.5, 1 - excessShare * added) + width),
  ];
}
