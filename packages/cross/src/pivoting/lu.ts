import type { DType, NdArray, Outcome } from '@ranktrain/core';
import { checkOptions, exponentOf, maxAbs, norm2, Run } from '@ranktrain/core/internal';
import { checkMatrix, shifted, withTableau } from '@ranktrain/linalg/internal';

/** Options of {@link rankRevealingLu}. */
export interface RankRevealingOptions {
  /** The relative error of the skeleton, in the Frobenius norm. @defaultValue 1e-12 */
  readonly tolerance?: number;
  /** A cap on the number of pivots. @defaultValue Infinity */
  readonly maxRank?: number;
}

/** The skeleton A ≈ A[:, columns] A[rows, columns]⁻¹ A[rows, :]. */
export interface Skeleton extends Outcome {
  /** The pivots' rows, in the order found. */
  readonly rows: number[];
  /** The pivots' columns. */
  readonly columns: number[];
}

/** `a` times the power of two that brings its largest entry near 1. */
export function nearOne<D extends DType>(a: NdArray<D>): NdArray<D> {
  return shifted(a, -exponentOf(maxAbs(a.data) || 1));
}

/** Gaussian elimination with full pivoting, stopped when what remains is within the tolerance. */
export function rankRevealingLu(a: NdArray, options: RankRevealingOptions = {}): Skeleton {
  checkMatrix('a', a);
  checkOptions(options, ['tolerance', 'maxRank']);
  const run = new Run(options, { tolerance: 1e-12 });
  return withTableau(nearOne(a), (tableau) => {
    const rows: number[] = [];
    const columns: number[] = [];
    const size = norm2(tableau.read().data);
    let error = size && 1;
    while (error > run.tolerance && rows.length < run.maxRank) {
      const pivot = tableau.largest();
      if (!pivot) break;
      tableau.eliminate(pivot);
      rows.push(pivot.row);
      columns.push(pivot.column);
      error = norm2(tableau.read().data) / size;
      run.record({ error, rank: rows.length });
    }
    return {
      rows,
      columns,
      ...run.finish(error <= run.tolerance ? 'converged' : 'max-rank', error),
    };
  });
}
