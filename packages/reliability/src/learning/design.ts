import type { Random } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { normalQuantile } from '@ranktrain/bases/internal';

/** Half of the first design is this much further out, where rare events lie. */
const widening = 2;

/** Enough for a plane and its residuals, but no more than a few rounds. */
export const firstRuns = (d: number): number => Math.min(2 * d + 6, d + 24);

/** The medians, and then Sobol points, of which the second half is widened. */
export function firstDesign(d: number, count: number, random: Random): Float64Array {
  const [points, column] = [new Float64Array(count * d), new Float64Array(count - 1)];
  scrambledSobol(d, random).forEach((axis, k) => {
    axis(0, column);
    column.forEach(
      (p, i) => (points[(i + 1) * d + k] = normalQuantile(p) * (2 * i < count - 1 ? 1 : widening)),
    );
  });
  return points;
}
