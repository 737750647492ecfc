import { hashesOf, hashLength } from './point-hash.js';

/**
 * Numbers distinct points 0, 1, 2, … Only a 96-bit hash of each is kept, so memory does not
 * grow with the dimension; among 10⁸ points, the chance that two collide is below 10⁻¹³.
 */
export class PointTable {
  /** The number of distinct points so far. */
  size = 0;
  /** Open addressing. A slot is four words, in one cache line: the hash, and the point's number plus 1. */
  private slots = new Int32Array(4 * 1024);

  /** The number of each point of `length` words. New points are added. */
  identify(words: Int32Array, length: number): Int32Array {
    return this.identifyHashes(hashesOf(words, length));
  }

  /** The same for points that are given by their hashes. */
  identifyHashes(hashes: Int32Array): Int32Array {
    const ids = new Int32Array(hashes.length / hashLength);
    // At most three quarters of the slots are taken.
    let capacity = this.slots.length;
    while (3 * capacity < 16 * (this.size + ids.length)) capacity *= 2;
    if (capacity > this.slots.length) this.rebuild(capacity);

    const { slots } = this;
    for (let p = 0, i = 0; p < ids.length; p++, i += hashLength) {
      const at = claim(slots, hashes[i], hashes[i + 1], hashes[i + 2]);
      if (slots[at] === 0) slots[at] = ++this.size;
      ids[p] = slots[at] - 1;
    }
    return ids;
  }

  /** The number of one point, if it is known. */
  find(words: Int32Array): number | undefined {
    const [a, b, c] = hashesOf(words, words.length);
    const held = this.slots[claim(this.slots, a, b, c)];
    return held > 0 ? held - 1 : undefined;
  }

  /** Forgets all but the first `size` points. */
  truncate(size: number): void {
    this.size = size;
    this.rebuild(this.slots.length);
  }

  private rebuild(capacity: number): void {
    const [old, slots] = [this.slots, new Int32Array(capacity)];
    for (let at = 0; at < old.length; at += 4) {
      if (old[at + 3] > 0 && old[at + 3] <= this.size)
        slots[claim(slots, old[at], old[at + 1], old[at + 2])] = old[at + 3];
    }
    this.slots = slots;
  }
}

/** Where the number of the point with this hash is kept. An empty slot takes the hash. */
function claim(slots: Int32Array, a: number, b: number, c: number): number {
  const mask = slots.length - 4;
  let at = a & mask;
  while (slots[at + 3] !== 0 && (slots[at] !== a || slots[at + 1] !== b || slots[at + 2] !== c))
    at = (at + 4) & mask;
  slots[at] = a;
  slots[at + 1] = b;
  slots[at + 2] = c;
  return at + 3;
}
