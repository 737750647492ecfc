import type { RealArray } from '@ranktrain/core';
import { solveIteratively } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';
import { compressedCholesky, frobeniusCondition } from '@ranktrain/sce';
import { gridMatrix } from '@ranktrain/testing';
import { brief, type Finding } from '../finding.js';
import { isolated, timed } from '../measure.js';
import { runPeers } from '../peers.js';

const ones = (n: number): RealArray => ({ shape: [n], data: new Float64Array(n).fill(1) });

/** Builds, factors and solves; returns the largest error. */
export function factorAndSolve(grid: number[]): number {
  const A = gridMatrix(grid);
  const x = sparse.solve(sparse.cholesky(A), sparse.multiply(A, ones(A.shape[0])));
  return x.data.reduce((worst, value) => Math.max(worst, Math.abs(value - 1)), 0);
}

function besideSplu(
  name: string,
  grid: number[],
  factor: (A: sparse.SparseMatrix) => unknown,
): Finding {
  const A = gridMatrix(grid);
  const { seconds } = timed(() => factor(A), 3);
  const { runs, absent } = (splu[String(grid)] ??= runPeers('sparse', 'factor', ...grid));
  const theirs = runs.at(0)?.seconds ?? NaN;
  return {
    name: `${name}, ${grid.join(' × ')}`,
    value: theirs / seconds,
    unit: "× splu's speed",
    detail: `${brief(seconds)} s; ${absent.at(0) ?? `splu ${brief(theirs)} s`}`,
  };
}

const splu: Partial<Record<string, ReturnType<typeof runPeers>>> = {};

/** Swapping neighbouring unknowns hides the stencil, as the numbering of a mesh would. */
function cgStep(shuffled: boolean): Finding {
  const order = new Int32Array(511 ** 2).map((_, i) =>
    shuffled ? Math.min(i ^ 1, 511 ** 2 - 1) : i,
  );
  const [A, maxIterations] = [sparse.submatrix(gridMatrix([511, 511]), order), 300];
  const { seconds } = timed(
    () => solveIteratively(A, ones(511 ** 2), { solver: 'cg', maxIterations }),
    3,
  );
  const { runs, absent } = runPeers('sparse', 'steps', 511, maxIterations, Number(shuffled));
  const theirs = runs.at(0)?.seconds ?? NaN;
  const each = (total: number): string => `${brief((1000 * total) / maxIterations)} ms`;
  return {
    name: `CG step, 511 × 511${shuffled ? ', renumbered' : ''}`,
    value: theirs / seconds,
    unit: "× SciPy's speed",
    detail: `${each(seconds)}; ${absent.at(0) ?? `SciPy ${each(theirs)}`}`,
  };
}

function* estimates(): Iterable<Finding> {
  const matrix = gridMatrix([511, 511]);
  const { value: solver, seconds } = timed(() => sparse.cholesky(matrix), 3);
  const extra = timed(() => frobeniusCondition({ matrix, solver }), 3).seconds;
  yield {
    name: 'two-sample estimate, 511 × 511',
    value: (100 * extra) / seconds,
    unit: '% of the factorisation',
    detail: `${brief(extra)} s after ${brief(seconds)} s`,
  };

  const compressed = timed(() => compressedCholesky(matrix, { tolerance: 0.1 }), 1);
  yield {
    name: 'compressed multifrontal at 0.1, 511 × 511',
    value: seconds / compressed.seconds,
    unit: "× exact Cholesky's speed",
    detail: `${brief(compressed.seconds)} s, ${brief(compressed.value.entries / 1e6)} million numbers against ${brief(solver.upper.values.length / 1e6)}`,
  };
}

/** Set-up and a solve to 1e-8, for each unknown. */
function multigrid(preconditioner: string): Finding {
  const results = [128, 256, 512, 1024].map((m) => {
    const [A, b] = [gridMatrix([m, m]), ones(m * m)];
    const { value, seconds } = timed(
      () => solveIteratively(A, b, { solver: 'cg', preconditioner, tolerance: 1e-8 }),
      m > 256 ? 2 : 8,
    );
    return {
      each: value.status === 'converged' ? (1e6 * seconds) / m ** 2 : NaN,
      steps: value.iterations,
    };
  });
  const times = results.map(({ each }) => each);
  return {
    name: `CG with ${preconditioner}, 128² to 1024²`,
    value: Math.max(...times) / Math.min(...times),
    unit: '× spread in time per unknown',
    detail: `${times.map(brief).join(', ')} µs; ${results.map(({ steps }) => steps).join(', ')} steps`,
  };
}

/** Five-point and seven-point Laplacians, orderings and checks included. */
export function* run(): Iterable<Finding> {
  yield besideSplu('Cholesky', [511, 511], sparse.cholesky);
  yield besideSplu('Cholesky', [40, 40, 40], sparse.cholesky);
  yield besideSplu('LU', [511, 511], sparse.lu);
  yield besideSplu('LU', [40, 40, 40], sparse.lu);
  const { megabytes, value } = isolated(import.meta.url, factorAndSolve, [511, 511]);
  yield {
    name: 'peak memory, Cholesky on 511 × 511',
    value: megabytes,
    unit: 'MB',
    detail: `the whole process; largest error ${brief(value)}`,
  };
  yield cgStep(false);
  yield cgStep(true);
  yield* estimates();
  yield multigrid('geometric-multigrid');
  yield multigrid('algebraic-multigrid');
}
