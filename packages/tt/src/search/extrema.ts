import type { DType, NdArray, Scalar } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid } from '@ranktrain/core/authoring';
import { maxAbs, view } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { identity, range, scaled, take } from '@ranktrain/linalg/ndarray';
import { scale, subtract } from '../algebra/arithmetic.js';
import { rightOrthogonal } from '../algebra/orthogonalize.js';
import { ones } from '../format/constructors.js';
import { absorbLeft, absorbRight, leftUnfolding, mirror, rightUnfolding } from '../format/cores.js';
import { entry } from '../format/entries.js';
import { checkTrain, type RealTrain, type TensorTrain } from '../format/train.js';

/** A bound on the passes of the local search, which mostly ends after a few. */
const mostPasses = 20;

/** A larger table of pairs gives way to its row and its column through the index. */
const largestTable = 2 ** 16;

/** A smaller relative gain is rounding error, on which the search could cycle. */
const leastImprovement = 1e-13;

/** Options of the searches for extreme entries. */
export interface SearchOptions {
  /** The partial indices kept at each mode. A wider beam misses less. @defaultValue 256 */
  readonly beam?: number;
}

/** An entry that a search found. It is attained, but a more extreme one may exist. */
export interface Found<D extends DType = 'float64'> {
  /** Where it is. */
  readonly index: number[];
  /** The entry there. */
  readonly value: Scalar<D>;
}

/** How many of a beam's best ends are refined. */
const refinedCount = 4;

/** Only comparisons matter here, so each factor may be scaled freely. */
const normalized = (a: NdArray): NdArray => scaled(a, 1 / (maxAbs(a.data) || 1));

/** The indices whose prefixes hold most of |x|², for right-orthogonal cores. */
function beamSearch(cores: readonly NdArray[], width: number): number[][] {
  let state: NdArray = identity(1, cores[0].dtype);
  const choices = cores.map((core) => {
    const branches = leftUnfolding(absorbLeft(state, core));
    const masses = squaresAlong(branches, 0);
    const kept = range(0, masses.length)
      .sort((a, b) => masses[b] - masses[a])
      .slice(0, width);
    state = normalized(take(branches, 0, kept));
    return kept;
  });
  return range(0, Math.min(refinedCount, state.shape[0])).map((end) => {
    const index = new Array<number>(cores.length);
    for (let k = cores.length - 1, p = end; k >= 0; k--) {
      const n = cores[k].shape[1];
      [index[k], p] = [choices[k][p] % n, Math.floor(choices[k][p] / n)];
    }
    return index;
  });
}

/** Local search: raises |x| from `index`, in place, by changing two neighbouring modes at a time. */
function refine(cores: readonly NdArray[], index: number[]): void {
  const d = cores.length;
  const at = (k: number): NdArray => rightUnfolding(take(cores[k], 1, [index[k]]));
  for (let pass = 0, moved = true; moved && pass < mostPasses; pass++) {
    moved = false;
    const right = new Array<NdArray>(d + 1).fill(identity(1, cores[0].dtype));
    for (let k = d - 1; k > 1; k--) right[k] = normalized(times(at(k), right[k + 1]));
    for (let k = 0, left = right[d]; k < d - 1; left = normalized(times(left, at(k++)))) {
      const rows = leftUnfolding(absorbLeft(left, cores[k]));
      const columns = rightUnfolding(absorbRight(cores[k + 1], right[k + 2]));
      const n = columns.shape[1];
      const [allRows, allColumns] = [range(0, rows.shape[0]), range(0, n)];
      const searches =
        rows.shape[0] * n > largestTable
          ? [
              [allRows, [index[k + 1]]],
              [[index[k]], allColumns],
            ]
          : [[allRows, allColumns]];
      for (const [I, J] of searches) {
        const sizes = squaresAlong(view(times(take(rows, 0, I), take(columns, 1, J)), [-1]), 0);
        const best = sizes.indexOf(maxAbs(sizes));
        const here = I.indexOf(index[k]) * J.length + J.indexOf(index[k + 1]);
        if (here < 0 || !(sizes[best] > sizes[here] * (1 + leastImprovement))) continue;
        index[k] = I[Math.floor(best / J.length)];
        index[k + 1] = J[best % J.length];
        moved = true;
      }
    }
  }
}

/** Indices where |x| is large, from a beam in each direction. */
function candidates(x: TensorTrain, options: SearchOptions): number[][] {
  checkOptions(options, ['beam']);
  const width = checkInteger('beam', options.beam ?? 256, 1, 2 ** 20);
  const [forward, backward] = [x.cores, mirror(x.cores)].map(
    (cores) => rightOrthogonal(cores).cores,
  );
  const found = [
    ...beamSearch(forward, width),
    ...beamSearch(backward, width).map((index) => index.reverse()),
  ];
  for (const index of found) refine(forward, index);
  return found;
}

function bestOf<D extends DType>(
  x: TensorTrain<D>,
  indices: number[][],
  score: (value: Scalar<D>) => number,
): Found<D> {
  return indices
    .map((index) => ({ index, value: entry(x, index) }))
    .reduce((a, b) => (score(b.value) > score(a.value) ? b : a));
}

/** The entry of largest magnitude that a beam search and local refinement find. Costs O(d·beam·nr²). */
export function largestMagnitude<D extends DType>(
  x: TensorTrain<D>,
  options: SearchOptions = {},
): Found<D> {
  checkTrain('x', x);
  return bestOf(x, candidates(x, options), (value) =>
    typeof value === 'number' ? Math.abs(value) : Math.hypot(value.re, value.im),
  );
}

/**
 * The smallest and the largest entry of a real train, as far as a search finds them.
 *
 * @example
 * const v = { shape: [3], data: Float64Array.of(1, -2, 3) };
 * extrema(rankOne([v, v])).smallest.value; // -6
 */
export function extrema(
  x: RealTrain,
  options: SearchOptions = {},
): { smallest: Found; largest: Found } {
  checkTrain('x', x);
  if ((x as TensorTrain).dtype !== 'float64')
    throw invalid('x', 'a real train; for a complex one, use largestMagnitude', x.dtype);
  // Seen from one extreme, the other is the entry of largest magnitude.
  const opposite = ({ value }: Found): Found => {
    const indices = candidates(subtract(x, scale(ones(x.shape), value)), options);
    return bestOf(x, indices, (other) => Math.abs(other - value));
  };
  const first = largestMagnitude(x, options);
  const second = opposite(first);
  const found = [first, second, opposite(second)].sort((a, b) => a.value - b.value);
  return { smallest: found[0], largest: found[2] };
}
