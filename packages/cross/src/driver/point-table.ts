import { mix } from '@ranktrain/core/internal';

/**
 * Numbers distinct points 0, 1, 2, … Only a 96-bit hash of each is kept, so memory does not
 * grow with the dimension; among 10⁸ points, the chance that two collide is below 10⁻¹³.
 */
export class PointTable {
  /** The number of distinct points so far. */
  size = 0;
  private hashes = new Int32Array(3 * 1024);
  /** Open addressing, at most half full. A slot holds a point's number plus 1. */
  private slots = new Int32Array(2048);

  /** The number of the point in `words[start, end)`, which is added if it is new. */
  identify(words: Int32Array, start: number, end: number): number {
    let [a, b, c] = [0x243f6a88, 0x13198a2e, 0x299f31d0];
    for (let i = start; i < end; i++) {
      a = Math.imul(a ^ words[i], 0x9e3779b1);
      a ^= a >>> 15;
      b = Math.imul(b + a + words[i], 0x85ebca77);
      b ^= b >>> 13;
      c = Math.imul(c ^ b, 0xc2b2ae3d);
      c ^= c >>> 16;
    }
    if (3 * this.size === this.hashes.length) this.grow();
    const slot = this.slotOf(a, b, c);
    if (this.slots[slot] === 0) {
      const at = 3 * this.size;
      this.hashes[at] = a;
      this.hashes[at + 1] = b;
      this.hashes[at + 2] = c;
      this.slots[slot] = ++this.size;
    }
    return this.slots[slot] - 1;
  }

  /** Forgets all but the first `size` points. Removing the newest first leaves no gap in a probe chain. */
  truncate(size: number): void {
    while (this.size > size) this.slots[this.slotOfPoint(--this.size)] = 0;
  }

  private slotOf(a: number, b: number, c: number): number {
    const { slots, hashes } = this;
    for (let slot = mix(a ^ c); ; slot++) {
      slot &= slots.length - 1;
      const at = 3 * (slots[slot] - 1);
      if (at < 0 || (hashes[at] === a && hashes[at + 1] === b && hashes[at + 2] === c)) return slot;
    }
  }

  private slotOfPoint(id: number): number {
    return this.slotOf(this.hashes[3 * id], this.hashes[3 * id + 1], this.hashes[3 * id + 2]);
  }

  private grow(): void {
    const hashes = new Int32Array(2 * this.hashes.length);
    hashes.set(this.hashes);
    [this.hashes, this.slots] = [hashes, new Int32Array(2 * this.slots.length)];
    for (let id = 0; id < this.size; id++) this.slots[this.slotOfPoint(id)] = id + 1;
  }
}
