import type { DType, NdArray, Random, RealArray } from '@ranktrain/core';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { allocate, dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { type Arena, withArena } from './arena.js';
import { loadSlices, padded } from './slices.js';

/** Points that go down the whole chain together. */
const batchSize = 1024;

/** One batch on its way: the addresses of its rows and of their scales. */
interface Batch {
  readonly first: number;
  readonly size: number;
  readonly state: number;
  readonly exponents: number;
}

const widestOf = (cores: readonly NdArray[]): number =>
  padded(cores.reduce((most, core) => Math.max(most, core.shape[2]), 1) * widthOf(cores[0]));

/** Rows are packed, unless they lie `width` doubles apart. `advance` leaves them where it found them. */
function runChain<D extends DType>(
  arena: Arena,
  cores: readonly NdArray<D>[],
  exponent: number,
  count: number,
  advance: (batch: Batch) => void,
  { most = batchSize, width = 0 } = {},
): NdArray<D> {
  const w = widthOf(cores[0]);
  const [state, exponents] = [widestOf(cores), 1].map((n) => arena.reserve(most * n));
  const result = allocate([count, cores[cores.length - 1].shape[2]], dtypeOf(cores[0]));
  const [{ data }, length] = [result, result.shape[1] * w];

  for (let first = 0; first < count; first += most) {
    const size = Math.min(most, count - first);
    arena.integers(exponents, size).fill(0);
    let heap = arena.doubles;
    for (let p = 0, at = state / 8; p < size; p++, at += width || w) {
      heap[at + w - 1] = 0;
      heap[at] = 1;
    }

    advance({ first, size, state, exponents });

    const scales = arena.integers(exponents, size);
    heap = arena.doubles;
    for (let p = 0, at = state / 8; p < size; p++, at += width || length) {
      const e = scales[p] + exponent;
      for (let j = 0; j < length; j++)
        data[(first + p) * length + j] = e === 0 ? heap[at + j] : timesPowerOfTwo(heap[at + j], e);
    }
  }
  return result;
}

/** 2^exponent Πₖ cores[k][:, iₖ, :] for each row i of `indices`, as a count × last rank array. */
export function chainAtIndices<D extends DType>(
  cores: readonly NdArray<D>[],
  exponent: number,
  indices: Int32Array,
): NdArray<D> {
  const [d, w, width] = [cores.length, widthOf(cores[0]), widestOf(cores)];
  return withArena((arena) => {
    const { applySlices, tameRows } = arena.kernels;
    const slices = loadSlices(arena, cores);
    const [chosen, spare] = [d / 2, width].map((n) => arena.reserve(batchSize * n));
    const advance = ({ first, size, state, exponents }: Batch): void => {
      arena.load(indices.subarray(first * d, (first + size) * d), chosen);
      cores.forEach(({ shape: [r, n, s] }, k) => {
        const [from, to] = k % 2 ? [spare, state] : [state, spare];
        tameRows(k % 4 === 3, size, r * w, from, width, exponents);
        applySlices(size, r * w, n, s * w, slices[k], chosen + 4 * k, d, from, to, width);
      });
      if (d % 2) arena.doubles.copyWithin(state / 8, spare / 8, spare / 8 + size * width);
    };
    return runChain(arena, cores, exponent, indices.length / d, advance, { width });
  });
}

/**
 * `count` × d indices, drawn with probability proportional to the squared entries of a train whose
 * cores are right-orthogonal after the first.
 */
export function drawSquared(cores: readonly NdArray[], count: number, random: Random): Int32Array {
  const [d, w] = [cores.length, widthOf(cores[0])];
  const indices = new Int32Array(count * d);
  withArena((arena) => {
    const [uniforms, ...states] = [1, widestOf(cores), widestOf(cores)].map((n) =>
      arena.reserve(count * n),
    );
    const core = arena.reserve(cores.reduce((most, { data }) => Math.max(most, data.length), 0));
    arena.load(
      new Float64Array(count * w).map((_, at) => Number(at % w === 0)),
      states[0],
    );
    cores.forEach(({ shape, data }, k) => {
      for (let p = 0; p < count; p++) arena.doubles[uniforms / 8 + p] = random.uniform();
      arena.kernels.drawSquared(
        w === 2,
        count,
        ...shape,
        arena.load(data, core),
        uniforms,
        states[k % 2],
        states[1 - (k % 2)],
      );
      for (let p = 0; p < count; p++) indices[p * d + k] = arena.doubles[uniforms / 8 + p];
    });
  });
  return indices;
}

/** Writes into `out` the weights (size × nₖ) of mode k for the points from `first` on. */
export type SliceWeights = (k: number, first: number, size: number, out: Float64Array) => void;

/** 2^exponent Πₖ Σᵢ wₖᵢ cores[k][:, i, :] for `count` points, as a count × last rank array. */
export function chainWithWeights<D extends DType>(
  cores: readonly NdArray<D>[],
  exponent: number,
  count: number,
  weigh: SliceWeights,
): NdArray<D> {
  return withArena((arena) => {
    const loaded = cores.map((core) => arena.load(core.data));
    const weights = arena.reserve(
      batchSize * cores.reduce((most, core) => Math.max(most, core.shape[1]), 1),
    );
    return runChain(arena, cores, exponent, count, ({ first, size, state, exponents }) => {
      cores.forEach((core, k) => {
        const [r, n, s] = core.shape;
        weigh(k, first, size, arena.doubles.subarray(weights / 8, weights / 8 + size * n));
        arena.kernels.blendSlices(
          widthOf(core) === 2,
          size,
          r,
          n,
          s,
          loaded[k],
          weights,
          state,
          exponents,
        );
      });
    });
  });
}

/** Weights of one mode: each point's are interpolated in `table`, at its fractional row. */
export interface TabulatedWeights {
  /** Rows of nₖ weights, with a last one that no point reaches. */
  readonly table: Float64Array;
  readonly positions: Float64Array;
}

/** {@link chainWithWeights} for tabulated weights, and real cores whose products stay in range. */
export function chainWithTables(
  cores: readonly RealArray[],
  count: number,
  weigh: (k: number) => TabulatedWeights,
): RealArray {
  return withArena((arena) => {
    const places = arena.reserve(count);
    let [rows, room] = [0, 0];
    const advance = ({ state, exponents }: Batch): void => {
      cores.forEach(({ shape: [r, n, s], data }, k) => {
        const { table, positions } = weigh(k);
        if (table.length > room) rows = arena.reserve((room = 2 * table.length));
        const core = arena.load(data);
        arena.load(table, rows);
        arena.load(positions, places);
        const operands = [count, r, n, s, core, table.length / n, rows, places, state, exponents];
        arena.kernels.blendTabulated(false, ...operands);
      });
    };
    return runChain(arena, cores, 0, count, advance, { most: count });
  });
}
