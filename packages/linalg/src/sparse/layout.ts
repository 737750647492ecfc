// Moving entries about, without checks. The public forms are in algebra.ts.
import type { DType } from '@ranktrain/core';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { conjugate } from '../dense/elementwise.js';
import {
  accumulate,
  allocateSparse,
  type SparseMatrix,
  storedValues,
  trimmed,
  withValues,
} from './matrix.js';

/** Aᵀ. Its columns rise even if those of `a` do not, so transposing twice sorts. */
export function transposed<D extends DType>(a: SparseMatrix<D>): SparseMatrix<D> {
  const [{ rowStarts, columns, values }, [m, n], complex] = [a, a.shape, widthOf(a) === 2];
  const result = allocateSparse([n, m], rowStarts[m], dtypeOf(a));
  const [starts, rows, moved] = [result.rowStarts, result.columns, result.values];
  for (let p = 0; p < rowStarts[m]; p++) starts[columns[p] + 1]++;
  accumulate(starts);
  const next = starts.slice();
  for (let i = 0, p = 0; i < m; i++) {
    for (const end = rowStarts[i + 1]; p < end; p++) {
      const q = next[columns[p]]++;
      rows[q] = i;
      if (complex) {
        moved[2 * q] = values[2 * p];
        moved[2 * q + 1] = values[2 * p + 1];
      } else moved[q] = values[p];
    }
  }
  return result;
}

/** The complex conjugate; a real matrix comes back as it is. */
export function conjugated<D extends DType>(a: SparseMatrix<D>): SparseMatrix<D> {
  return widthOf(a) === 1 ? a : withValues(a, conjugate(storedValues(a)));
}

/** The given rows of `a`, in the given order. */
export function takeRows<D extends DType>(
  a: SparseMatrix<D>,
  rows: ArrayLike<number>,
): SparseMatrix<D> {
  const [{ rowStarts, columns, values }, w] = [a, widthOf(a)];
  let count = 0;
  for (let k = 0; k < rows.length; k++) count += rowStarts[rows[k] + 1] - rowStarts[rows[k]];
  const result = allocateSparse([rows.length, a.shape[1]], count, dtypeOf(a));
  for (let k = 0, q = 0; k < rows.length; k++) {
    for (let p = rowStarts[rows[k]]; p < rowStarts[rows[k] + 1]; p++, q++) {
      result.columns[q] = columns[p];
      for (let c = 0; c < w; c++) result.values[q * w + c] = values[p * w + c];
    }
    result.rowStarts[k + 1] = q;
  }
  return result;
}

/** The entries of `a` for which `wanted(row, column, position)` holds. */
export function select<D extends DType>(
  a: SparseMatrix<D>,
  wanted: (i: number, j: number, p: number) => boolean,
): SparseMatrix<D> {
  const [result, w] = [allocateSparse(a.shape, a.columns.length, dtypeOf(a)), widthOf(a)];
  for (let i = 0, p = 0, q = 0; i < a.shape[0]; result.rowStarts[++i] = q) {
    for (; p < a.rowStarts[i + 1]; p++) {
      if (!wanted(i, a.columns[p], p)) continue;
      for (let c = 0; c < w; c++) result.values[q * w + c] = a.values[p * w + c];
      result.columns[q++] = a.columns[p];
    }
  }
  return trimmed(result);
}
