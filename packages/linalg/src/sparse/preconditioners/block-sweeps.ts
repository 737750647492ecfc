import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { solveDense } from '../../dense/solve.js';
import { loadRows, reserveZeros, type SparseArena, withLoaded } from '../kernels.js';
import { allocateSparse, type RealSparseMatrix } from '../matrix.js';

/** x_p = A_pp⁻¹ (r_p − A_po x_o) for a block p and the unknowns o around it, as weights on x above r. */
function blockSolve(
  { shape, rowStarts, columns, values }: RealSparseMatrix,
  block: readonly number[],
): { sources: number[]; weights: Float64Array } {
  const reached = block.flatMap((i) =>
    Array.from(columns.subarray(rowStarts[i], rowStarts[i + 1])),
  );
  const around = [...new Set(reached)].filter((j) => !block.includes(j));
  const [m, width] = [block.length, block.length + around.length];
  const [inside, right] = [allocate([m, m]), allocate([m, width])];
  block.forEach((i, a) => {
    right.data[a * width + a] = 1;
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      const b = block.indexOf(columns[p]);
      if (b >= 0) inside.data[a * m + b] = values[p];
      else right.data[a * width + m + around.indexOf(columns[p])] = -values[p];
    }
  });
  return {
    sources: [...block.map((i) => shape[0] + i), ...around],
    weights: solveDense(inside, right).data,
  };
}

/**
 * A smoother for `multigrid`: Gauss–Seidel sweeps from zero over small blocks of unknowns, which may
 * overlap and are each solved exactly. Nothing is checked.
 */
export function blockSweeps(
  A: RealSparseMatrix,
  blocks: readonly (readonly number[])[],
  sweeps: number,
): (r: RealArray, backward: boolean) => RealArray {
  const [solves, targets] = [
    blocks.map((block) => blockSolve(A, block)),
    Int32Array.from(blocks.flat()),
  ];
  const count = solves.reduce((sum, { weights }) => sum + weights.length, 0);
  const steps = allocateSparse([targets.length, 2 * A.shape[0]], count, 'float64');
  let row = 0;
  for (const { sources, weights } of solves) {
    steps.values.set(weights, steps.rowStarts[row]);
    for (let left = weights.length; left > 0; left -= sources.length, row++) {
      steps.columns.set(sources, steps.rowStarts[row]);
      steps.rowStarts[row + 1] = steps.rowStarts[row] + sources.length;
    }
  }

  const load = (arena: SparseArena): number[] => [loadRows(arena, steps), arena.load(targets)];
  return ({ shape, data }, backward) =>
    withLoaded(steps, load, (arena, [rows, places]) => {
      const x = reserveZeros(arena, 2 * data.length);
      arena.load(data, x + data.byteLength);
      for (let sweep = 0; sweep < sweeps; sweep++)
        arena.kernels.assignRows(rows, places, x, data.length / A.shape[0], backward);
      return { shape, data: arena.take(x, data.length) };
    });
}
