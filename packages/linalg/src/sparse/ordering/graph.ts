import { accumulate, type Pattern } from '../matrix.js';

/** An undirected graph without loops. The neighbours of v run from `starts[v]` to `starts[v + 1]`. */
export interface Graph {
  readonly size: number;
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
}

/** 0, 1, …, n − 1. */
export function sequence(n: number): Int32Array {
  const list = new Int32Array(n);
  for (let i = 0; i < n; i++) list[i] = i;
  return list;
}

/** The inverse of a permutation. */
export function inverse(order: Int32Array): Int32Array {
  const result = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) result[order[k]] = k;
  return result;
}

/** The graph of A + Aᵀ. */
export function graphOf({ shape: [size], rowStarts, columns }: Pattern): Graph {
  const starts = new Int32Array(size + 1);
  for (let i = 0; i < size; i++) {
    starts[i + 1] += rowStarts[i + 1] - rowStarts[i];
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) starts[columns[p] + 1]++;
  }
  accumulate(starts);
  const [neighbours, next] = [new Int32Array(starts[size]), starts.slice()];
  for (let i = 0; i < size; i++) {
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      neighbours[next[i]++] = columns[p];
      neighbours[next[columns[p]]++] = i;
    }
  }

  const seenFrom = next.fill(-1);
  for (let i = 0, p = 0, kept = 0; i < size; starts[++i] = kept) {
    for (seenFrom[i] = i; p < starts[i + 1]; p++) {
      const j = neighbours[p];
      if (seenFrom[j] !== i) neighbours[kept++] = j;
      seenFrom[j] = i;
    }
  }
  return { size, starts, neighbours: neighbours.slice(0, starts[size]) };
}

/** The graph on some of the vertices, which are numbered anew in the given order. */
export function subgraph(graph: Graph, vertices: Int32Array): Graph {
  const size = vertices.length;
  const local = new Int32Array(graph.size).fill(-1);
  for (let k = 0; k < size; k++) local[vertices[k]] = k;
  const [starts, neighbours] = [new Int32Array(size + 1), new Int32Array(graph.neighbours.length)];
  for (let k = 0, count = 0; k < size; starts[++k] = count) {
    for (let p = graph.starts[vertices[k]]; p < graph.starts[vertices[k] + 1]; p++) {
      const w = local[graph.neighbours[p]];
      if (w >= 0) neighbours[count++] = w;
    }
  }
  return { size, starts, neighbours: neighbours.subarray(0, starts[size]) };
}

/** All vertices, breadth first from `root`; other components follow, each in one piece. */
export function breadthFirst({ size, starts, neighbours }: Graph, root: number): Int32Array {
  const [queue, reached] = [new Int32Array(size), new Uint8Array(size)];
  for (let head = 0, tail = 0, seed = root; head < size; head++) {
    if (head === tail) {
      while (reached[seed]) seed = (seed + 1) % size;
      reached[(queue[tail++] = seed)] = 1;
    }
    for (let p = starts[queue[head]]; p < starts[queue[head] + 1]; p++) {
      if (!reached[neighbours[p]]) reached[(queue[tail++] = neighbours[p])] = 1;
    }
  }
  return queue;
}
