import type { DType } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { loadRecord, loadRows, withSparseArena } from '../kernels.js';
import { takeRows, transposed } from '../layout.js';
import { checkSparseSquare, locate, type SparseMatrix } from '../matrix.js';
import { inverse } from '../ordering/graph.js';
import { matchRows } from '../ordering/matching.js';
import { type Analysis, analysisFor, type FactorOptions, workspaceOf } from './analysis.js';
import { type Equilibrated, withEquilibrated } from './equilibrate.js';
import {
  loadPanels,
  type Panels,
  pivotSizes,
  refuseSingular,
  singular,
  type SparseLu,
} from './factors.js';

/** Room for delayed pivots, over what the analysis plans. Running out costs a second elimination. */
const firstSlack = 1.5;

/** What the kernel returns when delayed pivots have outgrown its room. */
const outOfRoom = -2;

/** Whether the pattern is too far from symmetric, and its diagonal too empty, to plan on A + Aᵀ. */
function needsMatching(a: SparseMatrix): boolean {
  let mirrored = 0,
    diagonal = 0;
  for (let i = 0; i < a.shape[0]; i++) {
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) {
      if (a.columns[p] === i) diagonal++;
      else if (locate(a, a.columns[p], i) >= 0) mirrored++;
    }
  }
  return diagonal < a.shape[0] && mirrored < 0.5 * (a.columns.length - diagonal);
}

/** Renames the indices of `panels` by the step that took them, and returns the index of each step. */
function renumber({ pivotStarts, indexStarts, indices }: Panels, n: number): Int32Array {
  const order = new Int32Array(n);
  for (let s = 0; s + 1 < pivotStarts.length; s++) {
    for (let j = pivotStarts[s]; j < pivotStarts[s + 1]; j++)
      order[j] = indices[indexStarts[s] + j - pivotStarts[s]];
  }
  const step = inverse(order);
  for (let p = 0; p < indices.length; p++) indices[p] = step[indices[p]];
  return order;
}

/** Lᵀ and U of a matrix whose transpose is given too, if `slack` times the planned room is enough. */
function eliminate(
  a: SparseMatrix,
  aT: SparseMatrix,
  analysis: Analysis,
  slack: number,
): Panels[] | undefined {
  const [{ fronts, parents }, w] = [analysis, widthOf(a)];
  const { stored, stack } = workspaceOf(analysis, (u) => u * u);
  const rooms = [fronts.indices.length, stored, stack].map((size) =>
    Math.ceil(slack * (size + 1000)),
  );
  checkLength('the LU factorisation', (w * (2 * rooms[1] + rooms[2])) / firstSlack);
  return withSparseArena((arena) => {
    const count = parents.length;
    const [pivotStarts, indexStarts] = [arena.reserve(count + 1), arena.reserve(count + 1)];
    const outputs = [0, 1].map(() => [
      arena.reserve(Math.ceil(rooms[0] / 2)),
      arena.reserve(rooms[1] * w),
    ]);
    const records = outputs.map((lists) =>
      loadRecord(arena, count, pivotStarts, indexStarts, ...lists),
    );
    const inputs = [
      loadRows(arena, a),
      loadRows(arena, aT),
      loadPanels(arena, fronts, 0),
      arena.load(parents),
    ];
    const outcome = arena.kernels.lu(w === 2, ...inputs, ...records, ...rooms);
    if (outcome === outOfRoom) return undefined;
    if (outcome >= 0) throw singular('one of its rows is a combination of others');

    const [steps, starts] = [pivotStarts, indexStarts].map((list) =>
      arena.integers(list, count + 1).slice(),
    );
    let length = 0;
    for (let s = 0; s < count; s++)
      length += (steps[s + 1] - steps[s]) * (starts[s + 1] - starts[s]);
    return outputs.map(([indices, values]) => ({
      pivotStarts: steps,
      indexStarts: starts,
      indices: arena.integers(indices, starts[count]).slice(),
      values: arena.take(values, length * w),
    }));
  });
}

function factorScaled<D extends DType>(
  { matrix, scales }: Equilibrated<D>,
  options: FactorOptions,
): SparseLu<D> {
  const [n] = matrix.shape;

  // 1. Bring nonzeros onto the diagonal, and order the unknowns for little fill.
  let matched: Int32Array | undefined;
  if (!options.analysis && needsMatching(matrix)) {
    matched = matchRows(matrix);
    if (!matched) throw singular('some k of its rows have nonzeros in fewer than k columns');
  }
  const analysis = analysisFor(matched ? takeRows(matrix, matched) : matrix, options);
  const columns = analysis.order;
  const rows = columns.map((j) => matched?.[j] ?? j);
  const orderedT = takeRows(transposed(takeRows(matrix, rows)), columns);
  const ordered = transposed(orderedT);

  // 2. Eliminate, with more room each time that delayed pivots need it.
  let panels: Panels[] | undefined;
  for (let slack = firstSlack; !panels; slack *= 2)
    panels = eliminate(ordered, orderedT, analysis, slack);
  const [lower, upper] = panels;
  const rowOrder = renumber(lower, n).map((i) => rows[i]);
  const columnOrder = renumber(upper, n).map((j) => columns[j]);
  const factor: SparseLu<D> = {
    kind: 'lu',
    shape: [n, n],
    dtype: dtypeOf(matrix),
    rowOrder,
    columnOrder,
    lower,
    upper,
    scales,
  };
  refuseSingular(matrix, factor, pivotSizes(upper, widthOf(matrix)));
  return factor;
}

/**
 * The multifrontal LU factorisation of any square matrix. Rows and columns are scaled first, and
 * each pivot is at least a tenth of the largest entry in its row.
 *
 * @throws RanktrainError with code `'singular'` if the scaled matrix is so to working precision.
 * @see Duff and Reid, SIAM J. Sci. Stat. Comput. 5 (1984).
 * @example
 * const factors = lu(fromBands(2, { 0: 2, 1: 1 }));
 * solve(factors, Float64Array.of(4, 4)); // [1, 2]
 */
export function lu<D extends DType>(a: SparseMatrix<D>, options: FactorOptions = {}): SparseLu<D> {
  checkSparseSquare('a', a);
  checkOptions(options, ['analysis', 'ordering']);
  return withEquilibrated(a, (scaled) => factorScaled(scaled, options));
}
