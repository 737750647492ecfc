// A point's 96-bit hash is the sum of a hash of each word and its place, as in tabulation hashing.
// So points that are made of a few shared parts can be hashed without being written out.
import { mix } from '@ranktrain/core/internal';

/** The words of a hash. */
export const hashLength = 3;

/** Points that are known by their hashes, and are written out only if they are needed. */
export interface HashedPoints<P> {
  readonly hashes: Int32Array;
  /** The points at these rising places, row by row. */
  at(places: Int32Array): P;
}

/** Adds to hash number `p` the terms of the places `from` to `to`, of the point that starts at `words[start]`. */
export function addToHash(
  hashes: Int32Array,
  p: number,
  words: Int32Array,
  start: number,
  from: number,
  to: number,
): void {
  let a = 0;
  let b = 0;
  let c = 0;
  for (let place = from; place < to; place++) {
    const word = words[start + place];
    // Unrelated odd multipliers, so that no two places share their keys.
    a = (a + mix((word + Math.imul(place + 1, 0x243f6a89)) | 0)) | 0;
    b = (b + mix((word + Math.imul(place + 1, 0x13198a2f)) | 0)) | 0;
    c = (c + mix((word + Math.imul(place + 1, 0x299f31d1)) | 0)) | 0;
  }
  hashes[hashLength * p] += a;
  hashes[hashLength * p + 1] += b;
  hashes[hashLength * p + 2] += c;
}

/** The hashes of points of `length` words each. */
export function hashesOf(words: Int32Array, length: number): Int32Array {
  const count = words.length / length;
  const hashes = new Int32Array(hashLength * count);
  for (let p = 0; p < count; p++) addToHash(hashes, p, words, p * length, 0, length);
  return hashes;
}

/** The hash of every point that joins a part from `x` to one from `y`, with `y` varying fastest. */
export function joinedHashes(x: Int32Array, y: Int32Array): Int32Array {
  const hashes = new Int32Array((x.length * y.length) / hashLength);
  for (let i = 0, at = 0; i < x.length; i += hashLength) {
    for (let j = 0; j < y.length; j += hashLength, at += hashLength) {
      hashes[at] = x[i] + y[j];
      hashes[at + 1] = x[i + 1] + y[j + 1];
      hashes[at + 2] = x[i + 2] + y[j + 2];
    }
  }
  return hashes;
}
