/** Numbers small sets of vertices, such as edges or faces, in the order in which they first come. */
export class VertexSets {
  /** The vertices of each set in turn, in the order in which they were first given. */
  readonly vertices: number[] = [];
  private readonly sorted: number[] = [];
  // Sets that share their least vertex form a linked list. Links count from 1, so 0 ends it.
  private head = new Int32Array(64);
  private readonly next: number[] = [];
  private readonly key: Int32Array;

  constructor(readonly width: number) {
    this.key = new Int32Array(width);
  }

  get count(): number {
    return this.next.length;
  }

  /** The number of the set that begins at `start`, or −1 if it is unknown. */
  find(set: ArrayLike<number>, start = 0): number {
    const { key, width, sorted } = this;
    for (let i = 0; i < width; i++) {
      let j = i;
      for (; j > 0 && key[j - 1] > set[start + i]; j--) key[j] = key[j - 1];
      key[j] = set[start + i];
    }
    if (key[0] >= this.head.length) return -1;
    for (let link = this.head[key[0]]; link > 0; link = this.next[link - 1]) {
      let i = 1;
      while (i < width && sorted[(link - 1) * width + i] === key[i]) i++;
      if (i === width) return link - 1;
    }
    return -1;
  }

  /** The number of a set, which is added if it is new. */
  add(set: ArrayLike<number>, start = 0): number {
    const known = this.find(set, start);
    if (known >= 0) return known;
    const least = this.key[0];
    if (least >= this.head.length) {
      const longer = new Int32Array(2 * least);
      longer.set(this.head);
      this.head = longer;
    }
    for (let i = 0; i < this.width; i++) {
      this.vertices.push(set[start + i]);
      this.sorted.push(this.key[i]);
    }
    this.next.push(this.head[least]);
    this.head[least] = this.count;
    return this.count - 1;
  }
}
