// Many factorisations of one pattern. Checks and copies cost more than the arithmetic of a mesh in
// the plane, so the plan and the factor stay in one arena.
import { RanktrainError } from '@ranktrain/core';
import { guarded } from '../../wasm/arena.js';
import { loadRecord, withSparseArena } from '../kernels.js';
import { inverse } from '../ordering/graph.js';
import { type Analysis, workspaceOf } from './analysis.js';
import { loadPanels } from './factors.js';

/** The Cholesky factor of the latest of many real matrices. Nothing but the pivots is checked. */
export interface ResidentCholesky {
  /** Takes the entries of a symmetric positive definite matrix, in the order of the pattern. */
  factor(values: Float64Array): void;
  /** Writes A⁻¹b to `x`, which may be `b`, and returns it. */
  solve(b: Float64Array, x: Float64Array): Float64Array;
}

export function residentCholesky(analysis: Analysis): ResidentCholesky {
  const { pattern, fronts } = analysis;
  const [n] = pattern.shape;
  const { stored, widest, stack } = workspaceOf(analysis, (u) => (u * (u + 1)) / 2);
  return withSparseArena((arena) => {
    arena.occupied = true;
    const { kernels } = arena;
    const panels = loadPanels(arena, fronts, arena.reserve(stored));
    const [order, step, tree, starts, columns] = [
      analysis.order,
      inverse(analysis.order),
      analysis.parents,
      pattern.rowStarts,
      pattern.columns,
    ].map((list) => arena.load(list));
    const [entries, updates, outer, inner] = [pattern.columns.length, stack, n, n].map((count) =>
      arena.reserve(count),
    );
    const rows = loadRecord(arena, n, starts, columns, entries);
    const floor = kernels.mark();
    return {
      factor(values) {
        arena.load(values, entries);
        const reached = guarded(() =>
          kernels.cholesky(false, rows, order, step, tree, panels, widest, updates),
        );
        kernels.release(floor);
        if (reached === n) return;
        const message = `not positive definite; the pivot in row ${analysis.order[reached]} is not positive`;
        throw new RanktrainError('indefinite', message);
      },
      solve(b, x) {
        kernels.gather(n, 1, order, arena.load(b, outer), inner);
        kernels.substitute(false, panels, true, inner, 1);
        kernels.substitute(false, panels, false, inner, 1);
        kernels.scatter(n, 1, order, inner, outer);
        return arena.take(outer, n, x);
      },
    };
  });
}
