import type { DType, NdArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { multiply } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, permuteAxes } from '@ranktrain/linalg/ndarray';

/** A core as the matrix (r·n) × r′. */
export function leftUnfolding<D extends DType>(core: NdArray<D>): NdArray<D> {
  return view(core, [-1, core.shape[core.shape.length - 1]]);
}

/** A core as the matrix r × (n·r′). */
export function rightUnfolding<D extends DType>(core: NdArray<D>): NdArray<D> {
  return view(core, [core.shape[0], -1]);
}

/** The core M·G. */
export function absorbLeft<D extends DType>(M: NdArray<D>, core: NdArray<D>): NdArray<D> {
  return view(times(M, rightUnfolding(core)), core.shape.with(0, M.shape[0]));
}

/** The core G·M. */
export function absorbRight<D extends DType>(core: NdArray<D>, M: NdArray<D>): NdArray<D> {
  return view(times(leftUnfolding(core), M), core.shape.with(-1, M.shape[1]));
}

/** The core with M, real or of its own type, applied to its mode. */
export function transformMode<D extends DType>(
  core: NdArray<D>,
  M: NdArray<D | 'float64'>,
): NdArray<D> {
  const [r, n, s] = core.shape;
  const product = multiply(M, view(permuteAxes(core, [1, 0, 2]), [n, r * s])) as NdArray<D>;
  return permuteAxes(view(product, [M.shape[0], r, s]), [1, 0, 2]);
}

/** The matrix Σᵢ weights[i]·G[:, i, :]. */
export function contractMode<D extends DType>(core: NdArray<D>, weights: Float64Array): NdArray<D> {
  return rightUnfolding(transformMode(core, { shape: [1, weights.length], data: weights }));
}

/** A core as its component along a unit vector of its mode, which is a matrix, and the rest. */
export function splitAlong<D extends DType>(
  core: NdArray<D>,
  unit: Float64Array,
): { along: NdArray<D>; rest: NdArray<D> } {
  const along = contractMode(core, unit);
  const column = { shape: [unit.length, 1], data: unit };
  return {
    along,
    rest: addScaled(core, -1, transformMode(view(along, core.shape.with(1, 1)), column)),
  };
}

/** The cores of the train with its modes in the opposite order. */
export function mirror<D extends DType>(cores: readonly NdArray<D>[]): NdArray<D>[] {
  return cores.map((core) => permuteAxes(core, [2, 1, 0])).reverse();
}
