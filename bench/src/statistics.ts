export const seeds = (count: number): number[] => Array.from({ length: count }, (_, i) => i + 1);

export const median = (list: number[]): number => list.toSorted((a, b) => a - b)[list.length >> 1];

export const mean = (list: readonly number[]): number =>
  list.reduce((sum, x) => sum + x, 0) / list.length;

export const geometricMean = (list: number[]): number => Math.exp(mean(list.map(Math.log)));
