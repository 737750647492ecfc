import type { NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, maxAbs, Run, view, widthOf } from '@ranktrain/core/internal';
import { lq, type Svd } from '@ranktrain/linalg';
import { backend, peaksAlong, scaleAxis, squaresAlong, times } from '@ranktrain/linalg/internal';
import { rankWithin } from '@ranktrain/tt/internal';
import type { Points, Steps } from '../driver/oracle.js';
import { dominantRows } from '../pivoting/maxvol.js';
import type { GridProblem } from './problem.js';

/**
 * The pivots at each of the d + 1 bonds, as whole indices. Of `left[k]` only the modes before
 * k count, and of `right[k]` only the modes from k on.
 */
export interface Pivots {
  readonly left: Int32Array[][];
  readonly right: Int32Array[][];
}

/** How one sweep picks its ranks. */
export interface SweepLimits {
  /** What may be discarded from a block whose columns have equal size, relative to one column. */
  readonly threshold: number;
  readonly maxRank: number;
}

/** The pivots before any sweep: the empty prefix and the empty suffix. */
export function noPivots(d: number): Pivots {
  const ends = (end: number): Int32Array[][] =>
    Array.from({ length: d + 1 }, (_, k) => (k === end ? [new Int32Array(d)] : []));
  return { left: ends(0), right: ends(d) };
}

/** The indices (row, i, column) around mode k. Rows lie behind the sweep, and columns ahead. */
function fibres(
  rows: Int32Array[],
  k: number,
  n: number,
  columns: Int32Array[],
  forward: boolean,
): Int32Array {
  const d = rows[0].length;
  const indices = new Int32Array(rows.length * n * columns.length * d);
  const slab = columns.length * d;
  rows.forEach((row, a) => {
    const start = a * n * slab;
    columns.forEach((column, b) => {
      indices.set(forward ? column : row, start + b * d);
      indices.set((forward ? row : column).subarray(0, k), start + b * d);
    });
    for (let i = 0; i < n; i++) {
      if (i > 0) indices.copyWithin(start + i * slab, start, start + slab);
      for (let at = start + i * slab + k; at < start + (i + 1) * slab; at += d) indices[at] = i;
    }
  });
  return indices;
}

/** Whether two indices agree on the modes behind k. */
function agree(p: Int32Array, q: Int32Array, k: number, forward: boolean): boolean {
  const step = forward ? -1 : 1;
  for (let mode = k + step; mode >= 0 && mode < p.length; mode += step)
    if (p[mode] !== q[mode]) return false;
  return true;
}

/** A well-conditioned basis for the columns of a block (rows × columns × outputs); none if it is zero. */
function columnBasis(
  block: NdArray,
  rowSizes: Float64Array,
  limits: SweepLimits,
): NdArray | undefined {
  // Each column stands for a part of the tensor of unknown extent, so all count equally.
  const level = (a: NdArray): NdArray =>
    scaleAxis(
      a,
      1,
      peaksAlong(a, 1).map((peak) => 1 / Math.max(peak, 1e-308)),
    );
  const A = view(level(scaleAxis(level(block), 0, rowSizes)), [block.shape[0], -1]);
  if (maxAbs(A.data) === 0) return undefined;
  const keep = (values: Float64Array): number =>
    Math.min(limits.maxRank, rankWithin(values, limits.threshold * values[0]));
  const { values, Vh } = backend().svd(A, { left: false, right: true, keep }) as Svd<'float64'>;
  // Unlike the SVD's own U, this keeps small rows accurate and zero rows zero.
  return scaleAxis(
    times(A, Vh, 'plain', 'adjoint'),
    1,
    values.map((value) => 1 / value),
  );
}

/** Rows that interpolate the block's columns, and the matrix that does it. Rows in `kept` are favoured. */
function interpolation(
  block: NdArray,
  rowSizes: Float64Array,
  kept: number[],
  limits: SweepLimits,
): { rows: number[]; matrix: NdArray } {
  const basis = columnBasis(block, rowSizes, limits);
  if (!basis) {
    const matrix = allocate([block.shape[0], 1], dtypeOf(block));
    const row = kept.at(0) ?? 0;
    matrix.data[row * widthOf(block)] = 1;
    return { rows: [row], matrix };
  }
  // A pivot that stays keeps all its fibres in the cache, which is worth a somewhat smaller volume.
  const favour = rowSizes.map((_, row) => (kept.includes(row) ? 100 : 1));
  const { rows, coefficients } = dominantRows(
    basis,
    new Run({}, { tolerance: 1, maxIterations: 1000 }),
    favour,
  );
  const unscaled = scaleAxis(
    coefficients,
    0,
    rowSizes.map((size) => 1 / size),
  );
  return {
    rows,
    matrix: scaleAxis(
      unscaled,
      1,
      rows.map((row) => rowSizes[row]),
    ),
  };
}

/**
 * One pass of one-site cross, which replaces the pivots on the side behind it. Each block has
 * the `extra` indices among its columns, which is how ranks grow.
 *
 * @returns For a forward pass, the cores of the interpolant, with one more for the outputs.
 */
export function* sweep<P extends Points>(
  problem: GridProblem<P>,
  pivots: Pivots,
  extra: Int32Array[],
  forward: boolean,
  limits: SweepLimits,
): Steps<P, NdArray[]> {
  const d = problem.shape.length;
  const [behind, ahead] = forward ? [pivots.left, pivots.right] : [pivots.right, pivots.left];
  const cores: NdArray[] = [];
  // Roughly, the norm of each pivot's interpolating function over the modes behind.
  let sizes: Float64Array = Float64Array.of(1);

  for (let step = 0; step < d - 1; step++) {
    const k = forward ? step : d - 1 - step;
    const [n, from, to] = [problem.shape[k], forward ? k : k + 1, forward ? k + 1 : k];
    const [rows, columns] = [behind[from], [...ahead[to], ...extra]];

    // 1. Evaluate the fibres through every pair of pivots.
    const values = yield* problem.ask(fibres(rows, k, n, columns, forward));
    const block = view(values, [rows.length * n, columns.length, -1]);

    // 2. Choose the rows from which the others follow.
    const rowSizes = new Float64Array(rows.length * n).map((_, row) => sizes[Math.floor(row / n)]);
    const kept = behind[to].flatMap((old) =>
      rows.flatMap((row, a) => (agree(row, old, k, forward) ? [a * n + old[k]] : [])),
    );
    const { rows: chosen, matrix } = interpolation(block, rowSizes, kept, limits);

    // 3. They are the next bond's pivots.
    behind[to] = chosen.map((row) => rows[Math.floor(row / n)].with(k, row % n));
    cores.push(view(matrix, [rows.length, n, -1]));
    sizes = squaresAlong(scaleAxis(matrix, 0, rowSizes), 1).map(Math.sqrt);
    const largest = maxAbs(sizes);
    sizes = sizes.map((size) => Math.max(size / largest, 1e-100));
  }
  if (!forward) return [];

  const [rows, n] = [behind[d - 1], problem.shape[d - 1]];
  const { L, Q } = lq(yield* problem.ask(fibres(rows, d - 1, n, ahead[d], true)));
  return [...cores, view(L, [rows.length, n, -1]), view(Q, [...Q.shape, 1])];
}
