// Random points, and indices drawn from a train. Each depends on its key and its number alone.
import type { RealArray } from '@ranktrain/core';
import { loadSlices, padded } from '../wasm/slices.js';
import { withTransportArena } from './arena.js';
import type { NodalCore } from './conditionals.js';

/** Two words that choose a stream of points. */
export type Key = readonly [number, number];

/** Points that go down the whole train together. */
const batchSize = 1024;

/** Fills `out` with the points of the unit cube from number `first` on. */
export function uniformPoints(key: Key, d: number, first: number, out: Float64Array): Float64Array {
  return withTransportArena((arena) => {
    const points = arena.reserve(batchSize * d + 3);
    for (let done = 0; done < out.length / d; done += batchSize) {
      const size = Math.min(batchSize, out.length / d - done);
      arena.kernels.uniformPoints(...key, first + done, size, d, points);
      out.set(arena.doubles.subarray(points / 8, points / 8 + size * d), done * d);
    }
    return out;
  });
}

/** The n + 1 partial sums of the columns of an r × n matrix, as rows of the given length. */
function partialSums({ shape: [r, n], data }: RealArray, length: number): Float64Array {
  const sums = new Float64Array((n + 1) * length);
  for (let i = 0; i < n; i++)
    for (let a = 0; a < r; a++) sums[(i + 1) * length + a] = sums[i * length + a] + data[a * n + i];
  return sums;
}

/**
 * Draws `count` × d indices with probability proportional to a train. With `audit`, `negative` is
 * the share of negative mass, summed over the points and modes.
 */
export function drawIndices(
  cores: readonly NodalCore[],
  key: Key,
  first: number,
  count: number,
  audit = false,
): { indices: Int32Array; negative: number } {
  const d = cores.length;
  const width = padded(cores.reduce((most, { core }) => Math.max(most, core.shape[2]), 1));
  const lengths = cores.map(({ core }) => 2 * Math.ceil(core.shape[0] / 2));
  const indices = new Int32Array(count * d);
  let negative = 0;
  withTransportArena((arena) => {
    const { kernels } = arena;
    const slices = loadSlices(
      arena,
      cores.map(({ core }) => core),
    );
    const sums = cores.map(({ marginal }, k) => arena.load(partialSums(marginal, lengths[k])));
    const [uniforms, chosen, scales, ...states] = [d + 1, d / 2, 1, width, width].map((n) =>
      arena.reserve(batchSize * n),
    );
    for (let done = 0; done < count; done += batchSize) {
      const size = Math.min(batchSize, count - done);
      const even = size + (size % 2);
      kernels.uniformPoints(...key, first + done, even, d, uniforms);
      const heap = arena.doubles;
      for (let p = 0, at = states[0] / 8; p < even; p++, at += width) {
        heap[at] = 1;
        heap[at + 1] = 0;
      }
      cores.forEach(
        (
          {
            core: {
              shape: [r, n, s],
            },
          },
          k,
        ) => {
          const [state, next, own] = [states[k % 2], states[1 - (k % 2)], chosen + 4 * k];
          kernels.tameRows(k % 4 === 3, even, r, state, width, scales);
          if (audit) negative += kernels.negativeShare(size, lengths[k], n, sums[k], state, width);
          kernels.drawIndices(even, lengths[k], n, sums[k], uniforms + 8 * k, own, d, state, width);
          if (k < d - 1) kernels.applySlices(even, r, n, s, slices[k], own, d, state, next, width);
        },
      );
      indices.set(arena.integers(chosen, size * d), done * d);
    }
  });
  return { indices, negative };
}
