import { type DType, type NdArray, type Promoted, RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { exponentOf, scalarAt } from '@ranktrain/core/internal';
import { allocate, commonType, dtypeOf, maxAbs, promote, widthOf } from '@ranktrain/core/ndarray';
import { shifted } from '../dense/elementwise.js';
import { checkMatrix, checkSquare } from '../dense/factorizations.js';
import { adjoint, identity, range, take } from '../dense/layout.js';
import { times } from '../dense/product.js';
import { complex } from '../krylov/complex.js';
import { withSpectralArena } from './kernels.js';

/** A = QTQᴴ. */
export interface Schur<D extends DType> {
  /** Unitary, and real if A is. */
  readonly Q: NdArray<D>;
  /** Upper triangular, except that a real T has a 2 × 2 block for each complex pair. */
  readonly T: NdArray<D>;
  /** The eigenvalues, in their order along T. */
  readonly values: NdArray<'complex128'>;
}

function eigenvaluesOf(T: NdArray): NdArray<'complex128'> {
  const [[n], t] = [T.shape, T.data];
  const values = allocate([n], 'complex128');
  for (let i = 0, at = 0; i < n; i++, at += n + 1) {
    const { re, im } = complex(scalarAt(T, at));
    values.data.set([re, im], 2 * i);
    if (widthOf(T) === 2 || i === 0 || t[at - 1] === 0) continue;
    const [mean, gap] = [(t[at - n - 1] + re) / 2, (t[at - n - 1] - re) / 2];
    const coupling = Math.sqrt(Math.abs(t[at - 1])) * Math.sqrt(Math.abs(t[at - n]));
    const root = coupling * Math.sqrt(Math.max(0, (1 - gap / coupling) * (1 + gap / coupling)));
    values.data.set([mean, root, mean, -root], 2 * (i - 1));
  }
  return values;
}

function isLowerTriangular(a: NdArray): boolean {
  const [[n], w] = [a.shape, widthOf(a)];
  return range(0, n).every(
    (i) => maxAbs(a.data.subarray((i * n + i + 1) * w, (i + 1) * n * w)) === 0,
  );
}

/**
 * The Schur form of a square matrix, which is real if the matrix is. Costs about 25n³.
 * A triangular matrix keeps its diagonal exactly.
 *
 * @see Golub and Van Loan, Matrix Computations, section 7.5.
 */
export function schur<D extends DType = 'float64'>(a: NdArray<D>): Schur<D> {
  checkSquare('a', a);
  const [[n], I] = [a.shape, identity(a.shape[0], dtypeOf(a))];
  if (isLowerTriangular(a)) {
    const reversed = range(0, n).reverse();
    const T = take(take(a, 0, reversed), 1, reversed);
    return { Q: take(I, 0, reversed), T, values: eigenvaluesOf(T) };
  }
  const exponent = exponentOf(maxAbs(a.data));
  return withSpectralArena((arena) => {
    const [H, Qh] = [arena.load(shifted(a, -exponent).data), arena.load(I.data)];
    if (!arena.kernels.schur(widthOf(a) === 2, n, H, Qh)) {
      throw new RanktrainError('no-convergence', 'the QR algorithm did not converge');
    }
    const T = shifted(arena.read(H, [n, n], a), exponent);
    return { Q: adjoint(arena.read(Qh, [n, n], a)), T, values: eigenvaluesOf(T) };
  });
}

/** The Schur form that `given` is or has, in the given type. */
function schurIn<D extends DType>(
  given: NdArray | Schur<DType>,
  dtype: D,
): Omit<Schur<D>, 'values'> {
  const { Q, T } = 'T' in given ? given : schur(given);
  return { Q: promote(Q, dtype), T: promote(T, dtype) };
}

/**
 * The X of AX + XB = C. Give the result of {@link schur} for A or B to reuse it.
 *
 * @throws RanktrainError with code `'singular'` if A and −B share an eigenvalue.
 * @see Bartels and Stewart, Comm. ACM 15 (1972).
 * @example
 * const scalar = (x) => ({ shape: [1, 1], data: Float64Array.of(x) });
 * solveSylvester(scalar(1), scalar(2), scalar(6)).data; // [2]
 */
export function solveSylvester<
  A extends DType = 'float64',
  B extends DType = 'float64',
  C extends DType = 'float64',
>(
  a: NdArray<A> | Schur<A>,
  b: NdArray<B> | Schur<B>,
  c: NdArray<C>,
): NdArray<Promoted<Promoted<A, B>, C>> {
  const sides = Object.entries({ a, b }).map(([place, side]) => {
    const matrix = (isRecord(side) && 'T' in side ? side.T : side) as NdArray;
    checkSquare(place, matrix);
    return matrix;
  });
  checkMatrix('c', c);
  const [m, n] = sides.map(({ shape }) => shape[0]);
  if (c.shape[0] !== m || c.shape[1] !== n)
    throw invalid('c.shape', describe([m, n]), c.shape, 'shape-mismatch');

  const dtype = commonType(...sides, c) as Promoted<Promoted<A, B>, C>;
  const [{ Q: U, T: S }, { Q: V, T: R }] = [schurIn(a, dtype), schurIn(b, dtype)];
  const F = times(times(U, promote(c, dtype), 'adjoint'), V);
  const tiny = Number.EPSILON * Math.max(maxAbs(S.data), maxAbs(R.data));
  const Y = withSpectralArena((arena) => {
    const [s, r, y] = [S, R, F].map(({ data }) => arena.load(data));
    return arena.kernels.sylvester(widthOf(F) === 2, m, n, s, r, y, tiny)
      ? arena.read(y, [m, n], F)
      : undefined;
  });
  if (Y?.data.every(Number.isFinite)) return times(times(U, Y), V, 'plain', 'adjoint');
  throw new RanktrainError(
    'singular',
    'the equation is singular: a and −b share an eigenvalue, to working precision',
  );
}
