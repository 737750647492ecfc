import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { checkArray, checkList, checkValues, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkFilled } from '@ranktrain/core/internal';
import { commonType, copy, dtypeOf, promote } from '@ranktrain/core/ndarray';

/**
 * The array x[i₀, …, i₍d₋₁₎] = G₀[:, i₀, :] ⋯ G₍d₋₁₎[:, i₍d₋₁₎, :]. It is a plain value,
 * which no function changes and which survives `structuredClone`.
 *
 * Algorithms keep the scale apart as a binary exponent. A result whose scale would not fit
 * in one core has it shared among all, so `cores` always multiply out to x.
 */
export interface TensorTrain<D extends DType = DType> {
  /** The d mode sizes. */
  readonly shape: number[];
  /** The d + 1 ranks, of which the first and the last are 1. */
  readonly ranks: number[];
  /** Core k has shape (ranks[k], shape[k], ranks[k + 1]). */
  readonly cores: NdArray<D>[];
  /** The type of the entries. */
  readonly dtype: D;
}

/** A train of real numbers. */
export type RealTrain = TensorTrain<'float64'>;

/** The train of cores that are known to fit. Nothing is checked or copied. */
export function assemble<D extends DType>(cores: NdArray<D>[]): TensorTrain<D> {
  return {
    shape: cores.map((core) => core.shape[1]),
    ranks: [1, ...cores.map((core) => core.shape[2])],
    cores,
    dtype: dtypeOf(cores[0]),
  };
}

/** Refuses cores without `axes` axes and finite values, or whose ranks do not chain from 1 to 1. */
export function checkCores(cores: readonly NdArray[], axes: number): void {
  checkList('cores', cores, 1);
  let rank = 1;
  cores.forEach((core, k) => {
    checkArray(`cores[${k}]`, core, axes);
    checkValues(`cores[${k}]`, core);
    if (core.shape[0] !== rank)
      throw invalid(`cores[${k}]`, `left rank ${rank}`, core.shape[0], 'shape-mismatch');
    rank = core.shape[axes - 1];
  });
  if (rank !== 1)
    throw invalid(`cores[${cores.length - 1}]`, 'right rank 1', rank, 'shape-mismatch');
}

/**
 * The train with copies of the given cores, each of shape (r, n, r′). It is complex if any is.
 *
 * @throws RanktrainError if neighbouring ranks differ, or a value is not finite.
 * @example
 * const core = { shape: [1, 2, 1], data: Float64Array.of(1, 2) };
 * entry(fromCores([core, core, core]), [1, 1, 1]); // 8
 */
export function fromCores<D extends DType = 'float64'>(
  cores: readonly NdArray<D>[],
): TensorTrain<D> {
  checkCores(cores, 3);
  const dtype = commonType(...cores) as D;
  return assemble(cores.map((core) => copy(promote(core, dtype))));
}

/** Refuses anything but a train. */
export function checkTrain(place: string, x: TensorTrain): void {
  const fits = isRecord(x) && Array.isArray(x.cores) && Array.isArray(x.ranks);
  if (fits && x.cores.length > 0 && !('rowShape' in x)) {
    for (let k = 0; k < x.cores.length; k++) checkFilled(place, k, x.cores[k]);
    if (x.cores[0].shape.length === 3) return;
  }
  throw invalid(
    place,
    isRecord(x) && 'train' in x ? "a train, such as this result's .train" : 'a train',
    x,
  );
}

/** Refuses two shapes that differ, naming the mode and both sizes. */
export function checkSameShape(
  first: readonly number[],
  second: readonly number[],
  names = ['x', 'y'],
): void {
  const k = first.findIndex((n, mode) => n !== second[mode]);
  if (k < 0 && first.length === second.length) return;
  const message =
    first.length === second.length
      ? `mode ${k} has size ${first[k]} in ${names[0]} but ${second[k]} in ${names[1]}`
      : `${names[0]} has ${first.length} modes but ${names[1]} has ${second.length}`;
  throw new RanktrainError('shape-mismatch', message);
}

/** `x` with entries of `dtype`, which may widen its type but not narrow it. */
export function promoteTrain<D extends DType>(x: TensorTrain, dtype: D): TensorTrain<D> {
  return x.dtype === dtype
    ? (x as TensorTrain<D>)
    : assemble(x.cores.map((core) => promote(core, dtype)));
}

/** Two trains, checked to have one shape and brought to one type. */
export function matched<D extends DType>(
  x: TensorTrain,
  y: TensorTrain,
): [TensorTrain<D>, TensorTrain<D>] {
  checkTrain('x', x);
  checkTrain('y', y);
  checkSameShape(x.shape, y.shape);
  const dtype = commonType(x, y) as D;
  return [promoteTrain(x, dtype), promoteTrain(y, dtype)];
}

/** The largest rank. */
export function maxRankOf(x: { readonly ranks: readonly number[] }): number {
  return x.ranks.reduce((a, b) => Math.max(a, b));
}

/** How many numbers the cores hold. */
export function storageOf(x: TensorTrain): number {
  return x.cores.reduce((sum, core) => sum + core.data.length, 0);
}
