import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { concatenate, take, transpose } from '@ranktrain/linalg/ndarray';

/** A column with more distinct values than this is on no grid, and searching it would not pay. */
const mostDistinct = 64;

/** From values of one input to a row for each of some functions. */
type Functions = (x: Float64Array) => RealArray;

/**
 * Functions of one input that remember their latest arguments. On a grid they are computed once
 * for each node, since a law's normal score costs more than all that is done with it.
 */
export class NodeCache {
  private readonly nodes = new Float64Array(mostDistinct);
  /** For each 8-bit hash, the node that last had it. */
  private readonly guesses = new Uint8Array(256);
  /** A row for each node. */
  private table: RealArray | undefined;

  constructor(private readonly f: Functions) {}

  /** A table of the functions, and in `rows` the row of it for each value of x. */
  lookUp(x: Float64Array, rows: Int32Array): RealArray {
    const { nodes, guesses, table } = this;
    const words = new Int32Array(x.buffer, x.byteOffset, 2 * x.length);
    const known = table?.shape[0] ?? 0;
    let count = known;
    for (let p = 0; p < x.length; p++) {
      const hash = Math.imul(words[2 * p] ^ words[2 * p + 1], 0x9e3779b1) >>> 24;
      let at = guesses[hash];
      if (at >= count || nodes[at] !== x[p]) for (at = 0; at < count && nodes[at] !== x[p];) at++;
      if (at === mostDistinct) return this.overflowed(x, rows);
      if (at === count) nodes[count++] = x[p];
      rows[p] = guesses[hash] = at;
    }
    if (table && count === known) return table;
    const added = transpose(this.f(nodes.subarray(known, count)));
    return (this.table = table ? concatenate([table, added], 0) : added);
  }

  private overflowed(x: Float64Array, rows: Int32Array): RealArray {
    if (this.table) {
      this.table = undefined;
      return this.lookUp(x, rows);
    }
    for (let p = 0; p < x.length; p++) rows[p] = p;
    return transpose(this.f(x));
  }
}

/** f at column k of `points`, with a row for each function. */
export function atColumn(points: RealArray, k: number, f: Functions): RealArray {
  const rows = new Int32Array(points.shape[0]);
  const { shape, data: from } = new NodeCache(f).lookUp(take(points, 1, [k]).data, rows);
  const [m, width] = [rows.length, shape[1]];
  const result = allocate([width, m]);
  const to = result.data;
  for (let i = 0; i < width; i++)
    for (let p = 0; p < m; p++) to[i * m + p] = from[rows[p] * width + i];
  return result;
}
