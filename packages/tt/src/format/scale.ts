// Scale is kept apart from the cores as powers of two, which rounds nothing. Each index of a
// bond has its own exponent, because the terms of a sum may hold their scales in different cores.
import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { exponentOf, timesPowerOfTwo } from '@ranktrain/core/internal';
import { copy, maxAbs, norm2, widthOf } from '@ranktrain/core/ndarray';
import { peaksAlong, shifted } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { assemble, type TensorTrain } from './train.js';

/** The train 2^exponent · cores. The exponent may be −∞, for zero. */
export interface ScaledCores<D extends DType> {
  readonly cores: NdArray<D>[];
  readonly exponent: number;
}

/** The array · diag(2^exponents), along its last axis. */
export interface ScaledColumns<D extends DType> {
  readonly array: NdArray<D>;
  readonly exponents: Float64Array;
}

const isInSafeRange = (peak: number): boolean => peak > 1e-30 && peak < 1e30;

/** Whether each slice along `axis` is zero, or far from overflow and underflow. */
export function isModerate(a: NdArray, axis: number): boolean {
  return peaksAlong(a, axis).every((peak) => peak === 0 || isInSafeRange(peak));
}

/** Whether no column is near overflow or underflow. Its first or last entry mostly settles the latter. */
function hasSafeColumns(a: NdArray): boolean {
  const { shape, data } = a;
  const width = widthOf(a);
  const length = shape[shape.length - 1] * width;
  for (let j = 0; j < length; j += width) {
    if (!isInSafeRange(Math.abs(data[j]) + Math.abs(data[data.length - length + j])))
      return peaksAlong(a, shape.length - 1).every(isInSafeRange);
  }
  return isInSafeRange(norm2(data));
}

/** Columns within this many bits of the largest take its exponent, which spares the next core a copy. */
const sharedBits = 60;

/** Neighbouring slices along the first axis that share an exponent, as a matrix with the columns of all. */
interface Band {
  readonly matrix: NdArray;
  readonly exponent: number;
}

function bandsOf(a: NdArray, exponents: Float64Array): Band[] {
  const [r, s] = [a.shape[0], a.shape[a.shape.length - 1]];
  const length = a.data.length / r;
  const starts = range(0, r).filter((i) => exponents[i] !== exponents[i - 1]);
  return starts.map((start, k) => {
    const data = a.data.subarray(start * length, (starts.at(k + 1) ?? r) * length);
    const shape = [data.length / (s * widthOf(a)), s];
    return { matrix: { shape, data, dtype: a.dtype }, exponent: exponents[start] };
  });
}

/** Multiplies each column of `data` by 2 to its power, in place. */
function shiftColumns(data: Float64Array, powers: Float64Array): void {
  if (powers.every((e) => e === 0)) return;
  const factors = powers.map((e) => timesPowerOfTwo(1, e));
  for (let at = 0; at < data.length;) {
    for (let j = 0; j < powers.length; j++, at++)
      data[at] = powers[j] > 1000 ? timesPowerOfTwo(data[at], powers[j]) : data[at] * factors[j];
  }
}

/** Rewrites diag(2^incoming)·a, scaled along its first axis, so that the scale is along its last. */
export function equilibrate<D extends DType>(
  a: NdArray<D>,
  incoming: Float64Array = new Float64Array(a.shape[0]),
): ScaledColumns<D> {
  const [s, w] = [a.shape[a.shape.length - 1], widthOf(a)];
  if (incoming.every((e) => e === incoming[0]) && hasSafeColumns(a)) {
    return { array: a, exponents: new Float64Array(s).fill(incoming[0]) };
  }
  const array = copy(a);
  const bands = bandsOf(array, incoming);
  const exponents = new Float64Array(s).fill(-Infinity);
  for (const { matrix, exponent } of bands) {
    peaksAlong(matrix, 1).forEach((peak, b) => {
      if (peak > 0) exponents[b] = Math.max(exponents[b], exponent + exponentOf(peak));
    });
  }
  const top = exponents.reduce((x, y) => Math.max(x, y));
  for (let b = 0; b < s; b++) if (exponents[b] > top - sharedBits) exponents[b] = top;

  const powers = new Float64Array(s * w);
  for (const { matrix, exponent } of bands) {
    for (let j = 0; j < s * w; j++) powers[j] = exponent - exponents[j >> (w - 1)] || 0;
    shiftColumns(matrix.data, powers);
  }
  return { array, exponents };
}

/** The columns of `a`, which already carry `exponents`, brought near 1 again. */
export function renormalize<D extends DType>(
  a: NdArray<D>,
  exponents: Float64Array,
): ScaledColumns<D> {
  const next = equilibrate(a);
  return { array: next.array, exponents: next.exponents.map((e, b) => e + exponents[b]) };
}

/** The same train, with cores that can be multiplied together without overflow or underflow. */
export function balance<D extends DType>(cores: readonly NdArray<D>[]): ScaledCores<D> {
  let exponents: Float64Array = new Float64Array(1);
  const balanced = cores.map((core) => {
    const next = equilibrate(core, exponents);
    exponents = next.exponents;
    return next.array;
  });
  return { cores: balanced, exponent: exponents[0] };
}

/** The train 2^exponent · cores, with the scale in core `centre` if it fits and otherwise shared. */
export function withScale<D extends DType>(
  { cores, exponent }: ScaledCores<D>,
  centre = 0,
): TensorTrain<D> {
  const size = exponent + exponentOf(maxAbs(cores[centre].data));
  if (size === -Infinity || Math.abs(size) <= 900) {
    return assemble(cores.with(centre, shifted(cores[centre], exponent)));
  }
  const sizes = cores.map((core) => Math.max(-1074, exponentOf(maxAbs(core.data))));
  const total = sizes.reduce((sum, e) => sum + e, exponent);
  const d = cores.length;
  if (total > 1023 * d) {
    throw new RanktrainError(
      'not-finite',
      `the result, of order 2^${total}, overflows its ${d} cores`,
    );
  }
  const share = (k: number): number =>
    Math.round((total * (k + 1)) / d) - Math.round((total * k) / d);
  return assemble(cores.map((core, k) => shifted(core, share(k) - sizes[k])));
}
