import { type Graph, inverse } from '../ordering/graph.js';

/** An elimination order in postorder, so that each subtree is a run of consecutive steps. */
export interface EliminationTree {
  /** The vertex eliminated at each step. */
  readonly order: Int32Array;
  /** The first later step that each step changes, or −1. */
  readonly parents: Int32Array;
  /** The entries in each column of the Cholesky factor. */
  readonly counts: Int32Array;
  /** The floating-point operations of a Cholesky factorisation. */
  readonly operations: number;
}

/** Liu's algorithm, with path compression. */
function findParents({ size, starts, neighbours }: Graph, order: Int32Array): Int32Array {
  const step = inverse(order);
  const [parents, ancestors] = [new Int32Array(size).fill(-1), new Int32Array(size).fill(-1)];
  for (let k = 0; k < size; k++) {
    for (let p = starts[order[k]]; p < starts[order[k] + 1]; p++) {
      for (let j = step[neighbours[p]]; j >= 0 && j < k;) {
        const above = ancestors[j];
        ancestors[j] = k;
        if (above < 0) parents[j] = k;
        j = above;
      }
    }
  }
  return parents;
}

/** The place of each node in a postorder that keeps siblings in their order. */
function postorder(parents: Int32Array): Int32Array {
  const n = parents.length;
  const [sizes, places, free] = [
    new Int32Array(n).fill(1),
    new Int32Array(n),
    new Int32Array(n + 1),
  ];
  for (let j = 0; j < n; j++) if (parents[j] >= 0) sizes[parents[j]] += sizes[j];
  // A subtree takes the last free places below its parent; `free[0]` serves the roots.
  free[0] = n;
  for (let j = n - 1; j >= 0; j--) {
    free[j + 1] = places[j] = free[parents[j] + 1] - 1;
    free[parents[j] + 1] -= sizes[j];
  }
  return places;
}

/**
 * Column counts in nearly linear time (Gilbert, Ng and Peyton). Row i of the factor is a subtree.
 * Put +1 at each of its entries in A, and −1 at the common ancestor of each two consecutive ones
 * and above i: the sum over the descendants of j is then 1 just if j is in row i.
 */
function countColumns(
  { size, starts, neighbours }: Graph,
  order: Int32Array,
  parents: Int32Array,
): Int32Array {
  const [step, counts] = [inverse(order), new Int32Array(size)];
  const [previous, finished] = [new Int32Array(size).fill(-1), new Int32Array(size).fill(-1)];
  for (let j = 0; j < size; j++) {
    if (previous[j] < 0) counts[j]++;
    for (let p = starts[order[j]]; p < starts[order[j] + 1]; p++) {
      const i = step[neighbours[p]];
      if (i < j) continue;
      counts[j]++;
      let meeting = previous[i];
      previous[i] = j;
      if (meeting < 0) continue;
      for (let above = finished[meeting]; above >= 0; above = finished[(meeting = above)]) {
        if (finished[above] >= 0) finished[meeting] = finished[above];
      }
      counts[meeting]--;
    }
    finished[j] = parents[j];
    if (parents[j] >= 0) counts[parents[j]] += counts[j] - 1;
  }
  return counts;
}

/** The tree of an elimination order, which is rearranged without changing its fill. */
export function eliminationTree(graph: Graph, given: Int32Array): EliminationTree {
  const unsorted = findParents(graph, given);
  const places = postorder(unsorted);
  const [order, parents] = [new Int32Array(graph.size), new Int32Array(graph.size)];
  for (let k = 0; k < graph.size; k++) {
    order[places[k]] = given[k];
    parents[places[k]] = unsorted[k] < 0 ? -1 : places[unsorted[k]];
  }
  const counts = countColumns(graph, order, parents);
  return { order, parents, counts, operations: counts.reduce((sum, c) => sum + c * c, 0) };
}
