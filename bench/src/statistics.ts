export const seeds = (count: number): number[] => Array.from({ length: count }, (_, i) => i + 1);

export const median = (list: number[]): number => list.toSorted((a, b) => a - b)[list.length >> 1];

export const mean = (list: readonly number[]): number =>
  list.reduce((sum, x) => sum + x, 0) / list.length;

export const geometricMean = (list: number[]): number => Math.exp(mean(list.map(Math.log)));

/** ‖a − b‖ / ‖b‖, over the length of b. */
export function distance(a: Float64Array, b: Float64Array): number {
  return Math.sqrt(
    b.reduce((sum, value, i) => sum + (a[i] - value) ** 2, 0) /
      b.reduce((sum, value) => sum + value ** 2, 0),
  );
}
