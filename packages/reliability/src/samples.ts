import type { Random } from '@ranktrain/core';
import { rowsAt, stacked } from './space.js';

/** Points of standard normal space. The weights of those in a region sum to its probability. */
export interface Samples {
  readonly points: Float64Array;
  readonly weights: Float64Array;
  /** The limit state at each. */
  readonly values: Float64Array;
}

/** The ends of a 95% interval. */
export type Interval = [low: number, high: number];

/** Standard errors to each side of such an interval. */
export const z95 = 1.96;

export const sumOf = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);

export function dot(a: Float64Array, b: Float64Array, offset = 0): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[offset + k];
  return sum;
}

export function squaredDistance(a: Float64Array, b: Float64Array, offset = 0): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += (a[k] - b[offset + k]) ** 2;
  return sum;
}

/** Standard normals by Marsaglia's polar method, which takes a third of the time of one at a time. */
export function normals(length: number, random: Random): Float64Array {
  const u = new Float64Array(length + 1);
  for (let at = 0; at < length;) {
    const [a, b] = [2 * random.uniform() - 1, 2 * random.uniform() - 1];
    const square = a * a + b * b;
    if (square >= 1) continue;
    const factor = Math.sqrt((-2 * Math.log(square)) / square);
    u[at++] = a * factor;
    u[at++] = b * factor;
  }
  return u.subarray(0, length);
}

export function selected({ points, weights, values }: Samples, rows: readonly number[]): Samples {
  return {
    points: rowsAt(points, points.length / (weights.length || 1), rows),
    weights: rowsAt(weights, 1, rows),
    values: rowsAt(values, 1, rows),
  };
}

/** Samples of regions that do not overlap. */
export function united(parts: readonly Samples[]): Samples {
  const [points, weights, values] = (['points', 'weights', 'values'] as const).map((field) =>
    stacked(parts.map((part) => part[field])),
  );
  return { points, weights, values };
}

/** Independent draws from one density, as one larger draw. */
export function pooled(draws: readonly Samples[]): Samples {
  const count = draws.reduce((sum, { weights }) => sum + weights.length, 0);
  return united(
    draws.map((draw) => ({
      ...draw,
      weights: draw.weights.map((w) => (w * draw.weights.length) / count),
    })),
  );
}

/** An importance sampler's estimate of the mean of `f`, with its standard error. */
export function estimateOf(
  { weights, values }: Pick<Samples, 'weights' | 'values'>,
  f = (value: number): number => Number(value < 0),
): { probability: number; standardError: number } {
  let [probability, squares] = [0, 0];
  for (let p = 0; p < weights.length; p++) {
    const term = weights[p] * f(values[p]);
    probability += term;
    squares += term * term;
  }
  return {
    probability,
    standardError: Math.sqrt(Math.max(0, squares - probability ** 2 / (weights.length || 1))),
  };
}

/** `count` positions, each as often as its weight asks: systematic resampling. */
export function resample(weights: Float64Array, count: number, random: Random): number[] {
  const step = sumOf(weights) / count;
  const rows: number[] = [];
  if (!(step > 0)) return rows;
  for (let p = 0, ahead = random.uniform() * step; p < weights.length; ahead -= weights[p++])
    for (; ahead < weights[p] && rows.length < count; ahead += step) rows.push(p);
  return rows;
}
