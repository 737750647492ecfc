import type { DType, NdArray, Outcome } from '@ranktrain/core';
import { checkChoice, checkOptions, Run } from '@ranktrain/core/authoring';
import { exponentOf } from '@ranktrain/core/internal';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import {
  checkMatrix,
  type Pivot,
  shifted,
  type Tableau,
  withTableau,
} from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';

/** Options of {@link rankRevealingLu}. */
export interface RankRevealingOptions {
  /** The relative error of the skeleton, in the Frobenius norm. @defaultValue 1e-12 */
  readonly tolerance?: number;
  /** A cap on the number of pivots. @defaultValue Infinity */
  readonly maxRank?: number;
  /** Each pivot is the largest entry left, or only the largest of its row and column. @defaultValue 'full' */
  readonly pivoting?: 'full' | 'rook';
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

/** An entry that is the largest in its row and its column; none if the search began in a column of noise. */
function rookPivot(tableau: Tableau<DType>, [m, n]: number[], used: number[]): Pivot | undefined {
  let pivot = { row: 0, column: range(0, n).find((j) => !used.includes(j)) ?? 0, size: 0 };
  const consider = (row: number, column: number): void => {
    const size = tableau.sizeAt(row, column);
    if (size > pivot.size) pivot = { row, column, size };
  };
  for (let previous: Pivot | undefined; previous !== pivot;) {
    previous = pivot;
    for (let row = 0; row < m; row++) consider(row, pivot.column);
    for (let column = 0; column < n; column++) consider(pivot.row, column);
  }
  return pivot.size > 1e-14 ? pivot : undefined;
}

/** Gaussian elimination with pivoting, stopped when what remains is within the tolerance. */
export function rankRevealingLu(a: NdArray, options: RankRevealingOptions = {}): Skeleton {
  checkMatrix('a', a);
  checkOptions(options, ['tolerance', 'maxRank', 'pivoting']);
  const pivoting = checkChoice('pivoting', options.pivoting ?? 'full', ['full', 'rook']);
  const run = new Run(options, { tolerance: 1e-12 });
  return withTableau(nearOne(a), (tableau) => {
    const rows: number[] = [];
    const columns: number[] = [];
    const size = norm2(tableau.read().data);
    let error = size && 1;
    while (error > run.tolerance && rows.length < run.maxRank) {
      const pivot =
        (pivoting === 'rook' ? rookPivot(tableau, a.shape, columns) : undefined) ??
        tableau.largest();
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
