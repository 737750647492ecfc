// Fewer points, with positive weights, for nearly the same means.
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { maxvol } from '@ranktrain/cross';
import { svd } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { concatenate, range, scaleAxis, section } from '@ranktrain/linalg/ndarray';
import { rowOf } from '../../random-data/draws.js';
import { weightedSum } from './estimate.js';

/** Some of the points, with their new weights. */
export interface Recombined {
  readonly rows: number[];
  readonly weights: Float64Array;
  /** The 2-norm of the change in the means. */
  readonly error: number;
}

/** A smaller coefficient is rounding error, and no pivot. */
const leastPivot = 1e-12;
/** Singular values below this share of the largest are noise. */
const rankTolerance = 1e-14;
/** Each trial has this many times the rank: few trials, and few points too many. */
const rankGrowth = 1.3;

/**
 * Carathéodory's reduction: an x′ ≥ 0 with Aᵀx′ = Aᵀx and no more nonzeros than A has columns.
 * Each row in turn hands its weight to the rows of a basis, as in the simplex method; if one of those
 * runs out first, the two change places.
 */
function caratheodory(A: RealArray, start: Float64Array): Float64Array {
  const { rows: basis, coefficients: C } = maxvol(A, { slack: 1 });
  const x = start.slice();
  const pending = range(0, x.length)
    .filter((j) => !basis.includes(j))
    .sort((i, j) => x[j] - x[i]);
  for (let j = pending.pop(); j !== undefined; j = pending.pop()) {
    const c = rowOf(C, j);
    let [t, leaving] = [x[j], -1];
    for (let b = 0; b < c.length; b++)
      if (c[b] < -leastPivot && x[basis[b]] < -t * c[b]) [t, leaving] = [-x[basis[b]] / c[b], b];
    for (let b = 0; b < c.length; b++) x[basis[b]] = Math.max(0, x[basis[b]] + t * c[b]);
    x[j] -= t;
    if (leaving < 0) continue;
    x[basis[leaving]] = 0;
    basis[leaving] = j;
    for (const i of pending) {
      const [data, at] = [C.data, i * c.length];
      const share = data[at + leaving] / c[leaving];
      for (let b = 0; b < c.length; b++) data[at + b] -= share * c[b];
      data[at + leaving] = share;
    }
  }
  return x;
}

/**
 * As few points as keep the mean of a vector within `allowed`, and no more than `most`. The leading r
 * singular vectors of its deviations are integrated exactly by r + 1 points, and r grows until the
 * rest is small. The weights stay positive, so a convex cost stays convex.
 */
export function recombine(
  features: readonly Float64Array[],
  weights: Float64Array,
  allowed: number,
  most: number,
): Recombined {
  const [count, mean] = [weights.length, weightedSum(features, weights)];
  const deviations = allocate([count, mean.length]);
  features.forEach((f, p) => {
    for (let i = 0; i < f.length; i++) deviations.data[p * f.length + i] = f[i] - mean[i];
  });
  const withError = (w: Float64Array): Recombined => ({
    rows: range(0, count).filter((p) => w[p] > 0),
    weights: w.filter((weight) => weight > 0),
    error: norm2(times({ shape: [1, count], data: w }, deviations).data),
  });

  const distances = squaresAlong(deviations, 0);
  const nearest = distances.reduce((best, square, p) => (square < distances[best] ? p : best), 0);
  let best = withError(new Float64Array(count).with(nearest, 1));
  if (best.error <= allowed || most === 1) return best;

  const roots = weights.map(Math.sqrt);
  const keep = (values: Float64Array): number =>
    Math.max(1, Math.min(most - 1, values.filter((σ) => σ > rankTolerance * values[0]).length));
  const { U } = svd(scaleAxis(deviations, 0, roots), { keep });
  for (let r = 1; ; r = Math.min(U.shape[1], Math.ceil(rankGrowth * r))) {
    if (r + 1 >= count) return { ...withError(weights), error: 0 };
    const A = concatenate([{ shape: [count, 1], data: roots }, section(U, 1, 0, r)], 1);
    const next = withError(caratheodory(A, roots).map((x, p) => x * roots[p]));
    if (next.error < best.error) best = next;
    if (best.error <= allowed || r === U.shape[1]) return best;
  }
}
