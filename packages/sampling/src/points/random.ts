// Uniform numbers by counting, not by state: Threefry 2 × 32 (Salmon, Moraes, Dror and Shaw, 2011).
import { createRandom } from '@ranktrain/core';
import { checkInteger, checkLength } from '@ranktrain/core/internal';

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

const rotate = (word: number, by: number): number => (word << by) | (word >>> (32 - by));

/** Encrypts the two `words` in place. The key's third word is the parity of the others. */
export function threefry(key: Int32Array, words: Int32Array): void {
  let k0 = key[0];
  let k1 = key[1];
  let k2 = key[2];
  let a = (words[0] + k0) | 0;
  let b = (words[1] + k1) | 0;
  for (let block = 1; block <= 5; block++) {
    const odd = block & 1;
    b = rotate(b, odd ? 13 : 17) ^ (a = (a + b) | 0);
    b = rotate(b, odd ? 15 : 29) ^ (a = (a + b) | 0);
    b = rotate(b, odd ? 26 : 16) ^ (a = (a + b) | 0);
    b = rotate(b, odd ? 6 : 24) ^ (a = (a + b) | 0);
    const used = k0;
    a = (a + (k0 = k1)) | 0;
    b = (b + (k1 = k2) + block) | 0;
    k2 = used;
  }
  words[0] = a;
  words[1] = b;
}

/** Writes the d coordinates in (0, 1) of samples `first`, `first + 1`, … until `out` is full. */
export type UniformPoints = (first: number, out: Float64Array) => Float64Array;

/** Independent points of the unit cube. Different labels give independent streams. */
export function randomPoints(d: number, seed: number | undefined, label: string): UniformPoints {
  const random = createRandom(seed, label);
  const key = new Int32Array(3).map(() => random.integer(2 ** 32));
  key[2] = 0x1bd11bda ^ key[0] ^ key[1];
  const words = new Int32Array(2);
  return (first, out) => {
    for (let at = 0, number = first; at < out.length; number++) {
      const high = Math.floor(number / 2 ** 32) << 22;
      for (let k = 0; k < d; k++) {
        words[0] = number;
        words[1] = high + k;
        threefry(key, words);
        out[at++] = ((words[0] >>> 6) * 2 ** 26 + (words[1] >>> 6) + 0.5) / 2 ** 52;
      }
    }
    return out;
  };
}

/** Refuses a count or first number out of range, and returns the latter. */
export function checkDraw(count: number, d: number, { first = 0 }: DrawOptions): number {
  checkLength('these samples', checkInteger('count', count) * d);
  return checkInteger('first', first, 0, 2 ** 42 - count);
}
