// Three ways to a left-orthogonal train near a lazy one. None is trusted: each is measured.
import type { NdArray, Random } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/ndarray';
import { adjoint, backend, times } from '@ranktrain/linalg/internal';
import { identity, permuteAxes } from '@ranktrain/linalg/ndarray';
import { leftOrthogonal, rightOrthogonal } from '../algebra/orthogonalize.js';
import { rankWithin } from '../compression/truncation.js';
import { rightUnfolding } from '../format/cores.js';
import { withScale } from '../format/scale.js';
import type { OpenInterface } from '../sweep/open.js';
import { Sketch } from '../sweep/sketch.js';
import { leadingVectors, shiftCentre } from '../sweep/split.js';
import { galerkinProjection, Sweep } from '../sweep/sweep.js';
import { sketched } from './norms.js';
import { opened, openLazily, type LazyTrain } from './lazy-train.js';

/** How much a candidate may cost, and how good it should be. */
export interface CandidateLimits {
  /** The largest rank. */
  readonly size: number;
  /** What one bond may discard, relative to what reaches it. */
  readonly cutoff: number;
  readonly random: Random;
  /** Cores of a train near the result. */
  readonly start?: readonly NdArray[];
}

/** Projects `z`, bond after bond, onto the bases that `choose` finds for its open interfaces. */
function project(z: LazyTrain, choose: (M: OpenInterface, k: number) => NdArray): NdArray[] {
  let L: NdArray = identity(1, z.dtype);
  return z.shape.map((n, mode) => {
    const M = openLazily(z, L, { mode, backward: false });
    if (mode === z.shape.length - 1) return view(M.matrix(), [-1, n, 1]);
    const U = choose(M, mode);
    L = M.after(adjoint(U));
    return view(U, [-1, n, U.shape[1]]);
  });
}

function dominantBasis(M: NdArray, { size, cutoff }: CandidateLimits): NdArray {
  return leadingVectors(M, (values) => Math.min(size, rankWithin(values, cutoff * norm2(values))));
}

/**
 * Randomise, then orthogonalise: each basis spans a random sketch of its unfolding.
 *
 * @see Al Daas et al. (2023), doi:10.1137/21M1451191.
 */
export function randomized(z: LazyTrain, { size, random }: CandidateLimits): NdArray[] {
  const W = [...sketched([z], new Sketch(size, random), true)].reverse();
  // Columns that are only rounding noise are dropped at once, which cheapens every later site.
  const request = { orthogonal: true, deflate: true };
  return project(z, (M, k) => backend().qr(M.against(W[k + 1][0]), request).Q as NdArray);
}

/**
 * Zip-up: truncates as if what lies ahead were orthogonal, which the factors are but not their product.
 *
 * @see Stoudenmire and White (2010), doi:10.1088/1367-2630/12/5/055026.
 */
export function zipUp(z: LazyTrain, limits: CandidateLimits): NdArray[] {
  return project(z, (M) => dominantBasis(M.matrix(), limits));
}

/** Fits two cores at a time: in one pass from a start, or else in two from a zip-up. */
export function variational(z: LazyTrain, limits: CandidateLimits): NdArray[] {
  const d = z.shape.length;
  if (d === 1) return zipUp(z, limits);
  const sweep = new Sweep(rightOrthogonal(limits.start ?? zipUp(z, limits)).cores);
  const interfaces = sweep.trackInterfaces([z.open], galerkinProjection);
  for (let pass = 0; pass < (limits.start ? 1 : 2); pass++) {
    for (let k = 0; k < d - 1; k++) {
      const [near, far] = sweep.sites(k, 2);
      const [[L], [R]] = [interfaces.left[k], interfaces.right[k + 2]];
      const ahead = opened(z, R, { ...far, backward: !far.backward });
      const byMode = permuteAxes(view(ahead, [R.shape[0], z.shape[far.mode], -1]), [2, 1, 0]);
      const M = times(opened(z, L, near), rightUnfolding(byMode));
      shiftCentre(sweep, k, 2, dominantBasis(M, limits), M);
    }
    sweep.reverse();
  }
  if (limits.start) return sweep.train;
  const { cores, exponent } = leftOrthogonal(sweep.train);
  return withScale({ cores, exponent }, d - 1).cores;
}
