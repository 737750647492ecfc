import { createRandom } from '@ranktrain/core';
import { checkInteger } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { type Key, uniformPoints } from '@ranktrain/linalg/internal';

/** Which of a seed's endless samples to draw. */
export interface DrawOptions {
  /** The same seed gives the same bits. @defaultValue 1 */
  readonly seed?: number;
  /**
   * The number of the first sample. A sample depends on the seed and its number alone, so a long
   * run can be drawn in parts, or on several threads, with the same bits. @defaultValue 0
   */
  readonly first?: number;
}

/** Samples that are in work at once, which bounds the working memory. */
export const chunkSize = 8192;

/** Writes the d coordinates in (0, 1) of samples `first`, `first + 1`, … until `out` is full. */
export type UniformPoints = (first: number, out: Float64Array) => Float64Array;

/** The key of a seed's stream. Different labels give independent streams. */
export function keyOf(seed: number | undefined, label: string): Key {
  const random = createRandom(seed, label);
  return [random.integer(2 ** 32), random.integer(2 ** 32)];
}

/** Independent points of the unit cube. */
export function randomPoints(d: number, seed: number | undefined, label: string): UniformPoints {
  const key = keyOf(seed, label);
  return (first, out) => uniformPoints(key, d, first, out);
}

/** Refuses a count or first number out of range, and returns the latter. */
export function checkDraw(count: number, d: number, { first = 0 }: DrawOptions): number {
  checkLength('these samples', checkInteger('count', count) * d);
  return checkInteger('first', first, 0, 2 ** 42 - count);
}
