import { type DType, type NdArray, type Promoted, RanktrainError } from '@ranktrain/core';
import { checkChoice, checkValues, invalid, isRecord } from '@ranktrain/core/authoring';
import type { Operation } from '../../backend-interface.js';
import { checkSparseSquare, isSparse, type SparseMatrix } from '../matrix.js';
import { mapColumns } from '../product.js';
import { findAsymmetry, realDiagonal } from '../symmetry.js';
import { bandedLu, bandwidths } from './banded.js';
import { cholesky } from './cholesky.js';
import { type Factorization, substitute } from './factors.js';
import { lu } from './lu.js';

/** Up to this many diagonals on a side, a band has no fill that an ordering could save. */
const narrowBand = 4;

/**
 * The cheapest factorisation that suits A: banded LU for a narrow band, Cholesky if A turns out
 * to be Hermitian positive definite, and otherwise LU.
 *
 * @throws RanktrainError with code `'singular'` if A is so to working precision.
 */
export function factorize<D extends DType>(a: SparseMatrix<D>): Factorization<D> {
  checkSparseSquare('a', a);
  if (Math.max(...bandwidths(a)) <= narrowBand) return bandedLu(a);
  // The test of symmetry is strict, since Cholesky reads only one triangle.
  if (realDiagonal(a).every((value) => value > 0) && !findAsymmetry(a, 4 * Number.EPSILON)) {
    try {
      return cholesky(a);
    } catch (error) {
      if (!(error instanceof RanktrainError && error.code === 'indefinite')) throw error;
    }
  }
  return lu(a);
}

/**
 * op(A)⁻¹b, for a vector or a block of right-hand sides; the result has the form of `b`.
 * Give a factorisation in place of A to reuse it.
 *
 * @throws RanktrainError with code `'singular'` if A is singular, or the solution overflows.
 * @example
 * solve(lu(A), b, 'transpose'); // Aᵀx = b
 */
export function solve(
  a: SparseMatrix<'float64'> | Factorization<'float64'>,
  b: Float64Array,
  operation?: Operation,
): Float64Array;
export function solve<A extends DType, B extends DType = 'float64'>(
  a: SparseMatrix<A> | Factorization<A>,
  b: NdArray<B>,
  operation?: Operation,
): NdArray<Promoted<A, B>>;
export function solve(
  a: SparseMatrix | Factorization,
  b: Float64Array | NdArray,
  operation: Operation = 'plain',
): Float64Array | NdArray {
  if (isSparse(a)) checkSparseSquare('a', a);
  else if (!isRecord(a) || !['cholesky', 'lu', 'banded'].includes(a.kind)) {
    throw invalid('a', 'a sparse matrix or its factorisation', a);
  } else if (!ArrayBuffer.isView(a.kind === 'banded' ? a.band : a.upper.values)) {
    throw invalid('a', 'typed arrays, which structuredClone keeps and JSON does not', a);
  }
  checkChoice('operation', operation, ['plain', 'transpose', 'conjugate', 'adjoint']);
  return mapColumns('b', b, a, a.shape[0], (block) => {
    checkValues('b', block);
    const x = substitute(isSparse(a) ? factorize(a) : a, block, operation);
    for (let i = 0; i < x.data.length; i++) {
      if (x.data[i] - x.data[i] !== 0)
        throw new RanktrainError('singular', 'the solution overflows');
    }
    return x;
  });
}
