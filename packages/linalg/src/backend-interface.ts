import type { DType, NdArray } from '@ranktrain/core';

/** What a product does to an operand first. */
export type Operation = 'plain' | 'transpose' | 'conjugate' | 'adjoint';

/** What an orthogonal factorisation must deliver. */
export interface FactorRequest {
  /** Whether to form Q. */
  readonly orthogonal: boolean;
  /** Whether it may stop where the rest of the matrix is rounding noise, column by column. */
  readonly deflate: boolean;
}

/** What a singular value decomposition must deliver. */
export interface SvdRequest {
  /** Whether to form U. */
  readonly left: boolean;
  /** Whether to form Vᴴ. */
  readonly right: boolean;
  /** Given all the singular values, says for how many to form vectors. */
  readonly keep: (values: Float64Array) => number;
}

/** Which triangle of a matrix to solve with. */
export interface Triangle {
  /** The lower triangle, or else the upper. */
  readonly lower: boolean;
  /** Whether to take the diagonal as ones. @defaultValue false */
  readonly unit?: boolean;
}

/**
 * The dense kernels on which everything runs. Arguments arrive checked and of one type,
 * and must be left unchanged. To replace only some, spread `wasmBackend` for the rest.
 */
export interface Backend {
  /** op(A) op(B). */
  multiply<D extends DType>(
    a: NdArray<D>,
    b: NdArray<D>,
    opA: Operation,
    opB: Operation,
  ): NdArray<D>;
  /** Thin A = QR. */
  qr<D extends DType>(a: NdArray<D>, request: FactorRequest): { Q?: NdArray<D>; R: NdArray<D> };
  /** Thin A = LQ. */
  lq<D extends DType>(a: NdArray<D>, request: FactorRequest): { L: NdArray<D>; Q?: NdArray<D> };
  /** Thin A[:, order] = QR, with |Rᵢᵢ| falling. */
  pivotedQr<D extends DType>(a: NdArray<D>): { Q: NdArray<D>; R: NdArray<D>; order: Int32Array };
  /** All singular values, largest first, and the requested vectors. */
  svd<D extends DType>(
    a: NdArray<D>,
    request: SvdRequest,
  ): { U?: NdArray<D>; values: Float64Array; Vh?: NdArray<D> };
  /** Eigenvalues, smallest first, and eigenvectors as columns, from the lower triangle. */
  hermitianEigen<D extends DType>(
    a: NdArray<D>,
    vectors: boolean,
  ): { values: Float64Array; vectors?: NdArray<D> };
  /** A[order, :] = LU, both in one matrix. A zero pivot is left in place. */
  lu<D extends DType>(a: NdArray<D>): { factors: NdArray<D>; order: Int32Array };
  /** The L of A = LLᴴ from the lower triangle, or the first row with a pivot that is not positive. */
  cholesky<D extends DType>(a: NdArray<D>): NdArray<D> | number;
  /** T⁻¹B. */
  solveTriangular<D extends DType>(t: NdArray<D>, b: NdArray<D>, triangle: Triangle): NdArray<D>;
}
