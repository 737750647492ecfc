// TT-SVD from samples, in one pass. A function that costs no model runs can afford more fibres than
// a cross would take, and so gets nearly the least ranks without the sweeps that grow them.
import { type Basis, basisMatrix } from '@ranktrain/bases';
import type { Random, RealArray } from '@ranktrain/core';
import { drawIndex, type Pausing } from '@ranktrain/core/internal';
import { allocate, maxAbs, view } from '@ranktrain/core/ndarray';
import { leastSquares } from '@ranktrain/linalg';
import { backend, times } from '@ranktrain/linalg/internal';
import {
  concatenate,
  identity,
  scaleAxis,
  scaled,
  take,
  transpose,
} from '@ranktrain/linalg/ndarray';
import { rankWithin, rightUnfolding, transformMode } from '@ranktrain/tt/internal';
import { rectangularMaxvol } from '../../pivoting/rectangular.js';

/** A function that costs no model runs, from m points to m rows of outputs. */
export type CheapFunction = (points: RealArray) => RealArray;

/** For a rank r, the columns that reveal its span, and the rows from which least squares finds the coefficients. */
const columnsFor = (rank: number, hurried: boolean): number => (hurried ? rank + 4 : 2 * rank + 12);
const rowsFor = (rank: number): number => Math.ceil(1.3 * rank) + 1;

/** Columns drawn at once, as each draw costs an SVD. */
const leastColumns = 8;

/** Points in one call, which bounds the memory of a predictor's features. */
const blockSize = 2048;

/** What one pass needs beside the function. */
export interface SampledSvdOptions {
  /** The L² norm that each bond may discard, summed over the outputs. */
  readonly allowance: number;
  /** The cap on the next rank. */
  readonly maxRank: () => number;
  /** Whether to make do with few columns. */
  readonly hurried: () => boolean;
  readonly random: Random;
  /** Points at which accuracy matters too, which give half of the columns. */
  readonly points?: RealArray;
}

/** f at every (row, node, column): a row gives the inputs before k, and a column those after it. */
function* fibres(
  f: CheapFunction,
  rows: number[][],
  nodes: Float64Array,
  columns: RealArray,
): Pausing<RealArray> {
  const [[m, d], k, n] = [columns.shape, rows[0].length, nodes.length];
  const count = rows.length * n * m;
  const blocks: RealArray[] = [];
  for (let first = 0; first < count; first += blockSize) {
    const points = allocate([Math.min(blockSize, count - first), d]);
    const [out, from] = [points.data, columns.data];
    for (let p = first, at = 0; at < out.length; p++) {
      const [fibre, column] = [Math.floor(p / m), p % m];
      for (const x of rows[Math.floor(fibre / n)]) out[at++] = x;
      out[at++] = nodes[fibre % n];
      for (let j = column * d + k + 1; j < (column + 1) * d; j++) out[at++] = from[j];
    }
    blocks.push(f(points));
    yield;
  }
  return view(concatenate(blocks, 0), [rows.length, n, m, -1]);
}

/** Values of the inputs after k, with the roots of their weights. About two of each are spread evenly over their nodes, for the tails. */
function drawColumns(
  bases: readonly Basis[],
  k: number,
  count: number,
  { random, points }: SampledSvdOptions,
): { columns: RealArray; roots: Float64Array } {
  const d = bases.length;
  const widened = Math.min(0.3, 2 / (d - k));
  const chances = bases.map(({ rule: { weights } }) =>
    weights.map((w) => (1 - widened) * w + widened / weights.length),
  );
  const columns = allocate([count, d]);
  const roots = new Float64Array(count).map((_, c) => {
    if (points && c % 2 === 1) {
      columns.data.set(take(points, 0, [random.integer(points.shape[0])]).data, c * d);
      return 1;
    }
    let weight = 1;
    for (let j = k + 1; j < d; j++) {
      const i = drawIndex(chances[j], random);
      columns.data[c * d + j] = bases[j].rule.points[i];
      weight *= bases[j].rule.weights[i] / chances[j][i];
    }
    return Math.sqrt(weight);
  });
  return { columns, roots };
}

/** The cores of f in orthonormal `bases`, with a last one for its outputs. All others are left-orthogonal. */
export function* sampledSvd(
  f: CheapFunction,
  bases: readonly Basis[],
  options: SampledSvdOptions,
): Pausing<RealArray[]> {
  const d = bases.length;
  const cores: RealArray[] = [];
  // Φ holds the functions of the cores so far at the rows, each times the root ω of its weight.
  let [rows, ω, Φ]: [number[][], Float64Array, RealArray] = [[[]], Float64Array.of(1), identity(1)];

  for (let k = 0; ; k++) {
    const { points: nodes, weights } = bases[k].rule;
    const B = basisMatrix(bases[k], nodes);
    const [r, n] = [Φ.shape[1], B.shape[1]];
    const fit = scaleAxis(leastSquares(Φ, identity(rows.length)).solution, 1, ω);
    const project = transpose(scaleAxis(B, 0, weights));

    // 1. Project the fibres at random columns, and draw more until they outnumber the rank that they show.
    const blocks: RealArray[] = [];
    let [drawn, rank] = [0, r];
    let U: RealArray = identity(1);
    while (
      drawn < (k === d - 1 ? 1 : columnsFor(rank, options.hurried())) &&
      (drawn === 0 || rank < r * n || drawn < rank + 4)
    ) {
      const count =
        k === d - 1 ? 1 : Math.max(leastColumns, columnsFor(rank, options.hurried()) - drawn);
      const { columns, roots } = drawColumns(bases, k, count, options);
      const F = view(scaleAxis(yield* fibres(f, rows, nodes, columns), 2, roots), [
        rows.length,
        nodes.length,
        -1,
      ]);
      blocks.push(view(times(fit, rightUnfolding(transformMode(F, project))), [r * n, -1]));
      drawn += count;
      const keep = (values: Float64Array): number =>
        Math.min(
          options.maxRank(),
          rankWithin(values, k === d - 1 ? 0 : options.allowance * Math.sqrt(drawn)),
        );
      U = backend().svd(concatenate(blocks, 1), { left: true, right: false, keep }).U as RealArray;
      rank = U.shape[1];
    }
    cores.push(view(U, [r, n, rank]));
    if (k === d - 1) return [...cores, view(times(U, blocks[0], 'transpose'), [rank, -1, 1])];

    // 2. Among the rows so far, each with every node, choose those that determine the new functions best.
    const onNodes = transformMode(cores[k], scaleAxis(B, 0, weights.map(Math.sqrt)));
    const candidates = view(times(Φ, rightUnfolding(onNodes)), [-1, rank]);
    const maxRows = Math.min(candidates.shape[0], rowsFor(rank));
    const chosen = rectangularMaxvol(candidates, { bound: 0.1, maxRows }).rows;
    const [of, node] = [
      (c: number): number => Math.floor(c / nodes.length),
      (c: number): number => c % nodes.length,
    ];
    const roots = Float64Array.from(chosen, (c) => ω[of(c)] * Math.sqrt(weights[node(c)]));
    rows = chosen.map((c) => [...rows[of(c)], nodes[node(c)]]);
    // A product of hundreds of weights would underflow.
    const largest = maxAbs(roots);
    [ω, Φ] = [
      roots.map((root) => root / largest),
      scaled(take(candidates, 0, chosen), 1 / largest),
    ];
  }
}
