import type { RealArray } from '@ranktrain/core';
import { fromCores, type RealTrain, type TensorTrain } from '@ranktrain/tt';

/** The shape with d modes of size n. */
export const cube = (d: number, n: number): number[] => new Array<number>(d).fill(n);

export const indexSum = (index: Int32Array): number => index.reduce((a, b) => a + b);

export const largestRank = (x: TensorTrain): number => Math.max(...x.ranks);

/** The dense array of g(s), for s the sum of the indices. */
export function denseOfSum(g: (s: number) => number, d: number, n: number): RealArray {
  const digitSum = (at: number): number => (at === 0 ? 0 : (at % n) + digitSum(Math.floor(at / n)));
  return { shape: cube(d, n), data: new Float64Array(n ** d).map((_, at) => g(digitSum(at))) };
}

/** cos ωs, as the corner of a product of rotations. */
export function cosineOfSum(omega: number, d: number, n: number): RealTrain {
  const cores = cube(d, n).map((_, k): RealArray => {
    const [rows, columns] = [k === 0 ? 1 : 2, k === d - 1 ? 1 : 2];
    const data = new Float64Array(rows * n * columns).map((_, at) => {
      const [a, i, b] = [Math.floor(at / columns / n), Math.floor(at / columns) % n, at % columns];
      return a === b ? Math.cos(omega * i) : (b - a) * Math.sin(omega * i);
    });
    return { shape: [rows, n, columns], data };
  });
  return fromCores(cores);
}

/** ‖a − b‖ / ‖b‖. */
export function distance(a: Float64Array, b: Float64Array): number {
  const peak = b.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const squares = (x: Float64Array): number =>
    x.reduce((sum, value) => sum + (value / peak) ** 2, 0);
  return Math.sqrt(squares(a.map((value, i) => value - b[i])) / squares(b));
}
