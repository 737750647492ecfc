// Expectation–maximisation on weighted samples.
import { type Component, componentLogs } from '@ranktrain/bases/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { cholesky } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { withTotal } from './components.js';

export interface WeightedPoints {
  /** Row by row. */
  readonly points: Float64Array;
  /** With sum 1. */
  readonly weights: Float64Array;
}

/** A sample that a component is less responsible for than this adds nothing to its moments. */
const leastResponsibility = 1e-4;
/** The earlier mean counts as this many samples. */
const meanAnchor = 1;

/**
 * One component's update. The moments are taken in the normals of `anchor`, where they are well
 * conditioned, and are drawn toward it as if it were d + 2 samples.
 */
function updated(
  anchor: Component,
  points: Float64Array,
  masses: Float64Array,
  least: number,
): Component {
  const { mean, factor } = anchor;
  const d = mean.length;
  const [z, first, second] = [new Float64Array(d), new Float64Array(d), allocate([d, d])];
  const sums = second.data;
  let [weight, squares] = [0, 0];
  for (let p = 0; p < masses.length; p++) {
    const w = masses[p];
    if (w < least) continue;
    weight += w;
    squares += w * w;
    for (let k = 0; k < d; k++) {
      let rest = points[p * d + k] - mean[k];
      for (let j = 0; j < k; j++) rest -= factor[k * d + j] * z[j];
      z[k] = rest /= factor[k * (d + 1)];
      first[k] += w * rest;
      for (let j = 0; j <= k; j++) sums[k * d + j] += w * rest * z[j];
    }
  }
  if (weight === 0) return { ...anchor, weight };
  const effective = weight ** 2 / squares;
  const [moved, trusted] = [meanAnchor, d + 2].map((prior) => effective / (effective + prior));
  for (let k = 0; k < d; k++) first[k] /= weight;
  for (let k = 0; k < d; k++)
    for (let j = 0; j <= k; j++) {
      const spread = sums[k * d + j] / weight - moved * (2 - moved) * first[k] * first[j];
      sums[k * d + j] = sums[j * d + k] = trusted * spread + (k === j ? 1 - trusted : 0);
    }
  const L = { shape: [d, d], data: factor };
  const shift = times(L, { shape: [d, 1], data: first }).data;
  return {
    weight,
    mean: mean.map((centre, k) => centre + moved * shift[k]),
    factor: times(L, cholesky(second)).data,
  };
}

/** The mixture after some iterations from `start`. A component that no sample is near is dropped. */
export function fitMixture(
  start: readonly Component[],
  { points, weights }: WeightedPoints,
  iterations: number,
): Component[] {
  const n = weights.length;
  let pairs = start.map((own) => ({ own, anchor: own, masses: new Float64Array(n) }));
  const [peaks, sums] = [new Float64Array(n), new Float64Array(n)];
  for (let iteration = 0; iteration < iterations; iteration++) {
    peaks.fill(-Infinity);
    sums.fill(0);
    for (const { own, masses } of pairs) {
      componentLogs(own, points, masses);
      for (let p = 0; p < n; p++) if (masses[p] > peaks[p]) peaks[p] = masses[p];
    }
    for (const { masses } of pairs)
      for (let p = 0; p < n; p++) {
        const gap = masses[p] - peaks[p];
        sums[p] += masses[p] = gap > -12 ? Math.exp(gap) : 0;
      }
    for (const pair of pairs) {
      for (let p = 0; p < n; p++) pair.masses[p] *= weights[p] / sums[p];
      pair.own = updated(pair.anchor, points, pair.masses, leastResponsibility / n);
    }
    pairs = pairs.filter(({ own }) => own.weight > 0);
  }
  return withTotal(pairs.map(({ own }) => own));
}
