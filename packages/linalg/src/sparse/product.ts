import type { DType, NdArray, Promoted } from '@ranktrain/core';
import { checkArray, invalid } from '@ranktrain/core/authoring';
import { allocate, commonType, promote, widthOf } from '@ranktrain/core/ndarray';
import { promoteSparse } from './algebra.js';
import { transposed } from './layout.js';
import {
  allocateSparse,
  checkSparse,
  isSparse,
  type RealSparseMatrix,
  type SparseMatrix,
} from './matrix.js';

/** y += c·Ax for real A, where x and y have k columns. Nothing is checked. */
export function addRealProduct(
  a: SparseMatrix,
  x: Float64Array,
  y: Float64Array,
  k = 1,
  c = 1,
): void {
  const { rowStarts, columns, values } = a;
  const m = a.shape[0];
  if (k === 1) {
    for (let i = 0, p = 0; i < m; i++) {
      let sum = 0;
      for (const end = rowStarts[i + 1]; p < end; p++) sum += values[p] * x[columns[p]];
      y[i] += c * sum;
    }
    return;
  }
  for (let i = 0; i < m; i++) {
    const start = rowStarts[i];
    const end = rowStarts[i + 1];
    let j = 0;
    // Four columns at a time share each load of an entry.
    for (; j + 4 <= k; j += 4) {
      let s0 = 0,
        s1 = 0,
        s2 = 0,
        s3 = 0;
      for (let p = start; p < end; p++) {
        const value = values[p];
        const at = columns[p] * k + j;
        s0 += value * x[at];
        s1 += value * x[at + 1];
        s2 += value * x[at + 2];
        s3 += value * x[at + 3];
      }
      y[i * k + j] += c * s0;
      y[i * k + j + 1] += c * s1;
      y[i * k + j + 2] += c * s2;
      y[i * k + j + 3] += c * s3;
    }
    for (; j < k; j++) {
      let sum = 0;
      for (let p = start; p < end; p++) sum += values[p] * x[columns[p] * k + j];
      y[i * k + j] += c * sum;
    }
  }
}

function addComplexProduct(a: SparseMatrix, x: Float64Array, y: Float64Array, k: number): void {
  const { rowStarts, columns, values } = a;
  for (let i = 0; i < a.shape[0]; i++) {
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      const re = values[2 * p];
      const im = values[2 * p + 1];
      for (let j = 0, from = 2 * columns[p] * k, to = 2 * i * k; j < 2 * k; j += 2) {
        y[to + j] += re * x[from + j] - im * x[from + j + 1];
        y[to + j + 1] += re * x[from + j + 1] + im * x[from + j];
      }
    }
  }
}

/** AX along the first axis of X. Nothing is checked. */
export function timesDense<D extends DType>(a: SparseMatrix, x: NdArray<D>): NdArray<D> {
  const dtype = commonType(a, x) as D;
  const y = allocate(x.shape.with(0, a.shape[0]), dtype);
  const k = x.shape.reduce((size, n, axis) => (axis > 0 ? size * n : size), 1);
  // To a real matrix, a complex column is two real ones.
  if (widthOf(a) === 1) addRealProduct(a, x.data, y.data, k * widthOf(x));
  else addComplexProduct(a, promote(x, dtype).data, y.data, k);
  return y;
}

function countProductEntries(a: SparseMatrix, b: SparseMatrix): number {
  const seenIn = new Int32Array(b.shape[1]).fill(-1);
  let count = 0;
  for (let i = 0; i < a.shape[0]; i++) {
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) {
      for (let q = b.rowStarts[a.columns[p]], end = b.rowStarts[a.columns[p] + 1]; q < end; q++) {
        if (seenIn[b.columns[q]] !== i) count++;
        seenIn[b.columns[q]] = i;
      }
    }
  }
  return count;
}

/** AB, row by row, by Gustavson's method. Nothing is checked. */
export function timesSparse<D extends DType>(
  a: SparseMatrix<D>,
  b: SparseMatrix<D>,
): SparseMatrix<D> {
  const dtype = commonType(a, b) as D;
  const [x, y] = [a, b].map((factor) => promoteSparse(factor, dtype).values);
  const result = allocateSparse([a.shape[0], b.shape[1]], countProductEntries(a, b), dtype);
  const [{ rowStarts, columns, values }, complex] = [result, dtype === 'complex128'];
  const position = new Int32Array(b.shape[1]).fill(-1);
  for (let i = 0, count = 0; i < a.shape[0]; rowStarts[++i] = count) {
    for (let p = a.rowStarts[i], first = count; p < a.rowStarts[i + 1]; p++) {
      for (let q = b.rowStarts[a.columns[p]], end = b.rowStarts[a.columns[p] + 1]; q < end; q++) {
        const j = b.columns[q];
        if (position[j] < first) columns[(position[j] = count++)] = j;
        const r = position[j];
        if (complex) {
          values[2 * r] += x[2 * p] * y[2 * q] - x[2 * p + 1] * y[2 * q + 1];
          values[2 * r + 1] += x[2 * p] * y[2 * q + 1] + x[2 * p + 1] * y[2 * q];
        } else values[r] += x[p] * y[q];
      }
    }
  }
  return transposed(transposed(result));
}

/**
 * A times a vector, a dense block or a sparse matrix; the result has the form of `x`.
 * A dense array of any number of axes is multiplied along its first.
 */
export function multiply(a: RealSparseMatrix, x: Float64Array): Float64Array;
export function multiply<A extends DType, B extends DType = 'float64'>(
  a: SparseMatrix<A>,
  x: NdArray<B>,
): NdArray<Promoted<A, B>>;
export function multiply<A extends DType, B extends DType>(
  a: SparseMatrix<A>,
  x: SparseMatrix<B>,
): SparseMatrix<Promoted<A, B>>;
export function multiply(
  a: SparseMatrix,
  x: Float64Array | NdArray | SparseMatrix,
): Float64Array | NdArray | SparseMatrix {
  checkSparse('a', a);
  if (!isSparse(x)) return mapColumns('x', x, a, a.shape[1], (block) => timesDense(a, block));
  checkSparse('x', x);
  if (x.shape[0] === a.shape[1]) return timesSparse(a, x);
  throw invalid('x.shape', `${a.shape[1]} rows`, x.shape, 'shape-mismatch');
}

/** Applies a linear map to `x`, a checked vector or block of `rows` rows, and keeps its form. */
export function mapColumns(
  place: string,
  x: Float64Array | NdArray,
  type: { readonly dtype?: DType },
  rows: number,
  map: (block: NdArray) => NdArray,
): Float64Array | NdArray {
  const bare = x instanceof Float64Array;
  if (!bare) checkArray(place, x);
  else if (widthOf(type) === 2) throw invalid(place, '{ shape, data } for a complex matrix', x);
  const block = bare ? { shape: [x.length], data: x } : x;
  if (block.shape[0] !== rows)
    throw invalid(place, `${rows} rows`, block.shape[0], 'shape-mismatch');
  return bare ? map(block).data : map(block);
}
