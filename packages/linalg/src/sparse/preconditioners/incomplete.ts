// Preconditioners that keep the pattern of the matrix, or only its diagonal.
import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { commonType, dtypeOf, promote, widthOf } from '@ranktrain/core/ndarray';
import { add, diagonal } from '../algebra.js';
import { fromDiagonal } from '../build.js';
import {
  loadRows,
  reserveZeros,
  type SparseArena,
  withLoaded,
  withSparseArena,
} from '../kernels.js';
import { select } from '../layout.js';
import { checkSparseSquare, type SparseMatrix } from '../matrix.js';
import { mapColumns, timesDense } from '../product.js';
import { checkHermitian } from '../symmetry.js';

/** An approximation of A⁻¹r, for a vector or a block r. */
export type ApproximateInverse<D extends DType = DType> = (r: NdArray<D>) => NdArray<D>;

/** `apply` behind a check of its argument, which it gets in a type that holds A's. */
export function checkedInverse<D extends DType>(
  a: SparseMatrix<D>,
  apply: ApproximateInverse,
): ApproximateInverse<D> {
  return (r) =>
    mapColumns('r', r, a, a.shape[0], (block) =>
      apply(promote(block, commonType(a, block))),
    ) as NdArray<D>;
}

/** weight / aᵢᵢ for each i. */
export function inverseDiagonal<D extends DType>(a: SparseMatrix<D>, weight = 1): NdArray<D> {
  const [result, w] = [diagonal(a), widthOf(a)];
  for (let at = 0, { data } = result; at < data.length; at += w) {
    const size = w === 1 ? Math.abs(data[at]) : Math.hypot(data[at], data[at + 1]);
    if (size === 0) {
      const message = `this preconditioner divides by the diagonal, which is zero in row ${at / w}`;
      throw new RanktrainError('singular', message);
    }
    data[at] *= weight / size / size;
    if (w === 2) data[at + 1] *= -weight / size / size;
  }
  return result;
}

/** Division by the diagonal. */
export function jacobi<D extends DType>(a: SparseMatrix<D>): ApproximateInverse<D> {
  checkSparseSquare('a', a);
  const inverse = fromDiagonal(inverseDiagonal(a));
  return checkedInverse(a, (r) => timesDense(inverse, r));
}

/** L and U on the pattern of A, with the pivots' reciprocals, or the row where that breaks down. */
function factorOnPattern(
  a: SparseMatrix,
  definite: boolean,
): { LU: SparseMatrix; inverses: Float64Array } | number {
  const [[n], w] = [a.shape, widthOf(a)];
  return withSparseArena((arena) => {
    const [rows, inverses] = [loadRows(arena, a), arena.reserve(n * w)];
    const reached = arena.kernels.incompleteLu(w === 2, rows, inverses, definite);
    if (reached < n) return reached;
    const values = arena.take(arena.integers(rows, 4)[3] >>> 0, a.values.length);
    return { LU: { ...a, values }, inverses: arena.take(inverses, n * w) };
  });
}

/** After a breakdown the diagonal is enlarged by these shares of itself in turn (Manteuffel). */
const shifts = [0, 1e-3, 1e-2, 0.1, 0.3, 1, 3, 10, 100];

function incomplete<D extends DType>(a: SparseMatrix<D>, definite: boolean): ApproximateInverse<D> {
  const [[n], w, D] = [a.shape, widthOf(a), fromDiagonal(diagonal(a))];
  let factored: ReturnType<typeof factorOnPattern> = 0;
  for (const shift of shifts) {
    factored = factorOnPattern(add(a, D, shift), definite);
    if (typeof factored !== 'number') break;
  }
  if (typeof factored === 'number') {
    const message = `the incomplete factorisation has no ${definite ? 'positive' : 'nonzero'} pivot in row ${factored}`;
    throw new RanktrainError(definite ? 'indefinite' : 'singular', message);
  }

  const ones = promote({ shape: [n], data: new Float64Array(n).fill(1) }, dtypeOf(a)).data;
  const triangles = [
    { matrix: select(factored.LU, (i, j) => j < i), inverses: ones },
    { matrix: select(factored.LU, (i, j) => j > i), inverses: factored.inverses },
  ];
  const load = (arena: SparseArena): number[][] =>
    triangles.map(({ matrix, inverses }) => [loadRows(arena, matrix), arena.load(inverses)]);
  return checkedInverse(a, (r) =>
    withLoaded(triangles, load, (arena, [lower, upper]) => {
      const { length } = r.data;
      const [b, y, x] = [
        arena.load(r.data),
        reserveZeros(arena, length),
        reserveZeros(arena, length),
      ];
      arena.kernels.relax(w === 2, ...lower, b, y, y, length / n / w, false);
      arena.kernels.relax(w === 2, ...upper, y, x, x, length / n / w, true);
      return arena.read(x, [...r.shape], r);
    }),
  );
}

/** ILU(0): Gaussian elimination that drops all fill. */
export function incompleteLu<D extends DType>(a: SparseMatrix<D>): ApproximateInverse<D> {
  checkSparseSquare('a', a);
  return incomplete(a, false);
}

/** IC(0), in the form LDLᴴ, which for a Hermitian matrix is ILU(0) with positive pivots. */
export function incompleteCholesky<D extends DType>(a: SparseMatrix<D>): ApproximateInverse<D> {
  checkSparseSquare('a', a);
  checkHermitian('a', a);
  return incomplete(a, true);
}
