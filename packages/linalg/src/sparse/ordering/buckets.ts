/** A priority queue of the items 0, …, n − 1 with small whole keys. Among equals, the newest wins. */
export class Buckets {
  private readonly heads: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly keys: Int32Array;
  private least: number;
  private count = 0;

  constructor(items: number, largestKey: number) {
    this.heads = new Int32Array(largestKey + 1).fill(-1);
    this.next = new Int32Array(items);
    this.previous = new Int32Array(items);
    this.keys = new Int32Array(items).fill(-1);
    this.least = largestKey;
  }

  /** Adds `item`, or changes its key. */
  set(item: number, key: number): void {
    this.remove(item);
    const head = this.heads[key];
    if (head >= 0) this.previous[head] = item;
    this.next[item] = head;
    this.previous[item] = -1;
    this.heads[key] = item;
    this.keys[item] = key;
    if (this.count++ === 0 || key < this.least) this.least = key;
  }

  /** Takes `item` out, if it is in. */
  remove(item: number): void {
    const key = this.keys[item];
    if (key < 0) return;
    const before = this.previous[item];
    const after = this.next[item];
    if (after >= 0) this.previous[after] = before;
    if (before >= 0) this.next[before] = after;
    else this.heads[key] = after;
    this.keys[item] = -1;
    this.count--;
  }

  /** The item with the least key, or −1 if there is none. */
  first(): number {
    if (this.count === 0) return -1;
    while (this.heads[this.least] < 0) this.least++;
    return this.heads[this.least];
  }
}
