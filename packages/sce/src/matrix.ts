// Dense and sparse matrices, treated alike.
import type { DType, NdArray } from '@ranktrain/core';
import { checkArray, checkValues, describe, invalid } from '@ranktrain/core/authoring';
import { allocate, dtypeOf, norm2, view, widthOf } from '@ranktrain/core/ndarray';
import { multiply } from '@ranktrain/linalg';
import { checkSparseSquare, checkSquare, isSparse, timesDense } from '@ranktrain/linalg/internal';
import { transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';

/** A dense or a sparse matrix. */
export type Matrix<D extends DType = DType> = NdArray<D> | sparse.SparseMatrix<D>;

/** Refuses anything but a square matrix of finite numbers that is not empty. */
export function checkCoefficient(place: string, a: Matrix): void {
  if (isSparse(a)) checkSparseSquare(place, a);
  else checkSquare(place, a);
  if (a.shape[0] === 0)
    throw invalid(`${place}.shape`, 'at least one row', a.shape, 'shape-mismatch');
}

/** Refuses a complex array, where only real ones are supported. */
export function checkReal(place: string, a: { readonly dtype?: DType }): void {
  if (widthOf(a) === 2) throw invalid(place, 'real values', dtypeOf(a));
}

/** Refuses an array of another shape. */
export function checkSameShape(place: string, a: NdArray, shape: readonly number[]): void {
  if (String(a.shape) !== String(shape))
    throw invalid(`${place}.shape`, describe(shape), a.shape, 'shape-mismatch');
}

/** A checked array of finite numbers, which may be given as a bare real vector. */
export function checkedArray(place: string, given: NdArray | Float64Array): NdArray {
  const array = given instanceof Float64Array ? { shape: [given.length], data: given } : given;
  checkArray(place, array);
  checkValues(place, array);
  return array;
}

export const asSparse = <D extends DType>(a: Matrix<D>): sparse.SparseMatrix<D> =>
  isSparse(a) ? a : sparse.fromDense(a);

export const asDense = <D extends DType>(a: Matrix<D>): NdArray<D> =>
  isSparse(a) ? sparse.toDense(a) : a;

export const transposeOf = <D extends DType>(a: Matrix<D>): Matrix<D> =>
  isSparse(a) ? sparse.transpose(a) : transpose(a);

export const frobeniusNorm = (a: Matrix): number => norm2(isSparse(a) ? a.values : a.data);

/** AX, for a vector or a matrix X. */
export function leftProduct<D extends DType>(a: Matrix<D>, x: NdArray<D>): NdArray<D> {
  if (isSparse(a)) return timesDense(a, x);
  return view(multiply(a, view(x, [x.shape[0], -1])), [...x.shape]);
}

/** XB. */
export function rightProduct<D extends DType>(x: NdArray<D>, b: Matrix<D>): NdArray<D> {
  return isSparse(b) ? transpose(timesDense(sparse.transpose(b), transpose(x))) : multiply(x, b);
}

/** The magnitude of each entry. */
export function magnitudes(a: NdArray): Float64Array {
  const [{ data }, complex] = [a, widthOf(a) === 2];
  const sizes = new Float64Array(complex ? data.length / 2 : data.length);
  for (let i = 0; i < sizes.length; i++)
    sizes[i] = complex ? Math.hypot(data[2 * i], data[2 * i + 1]) : Math.abs(data[i]);
  return sizes;
}

/** The columns of the n × n identity with the given numbers. */
export function unitColumns(n: number, which: ArrayLike<number>): NdArray<'float64'> {
  const result = allocate([n, which.length]);
  for (let k = 0; k < which.length; k++) result.data[which[k] * which.length + k] = 1;
  return result;
}
