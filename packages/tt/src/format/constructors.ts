import { createRandom, type DType, type NdArray } from '@ranktrain/core';
import {
  checkArray,
  checkChoice,
  checkInteger,
  checkList,
  checkOptions,
  checkShape,
} from '@ranktrain/core/authoring';
import { allocate, view, widthOf } from '@ranktrain/core/ndarray';
import { assemble, fromCores, type RealTrain, type TensorTrain } from './train.js';

function filled(shape: readonly number[], value: number): RealTrain {
  checkShape('shape', shape);
  const cores = shape.map((n) => allocate([1, n, 1]));
  for (const core of cores) core.data.fill(value);
  return assemble(cores);
}

/** The train of all ones, of rank 1. */
export function ones(shape: readonly number[]): RealTrain {
  return filled(shape, 1);
}

/** The train of all zeros, of rank 1. */
export function zeros(shape: readonly number[]): RealTrain {
  return filled(shape, 0);
}

/** The outer product of one vector for each mode. */
export function rankOne<D extends DType = 'float64'>(
  vectors: readonly NdArray<D>[],
): TensorTrain<D> {
  checkList('vectors', vectors, 1);
  vectors.forEach((vector, k) => checkArray(`vectors[${k}]`, vector, 1));
  return fromCores(vectors.map((vector) => view(vector, [1, -1, 1])));
}

/** The d + 1 ranks that are as near to `rank` as the shape allows. */
export function clipRanks(shape: readonly number[], rank: number): number[] {
  const ranks = [1];
  shape.forEach((n, k) => ranks.push(k === shape.length - 1 ? 1 : Math.min(rank, ranks[k] * n)));
  for (let k = shape.length - 1; k > 0; k--) ranks[k] = Math.min(ranks[k], ranks[k + 1] * shape[k]);
  return ranks;
}

/** Options of {@link randomTrain}. */
export interface RandomTrainOptions<D extends DType> {
  /** @defaultValue 1 */
  readonly seed?: number;
  /** @defaultValue 'float64' */
  readonly dtype?: D;
}

/**
 * A train with normal cores and mean square norm 1. Ranks are clipped to what the shape can hold.
 *
 * @example
 * randomTrain([4, 5, 6], 3, { seed: 7 }).ranks; // [1, 3, 3, 1]
 */
export function randomTrain<D extends DType = 'float64'>(
  shape: readonly number[],
  rank: number,
  options: RandomTrainOptions<D> = {},
): TensorTrain<D> {
  checkShape('shape', shape);
  checkOptions(options, ['seed', 'dtype']);
  const dtype = checkChoice('dtype', options.dtype ?? 'float64', ['float64', 'complex128']) as D;
  const random = createRandom(options.seed, 'train');
  const ranks = clipRanks(shape, checkInteger('rank', rank, 1));
  return assemble(
    shape.map((n, k) => {
      const core = allocate([ranks[k], n, ranks[k + 1]], dtype);
      const deviation = (n * ranks[k + 1] * widthOf(core)) ** -0.5;
      for (let i = 0; i < core.data.length; i++) core.data[i] = deviation * random.normal();
      return core;
    }),
  );
}
