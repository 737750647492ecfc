import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';

/** trace(AᵀB). */
export function frobeniusProduct(A: sparse.RealSparseMatrix, B: sparse.RealSparseMatrix): number {
  let sum = 0;
  for (let i = 0; i < A.shape[0]; i++) {
    for (
      let p = A.rowStarts[i], q = B.rowStarts[i];
      p < A.rowStarts[i + 1] && q < B.rowStarts[i + 1];
    ) {
      const gap = A.columns[p] - B.columns[q];
      if (gap === 0) sum += A.values[p] * B.values[q];
      if (gap <= 0) p++;
      if (gap >= 0) q++;
    }
  }
  return sum;
}

/** The G for which G ⊗ `reference` is nearest to Σ Gₖ ⊗ Aₖ in the Frobenius norm. */
export function kroneckerFactor(
  spatial: readonly sparse.RealSparseMatrix[],
  stochastic: readonly sparse.RealSparseMatrix[],
  reference: sparse.RealSparseMatrix,
): RealArray {
  const [G, squares] = [allocate([...stochastic[0].shape]), frobeniusProduct(reference, reference)];
  stochastic.forEach((Gk, k) => {
    const weight = frobeniusProduct(spatial[k], reference) / squares;
    const { rows, columns, values } = sparse.toTriplets(Gk);
    values.forEach((value, p) => (G.data[rows[p] * G.shape[1] + columns[p]] += weight * value));
  });
  return G;
}
