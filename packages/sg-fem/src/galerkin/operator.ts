import type { RealArray } from '@ranktrain/core';
import { checkArray, checkList, describe, invalid } from '@ranktrain/core/authoring';
import { dtypeOf } from '@ranktrain/core/ndarray';
import { checkSparse, twoSidedProduct } from '@ranktrain/linalg/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';

/** A linear map of chaos coefficients: a row for each spatial unknown, a column for each polynomial. */
export type GalerkinOperator = (X: RealArray) => RealArray;

/** Refuses anything but real sparse matrices of one shape. */
export function checkMatrices(place: string, matrices: readonly RealSparseMatrix[]): void {
  checkList(place, matrices, 1);
  matrices.forEach((A, k) => {
    checkSparse(`${place}[${k}]`, A);
    if ((dtypeOf(A) as string) !== 'float64')
      throw invalid(`${place}[${k}]`, 'a real matrix', A.dtype);
    if (A.shape.every((size, axis) => size === matrices[0].shape[axis])) return;
    throw invalid(`${place}[${k}].shape`, describe(matrices[0].shape), A.shape, 'shape-mismatch');
  });
}

/**
 * The stochastic Galerkin operator X ↦ Σ AₖXGₖᵀ, which is never assembled. The matrices may be
 * rectangular, and the chaos may have any index set.
 *
 * @example
 * const A = stiffnessMatrices(space, [mean, ...modes]);
 * const apply = galerkinOperator(A, chaosMatrices({ indices: totalDegreeSet(modes.length, 3) }));
 */
export function galerkinOperator(
  spatial: readonly RealSparseMatrix[],
  stochastic: readonly RealSparseMatrix[],
): GalerkinOperator {
  checkMatrices('spatial', spatial);
  checkMatrices('stochastic', stochastic);
  if (stochastic.length !== spatial.length) {
    throw invalid('stochastic', `${spatial.length} matrices`, stochastic.length, 'shape-mismatch');
  }
  const shape = [spatial[0].shape[1], stochastic[0].shape[1]];
  const product = twoSidedProduct(spatial.map((A, k) => [A, stochastic[k]]));
  return (X) => {
    checkArray('X', X, 2);
    if (X.data.length === shape[0] * shape[1] && X.shape[0] === shape[0]) return product(X);
    throw invalid('X', `real numbers of shape ${describe(shape)}`, X.shape, 'shape-mismatch');
  };
}
