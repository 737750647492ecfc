// Sparse Bayesian regression (Tipping, 2001), with terms added by the gain in evidence (Tipping and
// Faul, 2003). Throughout, functions are rows and runs are columns.
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { invertLower, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, range, take } from '@ranktrain/linalg/ndarray';
import { liftedCholesky } from '../condensed.js';

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });

/** The Gaussian posterior of the coefficients. */
export interface LinearFit {
  readonly coefficients: Float64Array;
  readonly residual: Float64Array;
  /** L⁻¹, for the Cholesky factor L of ΦΦᵀ + diag(ridges). */
  readonly whitening: RealArray;
  /** The coefficients' variances, over the squared noise. */
  readonly variances: Float64Array;
  readonly degreesOfFreedom: number;
}

/** @param ridges - For each row of Φ, the squared noise over the prior variance of its coefficient. */
export function ridgeFit(
  Φ: RealArray,
  gram: RealArray,
  ridges: Float64Array,
  y: Float64Array,
): LinearFit {
  const K = ridges.length;
  const H = { shape: gram.shape, data: gram.data.slice() };
  ridges.forEach((ridge, t) => (H.data[t * K + t] += ridge));
  const { L } = liftedCholesky(H, 1e-15);
  const whitening = invertLower(L);
  const c = times(whitening, times(whitening, times(Φ, column(y))), 'transpose');
  const variances = squaresAlong(whitening, 1);
  return {
    coefficients: c.data,
    residual: addScaled(column(y), -1, times(Φ, c, 'transpose')).data,
    whitening,
    variances,
    degreesOfFreedom: variances.reduce((sum, v, t) => sum + 1 - v * ridges[t], 0),
  };
}

/** The gain in log-evidence from a term whose estimate is √ratio standard errors, under its best prior. */
export const evidenceGain = (ratio: number): number =>
  ratio > 1 ? (ratio - 1 - Math.log(ratio)) / 2 : 0;

/** Candidates that the greedy steps go on following. The rest wait for the next pass. */
const shortlistPerStep = 6;

/** Rows of the Schur complement that are formed at once, for a pick and its nearest rivals: a product is far quicker than its rows one by one. */
const rowsAhead = 12;

/** x −= c·y. */
function subtractMultiple(x: Float64Array, c: number, y: Float64Array): void {
  for (let i = 0; i < x.length; i++) x[i] -= c * y[i];
}

/** Greedily picks up to `most` rows of `candidates` whose gain exceeds their penalty, each with its ridge. */
export function forwardSelection(
  { Φ, fit, noise, runs }: { Φ: RealArray; fit: LinearFit; noise: number; runs: number },
  candidates: RealArray,
  penalties: readonly number[],
  most: number,
): { row: number; ridge: number }[] {
  const [M] = candidates.shape;
  // The inverse covariance is (I − VᵀV)/noise².
  const V = times(fit.whitening, Φ);
  const projections = times(candidates, V, 'plain', 'transpose');
  const lengths = squaresAlong(candidates, 0);
  const s = squaresAlong(projections, 0).map((explained, m) => lengths[m] - explained);
  const q = times(candidates, column(fit.residual)).data;
  let squares = norm2(fit.residual) ** 2;
  let variance = noise ** 2;
  const ratio = (m: number): number =>
    s[m] > 1e-8 * lengths[m] ? q[m] ** 2 / (s[m] * variance) : 0;
  const merit = (m: number): number => evidenceGain(ratio(m)) - penalties[m];

  const merits = s.map((_, m) => merit(m));
  const list = Array.from({ length: M }, (_, m) => m)
    .sort((a, b) => merits[b] - merits[a])
    .slice(0, 40 + shortlistPerStep * most);
  const [Ψ, P] = [take(candidates, 0, list), take(projections, 0, list)];
  const schurRows = new Map<number, Float64Array>();
  const schurRow = (place: number, gains: Float64Array): Float64Array => {
    if (!schurRows.has(place)) {
      const some = range(0, list.length)
        .filter((i) => !schurRows.has(i))
        .sort((a, b) => gains[b] - gains[a])
        .slice(0, rowsAhead);
      const overlaps = (A: RealArray): RealArray =>
        times(take(A, 0, some), A, 'plain', 'transpose');
      const { data } = addScaled(overlaps(Ψ), -1, overlaps(P));
      some.forEach((i, at) =>
        schurRows.set(i, data.subarray(at * list.length, (at + 1) * list.length)),
      );
    }
    return schurRows.get(place) as Float64Array;
  };

  // A partial Cholesky factorisation of the shortlist's Schur complement.
  const factors: Float64Array[] = [];
  const picked: { row: number; ridge: number }[] = [];
  while (picked.length < most && list.length > 0) {
    const gains = Float64Array.from(list, merit);
    const best = gains.reduce((top, gain, i) => (gain > gains[top] ? i : top), 0);
    const row = list[best];
    if (!(gains[best] > 0)) break;
    const ridge = s[row] / (ratio(row) - 1);
    const pivot = Math.sqrt(s[row] + ridge);
    const step = q[row] / pivot;
    const rest = schurRow(best, gains).slice();
    for (const earlier of factors) subtractMultiple(rest, earlier[best], earlier);
    const factor = rest.map((overlap) => overlap / pivot);
    factors.push(factor);
    list.forEach((m, i) => {
      s[m] -= factor[i] ** 2;
      q[m] -= factor[i] * step;
    });
    s[row] = 0;
    picked.push({ row, ridge });
    const left = Math.max(squares / 100, squares - step ** 2);
    const spare = runs - fit.degreesOfFreedom - picked.length;
    variance *= Math.min(1, ((left / squares) * (spare + 2)) / spare);
    squares = left;
  }
  return picked;
}
