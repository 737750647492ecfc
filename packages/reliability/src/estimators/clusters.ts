import type { Random } from '@ranktrain/core';
import { drawIndex } from '@ranktrain/core/internal';
import { squaredDistance } from '../samples.js';
import { rowsAt, where } from '../space.js';

/** Lloyd's steps. Later ones move few points, and nothing here needs the optimum. */
const lloydSteps = 6;

export function meanOf(points: Float64Array, d: number, rows: readonly number[]): Float64Array {
  const mean = new Float64Array(d);
  for (const p of rows) for (let k = 0; k < d; k++) mean[k] += points[p * d + k] / rows.length;
  return mean;
}

/** The rows of each of at most `count` clusters, by k-means from the seeding of Arthur and Vassilvitskii. */
export function clustersOf(
  points: Float64Array,
  d: number,
  count: number,
  random: Random,
): number[][] {
  const n = points.length / d;
  const [nearest, distances] = [new Int32Array(n), new Float64Array(n).fill(Infinity)];
  const claim = (centre: Float64Array, c: number): void => {
    for (let p = 0; p < n; p++) {
      const distance = squaredDistance(centre, points, p * d);
      if (distance < distances[p]) [distances[p], nearest[p]] = [distance, c];
    }
  };
  const members = (): number[][] =>
    Array.from({ length: count }, (_, c) => where(nearest, (own) => own === c)).filter(
      (rows) => rows.length > 0,
    );
  for (let c = 0; c < count && distances.some((distance) => distance > 0); c++)
    claim(rowsAt(points, d, [c === 0 ? random.integer(n) : drawIndex(distances, random)]), c);
  for (let step = 0; step < lloydSteps; step++) {
    const centres = members().map((rows) => meanOf(points, d, rows));
    distances.fill(Infinity);
    centres.forEach(claim);
  }
  return members();
}
