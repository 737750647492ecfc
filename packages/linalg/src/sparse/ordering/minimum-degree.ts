// Approximate minimum degree: Amestoy, Davis and Duff, SIAM J. Matrix Anal. Appl. 17 (1996).
// An eliminated vertex becomes an element, which stands for the clique on its members.
import { Buckets } from './buckets.js';
import type { Graph } from './graph.js';

class QuotientGraph {
  /** Each variable's elements, then its neighbouring variables, in its place in the graph. */
  private readonly lists: Int32Array;
  private readonly starts: Int32Array;
  private readonly elementEnds: Int32Array;
  private readonly ends: Int32Array;
  /** The vertices that a variable stands for; 0 once it is eliminated or merged. */
  private readonly weights: Int32Array;
  /** Links those vertices in a ring. */
  private readonly ring: Int32Array;
  private readonly degrees: Int32Array;
  private readonly queue: Buckets;

  /** The members of all elements, end to end. */
  private members: Int32Array;
  private memberCount = 0;
  private readonly memberStarts: Int32Array;
  private readonly memberEnds: Int32Array;
  /** An element's weight; 0 once it is absorbed. */
  private readonly sizes: Int32Array;
  /** The part of that weight outside the newest element. */
  private readonly outside: Int32Array;
  /** The last pivot whose element touched a variable or an element. */
  private readonly touched: Int32Array;

  private readonly hashes: Int32Array;
  private readonly hashHeads: Int32Array;
  private readonly hashNext: Int32Array;
  private readonly listedBy: Int32Array;
  private comparisons = 0;

  private readonly order: Int32Array;
  private eliminated = 0;
  private readonly held: Uint8Array;

  constructor({ size, starts, neighbours }: Graph, held: Uint8Array) {
    const list = (): Int32Array => new Int32Array(size);
    this.lists = neighbours.slice();
    this.starts = starts;
    this.elementEnds = starts.slice(0, size);
    this.ends = starts.slice(1);
    this.weights = list().fill(1);
    this.ring = list();
    this.degrees = list();
    this.queue = new Buckets(size, size);
    this.members = new Int32Array(neighbours.length + size);
    this.memberStarts = list();
    this.memberEnds = list();
    this.sizes = list();
    this.outside = list();
    this.touched = list().fill(-1);
    this.hashes = list();
    this.hashHeads = list().fill(-1);
    this.hashNext = list();
    this.listedBy = list();
    this.order = list();
    this.held = held;

    // A nearly full row would be read at every step, so it is left out and ordered last.
    const dense = Math.max(16, 10 * Math.sqrt(size));
    for (let v = 0; v < size; v++) {
      this.ring[v] = v;
      this.degrees[v] = starts[v + 1] - starts[v];
      if (this.degrees[v] > dense) this.weights[v] = 0;
      else if (!held[v]) this.queue.set(v, this.degrees[v]);
    }
  }

  /** Eliminates every vertex that is not held, and returns them in order. */
  eliminateAll(): Int32Array {
    const dense: number[] = [];
    for (let v = 0; v < this.held.length; v++) if (!this.weights[v] && !this.held[v]) dense.push(v);
    for (let p = this.queue.first(); p >= 0; p = this.queue.first()) {
      this.formElement(p);
      this.measureElements(p);
      this.pruneLists(p);
      this.mergeIndistinguishable(p);
      this.updateDegrees(p);
    }
    for (const v of dense) this.emit(v);
    return this.order.subarray(0, this.eliminated);
  }

  private emit(variable: number): void {
    let v = variable;
    do this.order[this.eliminated++] = v;
    while ((v = this.ring[v]) !== variable);
    this.weights[variable] = 0;
  }

  /** Makes p an element of all the variables that it reaches, absorbing its own elements. */
  private formElement(p: number): void {
    if (this.memberCount + this.order.length > this.members.length) {
      const larger = new Int32Array(2 * this.members.length);
      larger.set(this.members);
      this.members = larger;
    }
    this.queue.remove(p);
    this.emit(p);
    this.memberStarts[p] = this.memberCount;
    for (let q = this.starts[p]; q < this.ends[p]; q++) {
      const e = this.lists[q];
      if (q >= this.elementEnds[p]) this.addMember(e, p);
      else if (this.sizes[e] > 0) {
        for (let m = this.memberStarts[e]; m < this.memberEnds[e]; m++)
          this.addMember(this.members[m], p);
        this.sizes[e] = 0;
      }
    }
    this.memberEnds[p] = this.memberCount;
  }

  private addMember(v: number, p: number): void {
    if (this.weights[v] === 0 || this.touched[v] === p) return;
    this.touched[v] = p;
    this.members[this.memberCount++] = v;
    this.queue.remove(v);
  }

  /** Finds |Lₑ \ Lₚ| for every element e that meets p. */
  private measureElements(p: number): void {
    const { lists, members, touched, outside, sizes } = this;
    for (let m = this.memberStarts[p]; m < this.memberEnds[p]; m++) {
      const v = members[m];
      for (let q = this.starts[v], end = this.elementEnds[v]; q < end; q++) {
        const e = lists[q];
        outside[e] = (touched[e] === p ? outside[e] : sizes[e]) - this.weights[v];
        touched[e] = p;
      }
    }
  }

  /** Drops from each member's list what p now covers, and bounds its degree outside p. */
  private pruneLists(p: number): void {
    const { lists, members, touched, outside, weights } = this;
    for (let m = this.memberStarts[p]; m < this.memberEnds[p]; m++) {
      const v = members[m];
      const start = this.starts[v];
      let kept = start,
        degree = 0,
        hash = 0,
        q = start;
      for (const end = this.elementEnds[v]; q < end; q++) {
        const e = lists[q];
        if (outside[e] > 0) {
          degree += outside[e];
          hash = (hash + (lists[kept++] = e)) | 0;
        } else this.sizes[e] = 0;
      }
      const firstVariable = kept;
      for (const end = this.ends[v]; q < end; q++) {
        const w = lists[q];
        if (weights[w] === 0 || touched[w] === p) continue;
        degree += weights[w];
        hash = (hash + (lists[kept++] = w)) | 0;
      }
      if (degree === 0 && !this.held[v]) {
        this.emit(v); // It reaches nothing beyond p, so it causes no fill.
        continue;
      }
      // The list lost p or an element of p, so there is room to put p first.
      lists[kept] = lists[firstVariable];
      lists[firstVariable] = lists[start];
      lists[start] = p;
      this.elementEnds[v] = firstVariable + 1;
      this.ends[v] = kept + 1;
      this.degrees[v] = Math.min(this.degrees[v], degree);
      const slot = (this.hashes[v] = (hash & 0x3fffffff) % weights.length);
      this.hashNext[v] = this.hashHeads[slot];
      this.hashHeads[slot] = v;
    }
  }

  /** Merges members of p whose lists are equal, since they will be eliminated together. */
  private mergeIndistinguishable(p: number): void {
    const { lists, starts, ends, weights, hashNext, listedBy, ring, held } = this;
    for (let m = this.memberStarts[p]; m < this.memberEnds[p]; m++) {
      const slot = this.hashes[this.members[m]];
      for (let v = this.hashHeads[slot]; v >= 0 && hashNext[v] >= 0; v = hashNext[v]) {
        if (weights[v] === 0) continue;
        const stamp = ++this.comparisons;
        for (let q = starts[v]; q < ends[v]; q++) listedBy[lists[q]] = stamp;
        for (let w = hashNext[v]; w >= 0; w = hashNext[w]) {
          let same = weights[w] > 0 && held[w] === held[v];
          same &&= ends[w] - starts[w] === ends[v] - starts[v];
          for (let q = starts[w]; same && q < ends[w]; q++) same = listedBy[lists[q]] === stamp;
          if (!same) continue;
          weights[v] += weights[w];
          weights[w] = 0;
          const after = ring[v];
          ring[v] = ring[w];
          ring[w] = after;
        }
      }
      this.hashHeads[slot] = -1;
    }
  }

  private updateDegrees(p: number): void {
    const { members, weights, degrees } = this;
    const start = this.memberStarts[p];
    let kept = start,
      size = 0;
    for (let m = start; m < this.memberEnds[p]; m++) {
      if (weights[members[m]] > 0) size += weights[(members[kept++] = members[m])];
    }
    this.memberEnds[p] = this.memberCount = kept;
    this.sizes[p] = size;
    for (let m = start; m < kept; m++) {
      const v = members[m];
      degrees[v] = Math.min(degrees[v] + size, weights.length - this.eliminated) - weights[v];
      if (!this.held[v]) this.queue.set(v, degrees[v]);
    }
  }
}

/** An elimination order with little fill. Vertices marked in `held` count, but are left out. */
export function minimumDegree(graph: Graph, held = new Uint8Array(graph.size)): Int32Array {
  return new QuotientGraph(graph, held).eliminateAll();
}
