import type { DType, NdArray } from '@ranktrain/core';
import { checkList, checkShape, invalid } from '@ranktrain/core/authoring';
import { checkTolerance } from '@ranktrain/core/internal';
import { norm2, view } from '@ranktrain/core/ndarray';
import type { Svd } from '@ranktrain/linalg';
import { backend } from '@ranktrain/linalg/internal';
import { identity, permuteAxes, scaleAxis } from '@ranktrain/linalg/ndarray';
import { leftOrthogonal, moveCentreRight, rightOrthogonal } from '../algebra/orthogonalize.js';
import { truncateLeftward } from '../compression/round.js';
import {
  rankWithin,
  type RoundOptions,
  type TrainResult,
  Truncation,
} from '../compression/truncation.js';
import { absorbRight, mirror, rightUnfolding } from '../format/cores.js';
import { withScale } from '../format/scale.js';
import { checkTrain, type TensorTrain } from '../format/train.js';

/** Two neighbouring cores as one, with the first's index the slower. */
function merge<D extends DType>(a: NdArray<D>, b: NdArray<D>): NdArray<D> {
  return view(absorbRight(a, rightUnfolding(b)), [a.shape[0], -1, b.shape[2]]);
}

/** A left-orthogonal core with a mode of size n, and the core of all that is left. */
function split<D extends DType>(
  block: NdArray<D>,
  n: number,
  keep: (values: Float64Array) => number,
): [NdArray<D>, NdArray<D>] {
  const [r, , s] = block.shape;
  const { U, values, Vh } = backend().svd(view(block, [r * n, -1]), {
    left: true,
    right: true,
    keep,
  }) as Svd<D>;
  return [view(U, [r, n, -1]), view(scaleAxis(Vh, 0, values), [U.shape[1], -1, s])];
}

/**
 * The same entries, in row-major order, under another shape. It stays cheap while the new
 * modes split or join the old ones.
 *
 * @example
 * reshape(x, [2, 2, 2, 10]); // for x of shape [8, 2, 5]
 */
export function reshape<D extends DType>(
  x: TensorTrain<D>,
  shape: readonly number[],
  options: RoundOptions = {},
): TrainResult<D> {
  checkTrain('x', x);
  checkShape('shape', shape);
  const count = (sizes: readonly number[]): bigint =>
    sizes.reduce((product, n) => product * BigInt(n), 1n);
  if (count(shape) !== count(x.shape))
    throw invalid('shape', `${count(x.shape)} entries in all`, shape, 'shape-mismatch');
  const truncation = new Truncation(options, shape.length);
  const { cores: old, exponent } = rightOrthogonal(x.cores);
  let [block, next] = [view(identity(1, x.dtype), [1, 1, 1]), 0];
  const cores = shape.slice(0, -1).map((n, k) => {
    while (next === 0 || block.shape[1] % n !== 0) block = merge(block, old[next++]);
    const [core, rest] = split(block, n, (values) => truncation.keep(k, values));
    block = rest;
    return core;
  });
  cores.push(old.slice(next).reduce(merge, block));
  return truncation.finish(withScale({ cores, exponent }, shape.length - 1));
}

/** Pairs that stand in the wrong order, each of which costs one swap. */
const inversions = (places: readonly number[]): number =>
  places.reduce(
    (sum, place, k) => sum + places.slice(0, k).filter((other) => other > place).length,
    0,
  );

/**
 * The train whose mode k is mode `modes[k]` of `x`. Ranks can grow a great deal when modes that
 * are coupled move apart. `error` is a bound, summed over the swaps of neighbours.
 */
export function permute<D extends DType>(
  x: TensorTrain<D>,
  modes: readonly number[],
  options: RoundOptions = {},
): TrainResult<D> {
  checkTrain('x', x);
  checkList('modes', modes);
  const d = x.shape.length;
  const given = x.shape.map((_, k) => modes.indexOf(k));
  if (modes.length !== d || given.includes(-1))
    throw invalid('modes', `each of 0, …, ${d - 1} once`, modes);
  const tolerance = checkTolerance(options.tolerance ?? 1e-12);
  // Reversing is free, so it may do most of the work.
  const reversed = inversions(given) > (d * (d - 1)) / 4;
  const places = reversed ? given.toReversed() : given;
  const swaps = inversions(places);
  const truncation = new Truncation(
    { ...options, tolerance: swaps > 0 ? tolerance / 2 : tolerance },
    d,
  );

  let { cores, exponent } = rightOrthogonal(reversed ? mirror(x.cores) : x.cores);
  let lost = 0;
  const keep = (values: Float64Array): number => {
    const size = norm2(values);
    const rank = rankWithin(values, size * Math.max(tolerance / 2 / swaps, 2 * Number.EPSILON));
    lost += norm2(values.subarray(rank)) / (size || 1);
    return rank;
  };
  // A bubble sort, in which each pass carries the orthogonality centre along.
  while (inversions(places) > 0) {
    for (let k = 0; k < d - 1; k++) {
      if (places[k] < places[k + 1]) {
        moveCentreRight(cores, k);
        continue;
      }
      const [[r, m], [, n, s]] = [cores[k].shape, cores[k + 1].shape];
      const swapped = permuteAxes(view(merge(cores[k], cores[k + 1]), [r, m, n, s]), [0, 2, 1, 3]);
      [cores[k], cores[k + 1]] = split(view(swapped, [r, -1, s]), n, keep);
      [places[k], places[k + 1]] = [places[k + 1], places[k]];
    }
    const again = rightOrthogonal(cores);
    [cores, exponent] = [again.cores, exponent + again.exponent];
  }
  const swept = leftOrthogonal(cores);
  const result = truncation.finish(
    truncateLeftward({ cores: swept.cores, exponent: exponent + swept.exponent }, truncation),
  );
  const error = result.error + lost;
  const met = error <= Math.max(tolerance, tolerance === 0 ? lost : 0);
  return {
    ...result,
    error,
    status: met ? 'converged' : result.status === 'max-rank' ? 'max-rank' : 'stalled',
  };
}
