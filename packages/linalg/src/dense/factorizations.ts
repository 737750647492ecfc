import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import {
  checkArray,
  checkInteger,
  checkOptions,
  checkValues,
  invalid,
} from '@ranktrain/core/authoring';
import { backend } from '../backend.js';
import { checkTriangles } from './symmetry.js';

/** Refuses anything but a matrix of finite numbers. */
export function checkMatrix(place: string, a: NdArray): void {
  checkArray(place, a, 2);
  checkValues(place, a);
}

function checkSquareShape(place: string, a: NdArray): void {
  checkArray(place, a, 2);
  if (a.shape[0] !== a.shape[1])
    throw invalid(`${place}.shape`, 'a square', a.shape, 'shape-mismatch');
}

/** Refuses anything but a square matrix of finite numbers. */
export function checkSquare(place: string, a: NdArray): void {
  checkSquareShape(place, a);
  checkValues(place, a);
}

/** A = QR, with k = min(m, n). */
export interface Qr<D extends DType> {
  /** m × k, with orthonormal columns. */
  readonly Q: NdArray<D>;
  /** k × n, upper triangular. */
  readonly R: NdArray<D>;
}

/**
 * The thin QR factorisation, by blocked Householder reflections.
 *
 * @example
 * const { Q, R } = qr({ shape: [2, 2], data: Float64Array.of(3, 1, 4, 2) });
 * multiply(Q, R).data; // [3, 1, 4, 2]
 */
export function qr<D extends DType = 'float64'>(a: NdArray<D>): Qr<D> {
  checkMatrix('a', a);
  return backend().qr(a, { orthogonal: true, deflate: false }) as Qr<D>;
}

/** A = LQ, with k = min(m, n). */
export interface Lq<D extends DType> {
  /** m × k, lower triangular. */
  readonly L: NdArray<D>;
  /** k × n, with orthonormal rows. */
  readonly Q: NdArray<D>;
}

/** The thin LQ factorisation. */
export function lq<D extends DType = 'float64'>(a: NdArray<D>): Lq<D> {
  checkMatrix('a', a);
  return backend().lq(a, { orthogonal: true, deflate: false }) as Lq<D>;
}

/** A[:, order] = QR, with |Rᵢᵢ| falling. */
export interface PivotedQr<D extends DType> extends Qr<D> {
  /** Column j of QR is column `order[j]` of A. */
  readonly order: Int32Array;
}

/** QR with column pivoting: the longest remaining column comes next. */
export function pivotedQr<D extends DType = 'float64'>(a: NdArray<D>): PivotedQr<D> {
  checkMatrix('a', a);
  return backend().pivotedQr(a);
}

/** A ≈ U diag(values) Vᴴ, exactly so if all vectors are kept. */
export interface Svd<D extends DType> {
  /** The left vectors that were kept, as columns. */
  readonly U: NdArray<D>;
  /** All min(m, n) singular values, largest first. */
  readonly values: Float64Array;
  /** The right vectors that were kept, as conjugated rows. */
  readonly Vh: NdArray<D>;
}

/** Options of {@link svd}. */
export interface SvdOptions {
  /** Given the singular values, says for how many to form vectors. @defaultValue all */
  readonly keep?: (values: Float64Array) => number;
}

/**
 * The thin singular value decomposition, accurate to rounding error in the largest value.
 *
 * @example
 * svd({ shape: [2, 2], data: Float64Array.of(0, 2, 3, 0) }).values; // [3, 2]
 */
export function svd<D extends DType = 'float64'>(a: NdArray<D>, options: SvdOptions = {}): Svd<D> {
  checkMatrix('a', a);
  checkOptions(options, ['keep']);
  const keep = (values: Float64Array): number =>
    checkInteger('keep(values)', options.keep?.(values) ?? values.length, 1, values.length);
  return backend().svd(a, { left: true, right: true, keep }) as Svd<D>;
}

/** The singular values alone, largest first. */
export function singularValues(a: NdArray): Float64Array {
  checkMatrix('a', a);
  return backend().svd(a, { left: false, right: false, keep: () => 1 }).values;
}

/** A = V diag(values) Vᴴ. */
export interface HermitianEigen<D extends DType> {
  /** The eigenvalues, smallest first. */
  readonly values: Float64Array;
  /** Orthonormal eigenvectors, as columns. */
  readonly vectors: NdArray<D>;
  /** Present if the upper triangle, which is not read, is neither zero nor the mirror of the lower. */
  readonly warnings?: string[];
}

/**
 * Eigenvalues and eigenvectors of a Hermitian matrix. Only the lower triangle is read.
 *
 * @example
 * hermitianEigen({ shape: [2, 2], data: Float64Array.of(2, 1, 1, 2) }).values; // [1, 3]
 */
export function hermitianEigen<D extends DType = 'float64'>(a: NdArray<D>): HermitianEigen<D> {
  checkSquareShape('a', a);
  const warning = checkTriangles(a);
  const pairs = backend().hermitianEigen(a, true) as HermitianEigen<D>;
  return warning ? { ...pairs, warnings: [warning] } : pairs;
}

/** A[order, :] = LU. */
export interface Lu<D extends DType> {
  /** U on and above the diagonal; below it L, whose own diagonal is ones. */
  readonly factors: NdArray<D>;
  /** Row i of LU is row `order[i]` of A. */
  readonly order: Int32Array;
}

/** LU with partial pivoting. A singular matrix factors too, with a zero on U's diagonal. */
export function lu<D extends DType = 'float64'>(a: NdArray<D>): Lu<D> {
  checkSquare('a', a);
  return backend().lu(a);
}

/**
 * The lower triangular L of A = LLᴴ. Only the lower triangle of A is read. If the upper is neither
 * zero nor its mirror, L comes with `warnings` that say so.
 *
 * @throws RanktrainError with code `'indefinite'` unless A is positive definite.
 * @example
 * cholesky({ shape: [2, 2], data: Float64Array.of(4, 2, 2, 10) }).data; // [2, 0, 1, 3]
 */
export function cholesky<D extends DType = 'float64'>(
  a: NdArray<D>,
): NdArray<D> & { readonly warnings?: string[] } {
  checkSquareShape('a', a);
  const warning = checkTriangles(a);
  const factor = backend().cholesky(a);
  if (typeof factor !== 'number') return warning ? { ...factor, warnings: [warning] } : factor;
  throw new RanktrainError(
    'indefinite',
    `a: not positive definite; the pivot in row ${factor} is not positive${warning ? `. ${warning}` : ''}`,
  );
}
