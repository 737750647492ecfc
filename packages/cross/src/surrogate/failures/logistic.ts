// Bayesian logistic regression by the Laplace approximation (Bishop, 2006, section 4.5).
import type { RealArray } from '@ranktrain/core';
import { cholesky, solveTriangular } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis, transpose } from '@ranktrain/linalg/ndarray';

/** Newton's method stops when a step promises less than this in log-posterior, which no comparison can feel. */
const leastGain = 1e-3;
const mostSteps = 50;

/** The most probable coefficients, and the logarithm of the data's marginal likelihood. */
export interface LogisticFit {
  readonly coefficients: Float64Array;
  readonly logEvidence: number;
}

export const sigmoid = (t: number): number => 1 / (1 + Math.exp(-t));

const softplus = (t: number): number => Math.max(t, 0) + Math.log1p(Math.exp(-Math.abs(t)));

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });

/** The log-odds at each column of Φ. */
export const logOdds = (Φ: RealArray, coefficients: Float64Array): Float64Array =>
  times(Φ, column(coefficients), 'transpose').data;

/**
 * @param Φ - A row for each feature, and a column for each run.
 * @param labels - 0 or 1 for each run.
 * @param sds - Of each coefficient's normal prior, whose mean is 0.
 */
export function fitLogistic(Φ: RealArray, labels: Float64Array, sds: Float64Array): LogisticFit {
  const m = sds.length;
  const at = (c: Float64Array): { c: Float64Array; t: Float64Array; logPosterior: number } => {
    const t = logOdds(Φ, c);
    let logPosterior = 0;
    for (let p = 0; p < t.length; p++) logPosterior += labels[p] * t[p] - softplus(t[p]);
    for (let j = 0; j < m; j++) logPosterior -= (c[j] / sds[j]) ** 2 / 2;
    return { c, t, logPosterior };
  };
  let now = at(new Float64Array(m));
  for (let steps = 1; ; steps++) {
    const { c, t, logPosterior } = now;
    const chances = t.map(sigmoid);
    const slopes = chances.map((q) => q * (1 - q));
    const H = times(scaleAxis(Φ, 1, slopes), Φ, 'plain', 'transpose');
    const g = times(Φ, column(chances.map((q, p) => labels[p] - q)));
    for (let j = 0; j < m; j++) {
      H.data[j * (m + 1)] += sds[j] ** -2;
      g.data[j] -= c[j] / sds[j] ** 2;
    }
    const L = cholesky(H);
    const half = solveTriangular(L, g, { lower: true });
    if (half.data.reduce((sum, h) => sum + h * h, 0) / 2 < leastGain || steps === mostSteps) {
      const volume = sds.reduce((sum, sd, j) => sum + Math.log(sd * L.data[j * (m + 1)]), 0);
      return { coefficients: c, logEvidence: logPosterior - volume };
    }
    const step = solveTriangular(transpose(L), half, { lower: false }).data;
    // Where the classes can be separated, a full step may overshoot.
    for (let length = 1; length > Number.EPSILON; length /= 2) {
      now = at(c.map((value, j) => value + length * step[j]));
      if (now.logPosterior > logPosterior) break;
    }
  }
}
