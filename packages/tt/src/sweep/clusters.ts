// Blocks of a preconditioner that are nearly multiples of each other share one factorisation,
// so that a large sparse mode needs only a few.
import type { NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, maxAbs, widthOf } from '@ranktrain/core/ndarray';
import type { Inverse } from './block-inverse.js';

/** Blocks below this share of the largest are rounding error, and count as that size. */
const negligibleBlock = 1e-14;

/** The blocks of a cluster differ from multiples of their mean by about this factor in all. */
const spread = 4;

/** Pairs (a, b) of basis vectors whose blocks are near multiples of one, and those multiples. */
export interface Cluster {
  readonly pairs: number[];
  readonly sizes: number[];
}

/** Groups the blocks by the ratio of their action on a smooth vector to their size, and by phase. */
export function clusterBlocks(smooth: NdArray, whole: NdArray): Cluster[] {
  const w = widthOf(whole);
  const polar = ({ data }: NdArray, at: number): number[] => {
    const [re, im] = [data[at * w], w === 2 ? data[at * w + 1] : 0];
    return [Math.sqrt(re * re + im * im), Math.round(Math.atan2(im + 0, re) * (4 / Math.PI)) & 7];
  };
  const least = negligibleBlock * maxAbs(whole.data) || 1;
  const found = new Map<number, Cluster>();
  for (let pair = 0; pair < whole.data.length / w; pair++) {
    const [[low, turn], [high, phase]] = [polar(smooth, pair), polar(whole, pair)];
    const size = Math.max(high, least);
    const band = Math.round(Math.log(Math.max(low, least) / size) / Math.log(spread));
    const key = 64 * band + 8 * turn + phase;
    const cluster = found.get(key) ?? { pairs: [], sizes: [] };
    found.set(key, cluster);
    cluster.pairs.push(pair);
    cluster.sizes.push(size);
  }
  return [...found.values()];
}

/** Replaces each fibre v[a, :, b] of a cluster by its solve, in place. */
export function solveCluster(v: NdArray, { pairs, sizes }: Cluster, inverse: Inverse): void {
  const [{ data }, [, n, s], w, count] = [v, v.shape, widthOf(v), pairs.length];
  const starts = Int32Array.from(pairs, (pair) => (Math.floor(pair / s) * n * s + (pair % s)) * w);
  const fibres = allocate([n, count], dtypeOf(v));
  for (let i = 0, at = 0, to = fibres.data; i < n * s * w; i += s * w) {
    for (let t = 0; t < count; t++) {
      to[at++] = data[starts[t] + i] / sizes[t];
      if (w === 2) to[at++] = data[starts[t] + i + 1] / sizes[t];
    }
  }
  for (let i = 0, at = 0, from = inverse(fibres).data; i < n * s * w; i += s * w) {
    for (let t = 0; t < count; t++) {
      data[starts[t] + i] = from[at++];
      if (w === 2) data[starts[t] + i + 1] = from[at++];
    }
  }
}
