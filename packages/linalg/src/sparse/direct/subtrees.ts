// Cholesky for the bottom of an elimination tree, leaving its large fronts to another method.
import type { RealSparseMatrix } from '../matrix.js';
import { inverse, sequence } from '../ordering/graph.js';
import type { Analysis } from './analysis.js';
import { eliminateFronts } from './cholesky.js';
import { type SparseCholesky, withTriangles } from './factors.js';

/** A term of a Schur complement: a symmetric matrix on some unknowns, as a packed upper triangle. */
export interface Update {
  readonly unknowns: Int32Array;
  readonly packed: Float64Array;
}

/** A front that is still to be eliminated. */
export interface OpenFront {
  /** Its pivots, then its boundary. */
  readonly unknowns: Int32Array;
  readonly pivots: number;
  /** What its children have left for it so far. */
  readonly updates: Update[];
  /** The list to which its own update belongs. */
  readonly parent?: Update[];
}

/**
 * Eliminates every subtree whose fronts all have fewer than `large` pivots.
 * The other fronts come back with children before parents.
 */
export function eliminateSubtrees(
  a: RealSparseMatrix,
  analysis: Analysis,
  large: number,
): { factor: SparseCholesky; open: OpenFront[] } {
  const {
    order,
    parents,
    fronts: { pivotStarts, indexStarts, indices },
  } = analysis;
  const pivots = (s: number): number => pivotStarts[s + 1] - pivotStarts[s];
  const unknownsOf = (s: number): Int32Array =>
    indices.slice(indexStarts[s], indexStarts[s + 1]).map((j) => order[j]);
  const isOpen = new Uint8Array(parents.length);
  parents.forEach((parent, s) => {
    if (pivots(s) >= large) isOpen[s] = 1;
    if (isOpen[s] && parent >= 0) isOpen[parent] = 1;
  });
  const [small, rest] = [0, 1].map((kind) =>
    sequence(parents.length).filter((s) => isOpen[s] === kind),
  );

  // The small fronts go first. No ancestor passes a descendant, so each pattern stays sorted.
  const [moved, position] = [new Int32Array(order.length), new Int32Array(parents.length)];
  const fronts = {
    pivotStarts: new Int32Array(small.length + 1),
    indexStarts: new Int32Array(small.length + 1),
    indices: new Int32Array(indices.length),
  };
  let done = 0;
  for (const s of [...small, ...rest])
    for (let j = pivotStarts[s]; j < pivotStarts[s + 1]; j++) moved[done++] = order[j];
  const step = inverse(moved);
  small.forEach((s, t) => {
    position[s] = t;
    fronts.pivotStarts[t + 1] = fronts.pivotStarts[t] + pivots(s);
    let at = fronts.indexStarts[t];
    for (let p = indexStarts[s]; p < indexStarts[s + 1]; p++)
      fronts.indices[at++] = step[order[indices[p]]];
    fronts.indexStarts[t + 1] = at;
  });
  const tree = small.map((s) => (parents[s] < 0 || isOpen[parents[s]] ? -1 : position[parents[s]]));
  const { factor, updates } = eliminateFronts(a, { order: moved, fronts, parents: tree });

  const pendingUpdates = new Map(Array.from(rest, (s) => [s, new Array<Update>()]));
  let at = 0;
  for (const s of small.filter((child) => pendingUpdates.has(parents[child]))) {
    const unknowns = unknownsOf(s).subarray(pivots(s));
    const packed = updates.subarray(at, (at += (unknowns.length * (unknowns.length + 1)) / 2));
    pendingUpdates.get(parents[s])?.push({ unknowns, packed });
  }
  const open = [...pendingUpdates].map(([s, pending]) => ({
    unknowns: unknownsOf(s),
    pivots: pivots(s),
    updates: pending,
    parent: pendingUpdates.get(parents[s]),
  }));
  return { factor, open };
}

/** The forward or the backward substitution with the eliminated fronts, for a real vector. */
export function substituteSubtrees(
  factor: SparseCholesky,
  x: Float64Array,
  forward: boolean,
): Float64Array {
  return withTriangles(factor, (arena, [{ panels, order }]) => {
    const [outer, inner] = [arena.load(x), arena.reserve(x.length)];
    arena.kernels.gather(x.length, 1, order, outer, inner);
    arena.kernels.substitute(false, panels, forward, inner, 1);
    arena.kernels.scatter(x.length, 1, order, inner, outer);
    return arena.take(outer, x.length);
  });
}
