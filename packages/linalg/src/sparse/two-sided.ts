import type { RealArray } from '@ranktrain/core';
import { loadRows, reserveZeros, type SparseArena, withLoaded } from './kernels.js';
import { takeRows } from './layout.js';
import type { RealSparseMatrix } from './matrix.js';

/** The map X ↦ AXGᵀ, which is A ⊗ G on the rows of X laid end to end. */
export type TwoSidedTerm = readonly [A: RealSparseMatrix, G: RealSparseMatrix];

function isIdentity({ shape, rowStarts, columns, values }: RealSparseMatrix): boolean {
  const unit = (j: number, p: number): boolean => j === p && rowStarts[p] === p && values[p] === 1;
  return shape[0] === shape[1] && columns.length === shape[0] && columns.every(unit);
}

/**
 * The map X ↦ Σ AₖXGₖᵀ. Each Aₖ meets only the columns that its Gₖ reaches, which in a
 * polynomial chaos of many variables are few. Nothing is checked. The result may overwrite `spare`.
 */
export function twoSidedProduct(
  terms: readonly TwoSidedTerm[],
): (x: RealArray, spare?: RealArray) => RealArray {
  const [[m, n], [width]] = [terms[0][0].shape, terms[0][1].shape];
  const plans = terms.map(([A, G]) => {
    const reached = new Int32Array(width)
      .map((_, j) => j)
      .filter((j) => G.rowStarts[j] < G.rowStarts[j + 1]);
    return { A, reached, G: isIdentity(G) ? undefined : takeRows(G, reached) };
  });
  const most = plans.reduce((k, { G, reached }) => (G ? Math.max(k, reached.length) : k), 0);
  const load = (arena: SparseArena): number[][] =>
    plans.map(({ A, reached, G }) =>
      reached.length > 0
        ? [loadRows(arena, A), arena.load(reached), G ? loadRows(arena, G) : 0]
        : [],
    );
  return ({ data }, spare) =>
    withLoaded(plans, load, (arena, loaded) => {
      const [x, y, z] = [arena.load(data), reserveZeros(arena, m * width), arena.reserve(n * most)];
      plans.forEach(({ reached: { length: k }, G }, t) => {
        if (k === 0) return;
        const [rows, targets, coupling] = loaded[t];
        if (G) arena.kernels.timesTransposed(x, n, G.shape[1], coupling, z);
        arena.kernels.addToColumns(rows, G ? z : x, k, targets, y, width);
      });
      return { shape: [m, width], data: arena.take(y, m * width, spare?.data), dtype: 'float64' };
    });
}
