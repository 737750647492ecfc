import type { DType, NdArray, RealArray } from '@ranktrain/core';
import { allocate, dtypeOf, timesPowerOfTwo, widthOf } from '@ranktrain/core/internal';
import { type Arena, withArena } from './arena.js';

/** Points that go down the whole chain together. */
const batchSize = 1024;

/** One batch on its way: addresses of its rows, of where each point's row is, and of its scales. */
interface Batch {
  readonly first: number;
  readonly size: number;
  readonly state: number;
  readonly places: number;
  readonly exponents: number;
}

function runChain<D extends DType>(
  arena: Arena,
  cores: readonly NdArray<D>[],
  exponent: number,
  count: number,
  advance: (batch: Batch) => void,
  most = batchSize,
): NdArray<D> {
  const w = widthOf(cores[0]);
  const outputs = cores[cores.length - 1].shape[2];
  const widest = cores.reduce((most, core) => Math.max(most, core.shape[2]), 1);
  const [state, places, exponents] = [widest * w, 1, 1].map((n) => arena.reserve(most * n));
  const result = allocate([count, outputs], dtypeOf(cores[0]));
  const length = outputs * w;

  for (let first = 0; first < count; first += most) {
    const size = Math.min(most, count - first);
    arena.integers(exponents, size).fill(0);
    arena.doubles.fill(0, state / 8, state / 8 + size * w);
    const start = arena.integers(places, size);
    for (let p = 0; p < size; p++) [start[p], arena.doubles[state / 8 + p * w]] = [p, 1];

    advance({ first, size, state, places, exponents });

    const [place, scales, heap] = [
      arena.integers(places, size),
      arena.integers(exponents, size),
      arena.doubles,
    ];
    for (let p = 0; p < size; p++) {
      const e = scales[p] + exponent;
      for (let j = 0; j < length; j++) {
        const value = heap[state / 8 + place[p] * length + j];
        result.data[(first + p) * length + j] = e === 0 ? value : timesPowerOfTwo(value, e);
      }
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
  const d = cores.length;
  return withArena((arena) => {
    const loaded = cores.map((core) => arena.load(core.data));
    const chosen = arena.reserve((batchSize * d) / 2);
    return runChain(
      arena,
      cores,
      exponent,
      indices.length / d,
      ({ first, size, state, places, exponents }) => {
        arena.load(indices.subarray(first * d, (first + size) * d), chosen);
        cores.forEach((core, k) => {
          const [r, n, s] = core.shape;
          arena.kernels.selectSlices(
            widthOf(core) === 2,
            size,
            r,
            n,
            s,
            loaded[k],
            chosen + 4 * k,
            d,
            state,
            places,
            exponents,
          );
        });
      },
    );
  });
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
    return runChain(arena, cores, 0, count, advance, count);
  });
}
