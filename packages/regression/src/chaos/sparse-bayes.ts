// Sparse Bayesian regression (Tipping, 2001), with terms added by the gain in evidence (Tipping and
// Faul, 2003). Throughout, functions are rows and runs are columns.
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { backend, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, identity } from '@ranktrain/linalg/ndarray';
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
  const whitening = backend().solveTriangular(L, identity(K), { lower: true });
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

function dot(a: Float64Array, at: number, b: Float64Array): number {
  let [even, odd, i] = [0, 0, 0];
  for (const n = b.length - 1; i < n; i += 2) {
    even += a[at + i] * b[i];
    odd += a[at + i + 1] * b[i + 1];
  }
  return even + odd + (i < b.length ? a[at + i] * b[i] : 0);
}

/** Candidates that the greedy steps go on following. The rest wait for the next pass. */
const shortlistPerStep = 6;

/** Greedily picks up to `most` rows of `candidates` whose gain exceeds their penalty, each with its ridge. */
export function forwardSelection(
  { Φ, fit, noise, runs }: { Φ: RealArray; fit: LinearFit; noise: number; runs: number },
  candidates: RealArray,
  penalties: readonly number[],
  most: number,
): { row: number; ridge: number }[] {
  const [M, n] = candidates.shape;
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
  const K = V.shape[0];
  // A partial Cholesky factorisation of the shortlist's Schur complement.
  const factors = list.map(() => new Float64Array(most));
  const picked: { row: number; ridge: number }[] = [];
  while (picked.length < most && list.length > 0) {
    const best = list.reduce((top, m, i) => (merit(m) > merit(list[top]) ? i : top), 0);
    const row = list[best];
    if (!(merit(row) > 0)) break;
    const ridge = s[row] / (ratio(row) - 1);
    const pivot = Math.sqrt(s[row] + ridge);
    const step = q[row] / pivot;
    const [φ, p, f] = [
      candidates.data.subarray(row * n, (row + 1) * n),
      projections.data.subarray(row * K, (row + 1) * K),
      factors[best].slice(0, picked.length),
    ];
    list.forEach((m, i) => {
      const overlap =
        (dot(candidates.data, m * n, φ) - dot(projections.data, m * K, p) - dot(factors[i], 0, f)) /
        pivot;
      factors[i][picked.length] = overlap;
      s[m] -= overlap ** 2;
      q[m] -= overlap * step;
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
