import type { Steps } from '@ranktrain/blackbox/internal';
import type { NdArray } from '@ranktrain/core';
import { maxAbs, view } from '@ranktrain/core/ndarray';
import { lq } from '@ranktrain/linalg';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';
import { fibres, hashedFibres, indicesAt } from './fibres.js';
import { interpolation, type SweepLimits } from './interpolation.js';
import { type GridProblem, packIndices } from './problem.js';

/**
 * The pivots at each of the d + 1 bonds, as whole indices. Of `left[k]` only the modes before
 * k count, and of `right[k]` only the modes from k on.
 */
export interface Pivots {
  readonly left: Int32Array[][];
  readonly right: Int32Array[][];
}

/** The pivots before any sweep: the empty prefix and the empty suffix. */
export function noPivots(d: number): Pivots {
  const ends = (end: number): Int32Array[][] =>
    Array.from({ length: d + 1 }, (_, k) => (k === end ? [new Int32Array(d)] : []));
  return { left: ends(0), right: ends(d) };
}

/** The index that follows `row` behind a bond and `column` ahead of it. */
function joined(row: Int32Array, column: Int32Array, bond: number, forward: boolean): Int32Array {
  const index = (forward ? column : row).slice();
  index.set((forward ? row : column).subarray(0, bond));
  return index;
}

/** Whether two indices agree on the modes behind k. */
function agree(p: Int32Array, q: Int32Array, k: number, forward: boolean): boolean {
  const step = forward ? -1 : 1;
  for (let mode = k + step; mode >= 0 && mode < p.length; mode += step)
    if (p[mode] !== q[mode]) return false;
  return true;
}

/** The places of those `pivots` that are among the fibres (row, i) through mode k, of size n. */
function placesOf(
  pivots: Int32Array[],
  rows: Int32Array[],
  k: number,
  n: number,
  forward: boolean,
): number[] {
  const places: number[] = [];
  for (const pivot of pivots)
    for (let a = 0; a < rows.length; a++)
      if (agree(rows[a], pivot, k, forward)) places.push(a * n + pivot[k]);
  return places;
}

/** Where a sweep stands, for a method that chooses further columns. Columns are whole indices. */
export interface Site<P> {
  /** The bond ahead, and the mode past it. */
  readonly bond: number;
  readonly next: number;
  readonly forward: boolean;
  /** The columns so far, and the pivots of the bond after. */
  readonly columns: Int32Array[];
  readonly beyond: Int32Array[];
  /** The block (rows × columns × outputs), for all of the site's rows or some of them. */
  evaluate(columns: Int32Array[], rows?: number[]): Steps<P, NdArray>;
  /** The rows that interpolate a block's columns, and the matrix that does it. */
  interpolate(block: NdArray): { rows: number[]; matrix: NdArray };
}

/** Chooses the columns that a site gets beside its own. */
export type Enrichment<P> = (site: Site<P>) => Steps<P, Int32Array[]> | Int32Array[];

/**
 * One pass of cross, which replaces the pivots on the side behind it. Each block has the `extra`
 * indices among its columns, and those that `enrich` chooses, which is how ranks grow.
 *
 * @returns For a forward pass, the cores of the interpolant, with one more for the outputs.
 */
export function* sweep<P>(
  problem: GridProblem<P>,
  pivots: Pivots,
  extra: Int32Array[],
  forward: boolean,
  limits: SweepLimits,
  enrich: Enrichment<P> = () => [],
): Steps<P, NdArray[]> {
  const d = problem.shape.length;
  const [behind, ahead] = forward ? [pivots.left, pivots.right] : [pivots.right, pivots.left];
  const askFibres = (...block: Parameters<typeof fibres>): Steps<P, NdArray> =>
    problem.askHashed?.(hashedFibres(...block)) ?? problem.ask(fibres(...block));
  const cores: NdArray[] = [];
  // Roughly, the norm of each pivot's interpolating function over the modes behind.
  let sizes: Float64Array = Float64Array.of(1);

  for (let step = 0; step < d - 1; step++) {
    const k = forward ? step : d - 1 - step;
    const [n, from, to] = [problem.shape[k], forward ? k : k + 1, forward ? k + 1 : k];
    const [rows, columns] = [behind[from], [...ahead[to], ...extra]];

    const rowSizes = new Float64Array(rows.length * n);
    sizes.forEach((size, a) => rowSizes.fill(size, a * n, (a + 1) * n));
    const kept = placesOf(behind[to], rows, k, n, forward);
    const next = forward ? k + 1 : k - 1;
    const site: Site<P> = {
      bond: to,
      next,
      forward,
      columns,
      beyond: ahead[forward ? to + 1 : to - 1],
      *evaluate(some, picked) {
        const values = picked
          ? problem.ask(
              packIndices(
                indicesAt(picked, rows, k, n).flatMap((row) =>
                  some.map((column) => joined(row, column, to, forward)),
                ),
              ),
            )
          : askFibres(rows, k, n, some, forward);
        return view(yield* values, [picked?.length ?? rows.length * n, some.length, -1]);
      },
      interpolate: (block) => interpolation(block, rowSizes, kept, limits),
    };

    // 1. Evaluate the fibres through every pair of pivots.
    const more = enrich(site);
    const block =
      problem.fibres?.(rows, k) ??
      (yield* site.evaluate([...columns, ...(Array.isArray(more) ? more : yield* more)]));

    // 2. Choose the rows from which the others follow.
    const { rows: chosen, matrix } = site.interpolate(block);

    // 3. They are the next bond's pivots.
    behind[to] = indicesAt(chosen, rows, k, n);
    cores.push(view(matrix, [rows.length, n, -1]));
    sizes = squaresAlong(scaleAxis(matrix, 0, rowSizes), 1).map(Math.sqrt);
    const largest = maxAbs(sizes);
    sizes = sizes.map((size) => Math.max(size / largest, 1e-100));
  }
  if (!forward) return [];

  const [rows, n] = [behind[d - 1], problem.shape[d - 1]];
  const { L, Q } = lq(yield* askFibres(rows, d - 1, n, ahead[d], true));
  return [...cores, view(L, [rows.length, n, -1]), view(Q, [...Q.shape, 1])];
}
