import type { NdArray } from '@ranktrain/core';
import { widthOf } from '@ranktrain/core/ndarray';
import type { Arena } from './arena.js';

/** A row's doubles with the padding that tiles write. */
export const padded = (length: number): number => 4 * Math.ceil(length / 4);

/** The addresses of the cores, with each slice packed for `applySlices`. */
export function loadSlices(arena: Arena<'packSlices'>, cores: readonly NdArray[]): number[] {
  const passing = arena.reserve(cores.reduce((most, { data }) => Math.max(most, data.length), 0));
  return cores.map((core) => {
    const [[r, n, s], w] = [core.shape, widthOf(core)];
    const packed = arena.reserve(r * w * n * padded(s * w));
    arena.kernels.packSlices(w === 2, r, n, s, arena.load(core.data, passing), packed);
    return packed;
  });
}
