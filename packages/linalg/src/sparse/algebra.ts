import type { Complex, DType, NdArray, Promoted } from '@ranktrain/core';
import { checkFinite, checkList, describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkTwoOperands } from '@ranktrain/core/internal';
import { allocate, commonType, dtypeOf, promote, widthOf } from '@ranktrain/core/ndarray';
import { scaled } from '../dense/elementwise.js';
import { checkIndices } from './build.js';
import { conjugated, takeRows, transposed } from './layout.js';
import {
  allocateSparse,
  checkSparse,
  locate,
  type SparseMatrix,
  storedValues,
  trimmed,
  withValues,
} from './matrix.js';

/** `a` as a matrix of `dtype`, which may widen its type but not narrow it. */
export function promoteSparse<D extends DType>(a: SparseMatrix, dtype: D): SparseMatrix<D> {
  if (dtypeOf(a) === dtype) return a as SparseMatrix<D>;
  return withValues(a, promote(storedValues(a), dtype));
}

/** Aᵀ. */
export function transpose<D extends DType>(a: SparseMatrix<D>): SparseMatrix<D> {
  checkSparse('a', a);
  return transposed(a);
}

/** Aᴴ. */
export function adjoint<D extends DType>(a: SparseMatrix<D>): SparseMatrix<D> {
  return conjugated(transpose(a));
}

/** c·A, which shares its pattern with A. */
export function scale<D extends DType>(a: SparseMatrix<D>, c: number): SparseMatrix<D>;
export function scale(a: SparseMatrix, c: Complex): SparseMatrix<'complex128'>;
export function scale(a: SparseMatrix, c: number | Complex): SparseMatrix {
  checkSparse('a', a);
  for (const part of isRecord(c) ? [c.re, c.im] : [c]) checkFinite('c', part);
  return withValues(a, scaled(storedValues(a), c));
}

/** A + c·B, on the union of their patterns. */
export function add<A extends DType, B extends DType>(
  a: SparseMatrix<A>,
  b: SparseMatrix<B>,
  c?: number,
): SparseMatrix<Promoted<A, B>>;
export function add<A extends DType, B extends DType>(
  a: SparseMatrix<A>,
  b: SparseMatrix<B>,
  third = 1,
  list?: unknown,
): SparseMatrix<Promoted<A, B>> {
  // `reduce` passes an index and its list, and the index is no factor.
  const c = Array.isArray(list) ? 1 : third;
  checkSparse('a', a);
  checkSparse('b', b);
  checkFinite('c', c);
  const [m, n] = a.shape;
  if (b.shape[0] !== m || b.shape[1] !== n) {
    throw invalid('b.shape', describe(a.shape), b.shape, 'shape-mismatch');
  }
  const dtype = commonType(a, b) as Promoted<A, B>;
  const [x, y] = [a, b].map((term) => promoteSparse(term, dtype).values);
  const sum = allocateSparse(a.shape, a.columns.length + b.columns.length, dtype);
  const w = widthOf(sum);
  for (let i = 0, p = 0, q = 0, r = 0; i < m; i++) {
    for (const endA = a.rowStarts[i + 1], endB = b.rowStarts[i + 1]; p < endA || q < endB; r++) {
      const inA = p < endA ? a.columns[p] : n;
      const inB = q < endB ? b.columns[q] : n;
      sum.columns[r] = Math.min(inA, inB);
      for (let k = 0; k < w; k++) {
        sum.values[r * w + k] =
          (inA <= inB ? x[p * w + k] : 0) + (inB <= inA ? c * y[q * w + k] : 0);
      }
      if (inA <= inB) p++;
      if (inB <= inA) q++;
    }
    sum.rowStarts[i + 1] = r;
  }
  return trimmed(sum);
}

/** A ⊗ B, in which the index of B runs fastest. */
export function kronecker<A extends DType, B extends DType>(
  a: SparseMatrix<A>,
  b: SparseMatrix<B>,
): SparseMatrix<Promoted<A, B>>;
export function kronecker<A extends DType, B extends DType>(
  a: SparseMatrix<A>,
  b: SparseMatrix<B>,
  ...surplus: unknown[]
): SparseMatrix<Promoted<A, B>> {
  checkTwoOperands('kronecker', surplus);
  checkSparse('a', a);
  checkSparse('b', b);
  const dtype = commonType(a, b) as Promoted<A, B>;
  const [x, y] = [a, b].map((factor) => promoteSparse(factor, dtype).values);
  const [m, n] = b.shape;
  const shape = [a.shape[0] * m, a.shape[1] * n];
  const result = allocateSparse(shape, a.columns.length * b.columns.length, dtype);
  const [{ rowStarts, columns, values }, complex] = [result, dtype === 'complex128'];
  for (let row = 0, r = 0; row < shape[0]; rowStarts[++row] = r) {
    const i = Math.floor(row / m);
    const k = row - i * m;
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) {
      for (let q = b.rowStarts[k]; q < b.rowStarts[k + 1]; q++, r++) {
        columns[r] = a.columns[p] * n + b.columns[q];
        if (complex) {
          values[2 * r] = x[2 * p] * y[2 * q] - x[2 * p + 1] * y[2 * q + 1];
          values[2 * r + 1] = x[2 * p] * y[2 * q + 1] + x[2 * p + 1] * y[2 * q];
        } else values[r] = x[p] * y[q];
      }
    }
  }
  return result;
}

/** A[rows, columns]. Indices may repeat and come in any order, so this also permutes. */
export function submatrix<D extends DType>(
  a: SparseMatrix<D>,
  rows: ArrayLike<number>,
  columns: ArrayLike<number> = rows,
): SparseMatrix<D> {
  checkSparse('a', a);
  checkIndices('rows', rows, a.shape[0]);
  checkIndices('columns', columns, a.shape[1]);
  return transposed(takeRows(transposed(takeRows(a, rows)), columns));
}

/** The main diagonal, as a vector. */
export function diagonal<D extends DType>(a: SparseMatrix<D>): NdArray<D> {
  checkSparse('a', a);
  const [n, w] = [Math.min(...a.shape), widthOf(a)];
  const result = allocate([n], dtypeOf(a));
  for (let i = 0; i < n; i++) {
    const p = locate(a, i, i);
    for (let c = 0; c < w && p >= 0; c++) result.data[i * w + c] = a.values[p * w + c];
  }
  return result;
}

/**
 * The matrix made of a grid of blocks, where `null` is a block of zeros.
 *
 * @example
 * fromBlocks([[A, transpose(B)], [B, null]]); // a saddle-point matrix
 */
export function fromBlocks<D extends DType>(
  grid: readonly (readonly (SparseMatrix<D> | null)[])[],
): SparseMatrix<D> {
  checkList('grid', grid, 1);
  const sizes: [number[], number[]] = [[], []];
  grid.forEach((row, I) => {
    checkList(`grid[${I}]`, row, 1);
    if (row.length !== grid[0].length) {
      throw invalid(`grid[${I}]`, `${grid[0].length} blocks`, row.length, 'shape-mismatch');
    }
    row.forEach((block, J) => {
      if (block === null) return;
      checkSparse(`grid[${I}][${J}]`, block);
      const expected = [(sizes[0][I] ??= block.shape[0]), (sizes[1][J] ??= block.shape[1])];
      if (block.shape.every((size, axis) => size === expected[axis])) return;
      throw invalid(`grid[${I}][${J}].shape`, describe(expected), block.shape, 'shape-mismatch');
    });
  });
  if (!grid.every((_, I) => I in sizes[0]) || !grid[0].every((_, J) => J in sizes[1])) {
    throw invalid('grid', 'a matrix in every row and column of blocks', null);
  }

  const total = (list: number[]): number => list.reduce((sum, size) => sum + size, 0);
  const blocks = grid.flat().filter((block) => block !== null);
  const dtype = commonType(...blocks) as D;
  const count = total(blocks.map((block) => block.columns.length));
  const result = allocateSparse(sizes.map(total), count, dtype);
  const w = widthOf(result);
  let [row, r] = [0, 0];
  for (const [I, mixed] of grid.entries()) {
    const parts = mixed.map((block) => block && promoteSparse(block, dtype));
    for (let i = 0; i < sizes[0][I]; i++, result.rowStarts[++row] = r) {
      for (let J = 0, offset = 0; J < parts.length; offset += sizes[1][J++]) {
        const block = parts[J];
        if (block === null) continue;
        for (let p = block.rowStarts[i]; p < block.rowStarts[i + 1]; p++, r++) {
          result.columns[r] = offset + block.columns[p];
          for (let c = 0; c < w; c++) result.values[r * w + c] = block.values[p * w + c];
        }
      }
    }
  }
  return result;
}
