// A sparse core is a train's core with a pattern beside it, so sums and rounding need no new code.
import type { DType, NdArray } from '@ranktrain/core';
import { checkArray, checkShape, checkValues, invalid } from '@ranktrain/core/authoring';
import { allocate, dtypeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { peaksAlong } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import { isSparseCore, type OperatorCore, type SparseCore, valuesOf } from './operator.js';

/** Identities and diagonals are stored sparsely in modes larger than this. */
export const largestDenseMode = 256;

/** The row-major offset of each position within a block. */
function offsetsOf({ rows, columns, shape }: SparseCore): Float64Array {
  return Float64Array.from(rows, (row, p) => row * shape[2] + columns[p]);
}

/** A copy of a user's sparse core, if it keeps the promises of its type. */
export function checkSparseCore(place: string, core: SparseCore): SparseCore {
  const { shape, rows, columns, values } = core;
  checkShape(`${place}.shape`, shape);
  checkArray(`${place}.values`, values, 3);
  checkValues(`${place}.values`, values);
  const [r, count, s] = values.shape;
  if (shape.length !== 4 || shape[0] !== r || shape[3] !== s) {
    throw invalid(`${place}.shape`, `[${r}, rows, columns, ${s}]`, shape, 'shape-mismatch');
  }
  for (const [name, list, n] of [
    ['rows', rows, shape[1]],
    ['columns', columns, shape[2]],
  ] as const) {
    if (list instanceof Int32Array && list.length === count && list.every((i) => i >>> 0 < n))
      continue;
    throw invalid(`${place}.${name}`, `an Int32Array of ${count} indices below ${n}`, list);
  }
  const offsets = offsetsOf(core);
  const p = offsets.findIndex((offset, q) => q > 0 && offset <= offsets[q - 1]);
  if (p < 0) return coreAtOffsets(offsets, shape.slice(1), values);
  throw invalid(`${place}, position ${p}`, 'positions in row-major order', [rows[p], columns[p]]);
}

/** The sparse core with `values` at the given sorted offsets of an m × n block. */
export function coreAtOffsets<D extends DType>(
  offsets: Float64Array,
  [m, n]: readonly number[],
  values: NdArray<D>,
): SparseCore<D> {
  return {
    shape: [values.shape[0], m, n, values.shape[2]],
    rows: Int32Array.from(offsets, (offset) => Math.floor(offset / n)),
    columns: Int32Array.from(offsets, (offset) => offset % n),
    values,
  };
}

/** The distinct members of all `lists`, sorted. */
function unionOf(lists: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(lists.reduce((total, list) => total + list.length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all.sort().filter((offset, p) => p === 0 || offset !== all[p - 1]);
}

/** Where each of `offsets` stands in the sorted list `pattern`, which holds them all. */
function locate(offsets: Float64Array, pattern: Float64Array): Int32Array {
  return Int32Array.from(offsets, (offset) => {
    let [low, high] = [0, pattern.length - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (pattern[middle] < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  });
}

/** The core (r, count, r′) to whose slice `places[p]` slice p of `values` is added. */
export function scatter<D extends DType>(
  values: NdArray<D>,
  places: ArrayLike<number>,
  count: number,
): NdArray<D> {
  const result = allocate(values.shape.with(1, count), dtypeOf(values));
  const [from, to, length] = [values.data, result.data, values.shape[2] * widthOf(values)];
  for (let a = 0, at = 0; at < from.length; a++) {
    for (let p = 0; p < places.length; p++) {
      const start = (a * count + places[p]) * length;
      for (let j = 0; j < length; j++) to[start + j] += from[at++];
    }
  }
  return result;
}

/** The sparse core with `values` at offsets in any order; those at one offset are summed. */
export function sortedCore<D extends DType>(
  offsets: Float64Array,
  size: readonly number[],
  values: NdArray<D>,
): SparseCore<D> {
  const pattern = offsets.length > 0 ? unionOf([offsets]) : new Float64Array(1);
  return coreAtOffsets(pattern, size, scatter(values, locate(offsets, pattern), pattern.length));
}

/** A core of either kind as a dense array. */
export function denseCore<D extends DType>(core: OperatorCore<D>): NdArray<D> {
  if (!isSparseCore(core)) return core;
  const [, m, n] = core.shape;
  return view(scatter(core.values, offsetsOf(core), m * n), core.shape);
}

/** A core of either kind as a sparse one, of at least one position. */
export function sparseCore<D extends DType>(core: OperatorCore<D>): SparseCore<D> {
  if (isSparseCore(core)) return core;
  const values = valuesOf(core);
  const peaks = peaksAlong(values, 1);
  const used = range(0, peaks.length).filter((p) => peaks[p] > 0);
  const offsets = Float64Array.from(used.length > 0 ? used : [0]);
  return coreAtOffsets(offsets, core.shape.slice(1), take(values, 1, offsets));
}

/** The core in sparse form, if that at least halves what it stores. */
export function compactCore<D extends DType>(core: OperatorCore<D>): OperatorCore<D> {
  const sparse = sparseCore(core);
  return isSparseCore(core) || 2 * sparse.rows.length <= core.shape[1] * core.shape[2]
    ? sparse
    : core;
}

/** The core whose blocks are m × n, with those of `core` at the given corner and zeros elsewhere. */
export function embedCore<D extends DType>(
  core: OperatorCore<D>,
  [row, column]: readonly number[],
  [m, n]: readonly number[],
): SparseCore<D> {
  const { shape, rows, columns, values } = sparseCore(core);
  return {
    shape: [shape[0], m, n, shape[3]],
    rows: rows.map((i) => i + row),
    columns: columns.map((j) => j + column),
    values,
  };
}

/** Cores of one block size, stored at the same positions. They stay dense if all are. */
export function onOnePattern<D extends DType>(
  cores: readonly OperatorCore<D>[],
): readonly OperatorCore<D>[] {
  if (!cores.some(isSparseCore)) return cores;
  const sparse = cores.map(sparseCore);
  const offsets = sparse.map(offsetsOf);
  const pattern = unionOf(offsets);
  const model = coreAtOffsets(pattern, cores[0].shape.slice(1), sparse[0].values);
  return sparse.map(({ shape, values }, t) => ({
    ...model,
    shape,
    values: scatter(values, locate(offsets[t], pattern), pattern.length),
  }));
}

/** The core whose blocks are diagonal, with the fibres of the train's core `values` on them. */
export function diagonalCore<D extends DType>(values: NdArray<D>): OperatorCore<D> {
  const n = values.shape[1];
  const offsets = Float64Array.from({ length: n }, (_, i) => i * (n + 1));
  const core = coreAtOffsets(offsets, [n, n], values);
  return n > largestDenseMode ? core : denseCore(core);
}

/** The diagonals of a square core's blocks, as a train's core. */
export function coreDiagonal<D extends DType>(core: OperatorCore<D>): NdArray<D> {
  const n = core.shape[1];
  if (!isSparseCore(core)) {
    const offsets = range(0, n).map((i) => i * (n + 1));
    return take(valuesOf(core), 1, offsets);
  }
  const found = range(0, core.rows.length).filter((p) => core.rows[p] === core.columns[p]);
  const places = found.map((p) => core.rows[p]);
  return scatter(take(core.values, 1, found), places, n);
}
