import type { HashedPoints, Steps } from '@ranktrain/blackbox/internal';
import type { NdArray } from '@ranktrain/core';

/** A tensor known only through its entries, each of which is a list of one or more outputs. */
export interface GridProblem<P> {
  readonly shape: readonly number[];
  /** The values at m × d indices, as an m × outputs array. */
  readonly ask: (indices: Int32Array) => Steps<P, NdArray>;
  /** The same by their hashes, if values are cached by index. */
  readonly askHashed?: (indices: HashedPoints<Int32Array>) => Steps<P, NdArray>;
  /** For one forward sweep without enrichment: its block at mode k, if that comes more cheaply than from `ask`. */
  readonly fibres?: (rows: Int32Array[], k: number) => NdArray;
  /** Indices where the tensor is known to matter. */
  readonly hints: readonly Int32Array[];
  /** For each mode, the probabilities with which a probe picks its index. */
  readonly laws: readonly Float64Array[];
}

/** Indices of one length, row by row. */
export function packIndices(indices: readonly Int32Array[]): Int32Array {
  const packed = new Int32Array(indices.length * (indices.at(0)?.length ?? 0));
  indices.forEach((index, p) => packed.set(index, p * index.length));
  return packed;
}
