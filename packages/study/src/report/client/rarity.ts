// Whether the sliders stand where the inputs hardly ever are, so that no run has checked the surrogate there.
import { type ExplorerData, outerScore } from './data.js';

/** The normal score of one point in a thousand. */
const rareScore = 3.09;

function scoreOf(quantiles: readonly number[], x: number): number {
  const [first, last] = [
    quantiles.findIndex((q) => q >= x),
    quantiles.findLastIndex((q) => q <= x),
  ];
  if (first < 0 || last < 0) return first < 0 ? outerScore : -outerScore;
  const at =
    first <= last
      ? (first + last) / 2
      : last + (x - quantiles[last]) / (quantiles[first] - quantiles[last]);
  return outerScore * ((2 * at) / (quantiles.length - 1) - 1);
}

/** Whether k independent normal scores have so large a sum of squares only rarely, by Wilson and Hilferty's cube root. */
function isFar(scores: readonly number[]): boolean {
  const [k, squares] = [scores.length, scores.reduce((sum, z) => sum + z * z, 0)];
  return Math.cbrt(squares / k) > 1 - 2 / (9 * k) + rareScore * Math.sqrt(2 / (9 * k));
}

export function isRare({ sliders, dependence }: ExplorerData, point: readonly number[]): boolean {
  const scores = new Map<number, number>();
  for (const { index, quantiles } of sliders)
    if (quantiles) scores.set(index, scoreOf(quantiles, point[index]));
  const free: number[] = [];
  dependence?.members.forEach((index, i) => {
    const row = dependence.factor[i];
    const explained = free.reduce((sum, z, j) => sum + row[j] * z, 0);
    free.push(((scores.get(index) ?? 0) - explained) / row[i]);
    scores.set(index, free[i]);
  });
  // Many idle inputs at their medians must not hide a pair that goes against its correlation.
  return isFar([...scores.values()]) || isFar(free);
}
