import { type DType, type NdArray, type Promoted, RanktrainError } from '@ranktrain/core';
import { checkArray, checkOptions, checkValues, invalid } from '@ranktrain/core/authoring';
import { commonType, norm2, promote, view, widthOf } from '@ranktrain/core/ndarray';
import type { Triangle } from '../backend-interface.js';
import { backend } from '../backend.js';
import { addScaled, scaleAxis } from './elementwise.js';
import { checkMatrix, checkSquare, type Lu, lu, svd } from './factorizations.js';
import { take } from './layout.js';
import { times } from './product.js';

/** Runs `solver` on A and b in their common type, with b as columns; x gets b's form. */
function withColumns<D extends DType>(
  a: NdArray,
  b: NdArray,
  solver: (a: NdArray<D>, b: NdArray<D>) => NdArray<D>,
): NdArray<D> {
  checkArray('b', b);
  checkValues('b', b);
  if (b.shape.length > 2 || b.shape[0] !== a.shape[0]) {
    throw invalid('b.shape', `a vector or matrix of ${a.shape[0]} rows`, b.shape, 'shape-mismatch');
  }
  const dtype = commonType(a, b) as D;
  const x = solver(promote(a, dtype), view(promote(b, dtype), [b.shape[0], -1]));
  if (!Number.isFinite(norm2(x.data)) && !x.data.every(Number.isFinite)) {
    throw new RanktrainError(
      'singular',
      'the matrix is singular, or so nearly that the solution overflows',
    );
  }
  return view(x, b.shape.with(0, a.shape[1]));
}

/**
 * T⁻¹b for one triangle T of `t`, and a vector or matrix b.
 *
 * @throws RanktrainError with code `'singular'` if the diagonal holds a zero.
 */
export function solveTriangular<A extends DType = 'float64', B extends DType = 'float64'>(
  t: NdArray<A>,
  b: NdArray<B>,
  triangle: Triangle,
): NdArray<Promoted<A, B>> {
  checkSquare('t', t);
  checkOptions(triangle, ['lower', 'unit']);
  return withColumns(t, b, (T, B) => backend().solveTriangular(T, B, triangle));
}

/**
 * A⁻¹b for a vector or matrix b. Give the result of {@link lu} to reuse a factorisation.
 *
 * @throws RanktrainError with code `'singular'` if a pivot is zero.
 * @example
 * const a = { shape: [2, 2], data: Float64Array.of(2, 1, 1, 3) };
 * solveDense(a, { shape: [2], data: Float64Array.of(4, 7) }).data; // [1, 2]
 */
export function solveDense<A extends DType = 'float64', B extends DType = 'float64'>(
  a: NdArray<A> | Lu<A>,
  b: NdArray<B>,
): NdArray<Promoted<A, B>> {
  const { factors, order } = 'factors' in a ? a : lu(a);
  checkArray('a.factors', factors, 2);
  if (order.length !== factors.shape[0]) throw invalid('a.order', 'an index for each row', order);
  return withColumns(factors, b, (LU, B) => {
    const y = backend().solveTriangular(LU, take(B, 0, order), { lower: true, unit: true });
    return backend().solveTriangular(LU, y, { lower: false });
  });
}

/** The solution of a least-squares problem. */
export interface LeastSquares<D extends DType> {
  /** The x of least norm among those that minimise ‖Ax − b‖. */
  readonly solution: NdArray<D>;
  /** The number of singular values above rounding error. */
  readonly rank: number;
  /** ‖Ax − b‖ / ‖b‖. */
  readonly error: number;
}

/**
 * Minimises ‖Ax − b‖ through the SVD, for A of any shape and rank.
 *
 * @example
 * const a = { shape: [3, 1], data: Float64Array.of(1, 1, 1) };
 * leastSquares(a, { shape: [3], data: Float64Array.of(1, 2, 6) }).solution.data; // [3]
 */
export function leastSquares<A extends DType = 'float64', B extends DType = 'float64'>(
  a: NdArray<A>,
  b: NdArray<B>,
): LeastSquares<Promoted<A, B>> {
  checkMatrix('a', a);
  let [rank, error] = [0, 0];
  const solution = withColumns<Promoted<A, B>>(a, b, (A, B) => {
    const { U, values, Vh } = svd(A);
    const noise = Number.EPSILON * Math.max(...A.shape) * widthOf(A) * values[0];
    const inverses = values.map((value) => (value > noise ? 1 / value : 0));
    const x = times(Vh, scaleAxis(times(U, B, 'adjoint'), 0, inverses), 'adjoint');
    rank = values.filter((value) => value > noise).length;
    error = norm2(addScaled(B, -1, times(A, x)).data) / (norm2(B.data) || 1);
    return x;
  });
  return { solution, rank, error };
}
