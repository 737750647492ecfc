import type { Random } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { normalQuantile } from '@ranktrain/bases/internal';
import { stacked } from '../space.js';

/** Half of the first design is this much further out, where rare events lie. */
const widening = 2;

/** Enough for a plane and its residuals, but no more than a few rounds. */
export const firstRuns = (d: number): number => Math.min(2 * d + 6, d + 24);

/** The points after the medians that are not widened. */
export const fairAmong = (count: number): number => count >> 1;

function sobolNormals(d: number, count: number, random: Random): Float64Array {
  const [points, column] = [new Float64Array(count * d), new Float64Array(count)];
  scrambledSobol(d, random).forEach((axis, k) => {
    axis(0, column);
    column.forEach((p, i) => (points[i * d + k] = normalQuantile(p)));
  });
  return points;
}

/** The medians, and then Sobol points, of which the second half is widened. */
export function firstDesign(d: number, count: number, random: Random): Float64Array {
  const others = sobolNormals(d, count - 1, random);
  return stacked([
    new Float64Array(d),
    others.map((z, at) => (at < fairAmong(count) * d ? z : z * widening)),
  ]);
}

/** Runs before an event is called impossible: about as many as one that is possible takes. */
export const scatteredRuns = 96;

/** Their standard deviations, for equal parts of them: the laws themselves, their tails, and their corners. */
const scatterWidths = [1, 2, 3.5];

/** Sobol points of ever wider laws, and how many of the first are fair. */
export function scatteredDesign(
  d: number,
  count: number,
  random: Random,
): { points: Float64Array; fair: number } {
  const fair = Math.ceil(count / scatterWidths.length);
  const points = sobolNormals(d, count, random);
  return { points: points.map((z, at) => z * scatterWidths[Math.floor(at / d / fair)]), fair };
}
