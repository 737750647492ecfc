import { createRandom, type DType, type NdArray, type RealArray } from '@ranktrain/core';
import { unravel } from '@ranktrain/core/internal';
import { allocate, norm2, sizeOf } from '@ranktrain/core/ndarray';

/** A real matrix from its rows. */
export function matrix(rows: number[][]): RealArray {
  return { shape: [rows.length, rows[0].length], data: Float64Array.from(rows.flat()) };
}

/** The real array of `f` at every index. */
export function tabulate(shape: number[], f: (index: number[]) => number): RealArray {
  return {
    shape,
    data: Float64Array.from({ length: sizeOf(shape) }, (_, i) => f(unravel(i, shape))),
  };
}

/** An array of standard normal numbers. */
export function randomArray(shape: number[], dtype: DType = 'float64', seed = 1): NdArray {
  const random = createRandom(seed, String(shape));
  return { shape, dtype, data: allocate(shape, dtype).data.map(() => random.normal()) };
}

/** ‖actual − expected‖ / ‖expected‖, or ‖actual‖ if zero is expected. */
export function gap(
  actual: NdArray | ArrayLike<number>,
  expected: NdArray | ArrayLike<number>,
): number {
  const [x, y] = [actual, expected].map((a) => Float64Array.from('data' in a ? a.data : a));
  if (x.length !== y.length) return Infinity;
  return norm2(x.map((value, i) => value - y[i])) / (norm2(y) || 1);
}
