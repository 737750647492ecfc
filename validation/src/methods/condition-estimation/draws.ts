import type { RealArray } from '@ranktrain/core';
import { tabulate } from '@ranktrain/testing';

/** Directions that any program can reproduce. */
export const fixedDirections = (r: number, k = 2): RealArray =>
  tabulate([r, k], ([j, i]) => Math.sin((i + 1) * (j + 1) ** 2 + (i + 1) / 2));

/** The quantiles of `draw` over the seeds from 1 to `count`. */
export function quantilesOf(
  count: number,
  draw: (seed: number) => number,
  levels = [0.5],
): number[] {
  const sorted = Float64Array.from({ length: count }, (_, i) => draw(i + 1)).sort();
  return levels.map((level) => sorted[Math.floor(level * count)]);
}
