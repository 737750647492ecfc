import type { DType, NdArray } from '@ranktrain/core';
import {
  checkArray,
  checkChoice,
  checkInteger,
  checkOptions,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { allocate, dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { transposed } from './layout.js';
import {
  accumulate,
  allocateSparse,
  checkSparse,
  checkSparseShape,
  type RealSparseMatrix,
  type SparseMatrix,
  trimmed,
} from './matrix.js';

/** A list of entries in any order: entry p is `values[p]` at (`rows[p]`, `columns[p]`). */
export interface Triplets<D extends DType = DType> {
  /** The row of each entry, from 0. */
  readonly rows: ArrayLike<number>;
  /** The column of each entry, from 0. */
  readonly columns: ArrayLike<number>;
  /** The value of each entry; complex ones are interleaved. */
  readonly values: ArrayLike<number>;
  /** @defaultValue 'float64' */
  readonly dtype?: D;
}

/** Refuses anything but a list of `length` numbers, or of any length if none is given. */
function checkNumbers(place: string, list: ArrayLike<number>, length?: number): void {
  if (!Array.isArray(list) && !ArrayBuffer.isView(list)) throw invalid(place, 'a list', list);
  if (length === undefined || list.length === length) return;
  throw invalid(place, `${length} numbers`, list.length, 'shape-mismatch');
}

/** Refuses anything but a list of indices below `size`. */
export function checkIndices(place: string, indices: ArrayLike<number>, size: number): void {
  checkNumbers(place, indices);
  for (let p = 0; p < indices.length; p++) {
    const i = indices[p];
    if (!((i | 0) === i && i >= 0 && i < size)) checkInteger(`${place}[${p}]`, i, 0, size - 1);
  }
}

/** Sums, in place, neighbouring entries that share a column. */
function mergeRepeats<D extends DType>(a: SparseMatrix<D>): SparseMatrix<D> {
  const [{ rowStarts, columns, values }, w] = [a, widthOf(a)];
  for (let i = 0, p = 0, q = -1; i < a.shape[0]; i++) {
    for (let last = -1; p < rowStarts[i + 1]; p++) {
      if (columns[p] === last) {
        for (let c = 0; c < w; c++) values[q * w + c] += values[p * w + c];
      } else {
        columns[++q] = last = columns[p];
        for (let c = 0; c < w; c++) values[q * w + c] = values[p * w + c];
      }
    }
    rowStarts[i + 1] = q + 1;
  }
  return trimmed(a);
}

/**
 * The matrix with the given entries. Repeated entries are summed, as in finite element assembly,
 * and zeros stay in the pattern. Costs O(entries + rows + columns).
 *
 * @example
 * fromTriplets([2, 2], { rows: [0, 1, 1], columns: [0, 1, 1], values: [4, 1, 2] }); // diag(4, 3)
 */
export function fromTriplets<D extends DType = 'float64'>(
  shape: readonly number[],
  triplets: Triplets<D>,
): SparseMatrix<D> {
  checkSparseShape('shape', shape);
  checkOptions(triplets, ['rows', 'columns', 'values', 'dtype'], 'field');
  checkChoice('dtype', dtypeOf(triplets), ['float64', 'complex128']);
  const [{ rows, columns, values }, w] = [triplets, widthOf(triplets)];
  checkIndices('rows', rows, shape[0]);
  checkNumbers('columns', columns, rows.length);
  checkIndices('columns', columns, shape[1]);
  checkNumbers('values', values, rows.length * w);

  // Two counting sorts: by column here, and by row in the transposition.
  const byColumn = allocateSparse([shape[1], shape[0]], rows.length, dtypeOf(triplets));
  for (let p = 0; p < rows.length; p++) byColumn.rowStarts[columns[p] + 1]++;
  accumulate(byColumn.rowStarts);
  const next = byColumn.rowStarts.slice();
  for (let p = 0; p < rows.length; p++) {
    const q = next[columns[p]]++;
    byColumn.columns[q] = rows[p];
    for (let c = 0; c < w; c++) {
      const value = values[p * w + c];
      if (!Number.isFinite(value)) {
        throw invalid(
          `values at (${rows[p]}, ${columns[p]})`,
          'a finite number',
          value,
          'not-finite',
        );
      }
      byColumn.values[q * w + c] = value;
    }
  }
  return mergeRepeats(transposed(byColumn));
}

/** The stored entries of `a`, row by row. */
export function toTriplets<D extends DType>(
  a: SparseMatrix<D>,
): Triplets<D> & { rows: Int32Array; columns: Int32Array; values: Float64Array } {
  checkSparse('a', a);
  const rows = new Int32Array(a.columns.length);
  for (let i = 0; i < a.shape[0]; i++) {
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) rows[p] = i;
  }
  return { rows, columns: a.columns.slice(), values: a.values.slice(), dtype: dtypeOf(a) };
}

/** The nonzero entries of a dense matrix. */
export function fromDense<D extends DType = 'float64'>(a: NdArray<D>): SparseMatrix<D> {
  checkArray('a', a, 2);
  const [[m, n], { data }, w] = [a.shape, a, widthOf(a)];
  const result = allocateSparse(a.shape, m * n, dtypeOf(a));
  for (let i = 0, q = 0; i < m; i++) {
    for (let j = 0, at = i * n * w; j < n; j++, at += w) {
      if (data[at] === 0 && data[at + w - 1] === 0) continue;
      for (let c = 0; c < w; c++) result.values[q * w + c] = data[at + c];
      result.columns[q++] = j;
    }
    result.rowStarts[i + 1] = q;
  }
  return trimmed(result);
}

/** All entries of `a`, zeros included. */
export function toDense<D extends DType>(a: SparseMatrix<D>): NdArray<D> {
  checkSparse('a', a);
  const [[m, n], w] = [a.shape, widthOf(a)];
  const result = allocate([m, n], dtypeOf(a));
  for (let i = 0; i < m; i++) {
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) {
      for (let c = 0; c < w; c++) result.data[(i * n + a.columns[p]) * w + c] = a.values[p * w + c];
    }
  }
  return result;
}

/** The square matrix with the given diagonal. */
export function fromDiagonal(diagonal: ArrayLike<number>): RealSparseMatrix;
export function fromDiagonal<D extends DType = 'float64'>(diagonal: NdArray<D>): SparseMatrix<D>;
export function fromDiagonal(diagonal: NdArray | ArrayLike<number>): SparseMatrix {
  const isArray = isRecord(diagonal) && 'shape' in diagonal;
  if (isArray) checkArray('diagonal', diagonal as NdArray, 1);
  else checkNumbers('diagonal', diagonal as ArrayLike<number>);
  const { data, dtype } = 'shape' in diagonal ? diagonal : { data: diagonal, dtype: undefined };
  const n = data.length / widthOf({ dtype });
  const rows = new Int32Array(n).map((_, i) => i);
  return fromTriplets([n, n], { rows, columns: rows, values: data, dtype });
}

/**
 * The n × n matrix whose diagonals are given by offset: 0 is the main one, and 1 lies above it.
 * Each is one number, or a list of its n − |offset| values.
 *
 * @example
 * fromBands(100, { [-1]: -1, 0: 2, 1: -1 }); // second differences
 */
export function fromBands(
  n: number,
  bands: Readonly<Record<number, number | ArrayLike<number>>>,
): RealSparseMatrix {
  checkSparseShape('shape', [checkInteger('n', n), n]);
  if (!isRecord(bands)) throw invalid('bands', 'diagonals by offset', bands);
  const [rows, columns, values]: number[][] = [[], [], []];
  for (const [key, band] of Object.entries(bands)) {
    const offset = Number(key);
    if (!Number.isInteger(offset)) throw invalid('bands', 'whole numbers as offsets', key);
    const length = Math.max(0, n - Math.abs(offset));
    if (typeof band !== 'number') checkNumbers(`bands[${key}]`, band, length);
    for (let k = 0; k < length; k++) {
      rows.push(k + Math.max(0, -offset));
      columns.push(k + Math.max(0, offset));
      values.push(typeof band === 'number' ? band : band[k]);
    }
  }
  return fromTriplets([n, n], { rows, columns, values });
}

/** The n × n identity. */
export function identity(n: number): RealSparseMatrix {
  return fromBands(n, { 0: 1 });
}
