import { type DType, RanktrainError } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { loadRows, makeResident, withSparseArena } from '../kernels.js';
import { checkSparseSquare, type SparseMatrix } from '../matrix.js';
import { inverse } from '../ordering/graph.js';
import { checkHermitian, realDiagonal } from '../symmetry.js';
import { type Analysis, analysisFor, type FactorOptions, workspaceOf } from './analysis.js';
import {
  type LoadedTriangles,
  loadPanels,
  pivotSizes,
  refuseSingular,
  type SparseCholesky,
} from './factors.js';

/**
 * Eliminates the planned fronts, which need not be all. Those without a parent leave their
 * Schur complements, which come back end to end as packed upper triangles.
 */
export function eliminateFronts<D extends DType>(
  a: SparseMatrix<D>,
  plan: Pick<Analysis, 'order' | 'fronts' | 'parents'>,
): { factor: SparseCholesky<D>; updates: Float64Array } {
  const [{ order, fronts, parents }, [n], w] = [plan, a.shape, widthOf(a)];
  const { stored, widest, stack, left } = workspaceOf(plan, (u) => (u * (u + 1)) / 2);
  checkLength('the Cholesky factor', w * Math.max(stored, stack, widest ** 2));

  return withSparseArena((arena) => {
    const values = arena.reserve(stored * w);
    const upper = { panels: loadPanels(arena, fronts, values), order: arena.load(order) };
    const floor = arena.kernels.mark();
    const [rows, step, tree] = [
      loadRows(arena, a),
      arena.load(inverse(order)),
      arena.load(parents),
    ];
    const updates = arena.reserve(stack * w);
    const reached = arena.kernels.cholesky(
      w === 2,
      rows,
      upper.order,
      step,
      tree,
      upper.panels,
      widest,
      updates,
    );
    if (reached < n) {
      const message = `a: not positive definite; the pivot in row ${order[reached]} is not positive`;
      throw new RanktrainError('indefinite', message);
    }
    const factor: SparseCholesky<D> = {
      kind: 'cholesky',
      shape: [n, n],
      dtype: dtypeOf(a),
      order,
      upper: { ...fronts, values: arena.take(values, stored * w) },
    };
    makeResident(factor, arena, floor, [upper, upper] satisfies LoadedTriangles);
    return { factor, updates: arena.take(updates, left * w) };
  });
}

/**
 * The supernodal Cholesky factorisation of a Hermitian positive definite matrix, of which both
 * triangles are stored.
 *
 * @throws RanktrainError with code `'indefinite'` if a pivot is not positive, or `'singular'` if
 * the matrix is singular to working precision, however its unknowns are scaled.
 * @see Duff and Reid, ACM Trans. Math. Software 9 (1983), for the multifrontal method.
 * @example
 * const factor = cholesky(A);
 * solve(factor, b);
 */
export function cholesky<D extends DType>(
  a: SparseMatrix<D>,
  options: FactorOptions = {},
): SparseCholesky<D> {
  checkSparseSquare('a', a);
  checkOptions(options, ['analysis', 'ordering']);
  checkHermitian('a', a);
  const { factor } = eliminateFronts(a, analysisFor(a, options));
  const roots = realDiagonal(a).map(Math.sqrt);
  const pivots = pivotSizes(factor.upper, widthOf(a));
  refuseSingular(
    a,
    factor,
    pivots.map((size, j) => (size / roots[factor.order[j]]) ** 2),
    roots,
  );
  return factor;
}
