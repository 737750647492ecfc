import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { checkList, checkShape, invalid } from '@ranktrain/core/authoring';
import { allocate, commonType, promote, view, widthOf } from '@ranktrain/core/ndarray';
import { checkMatrix, checkSparse, isSparse } from '@ranktrain/linalg/internal';
import { type SparseMatrix, toTriplets } from '@ranktrain/linalg/sparse';
import { type OperatorCore, valuesOf, withValues } from './operator.js';
import { coreAtOffsets, diagonalCore, onOnePattern } from './sparse-core.js';

/** A matrix that acts on one mode. A sparse one makes the operator's core sparse. */
export type ModeMatrix<D extends DType = DType> = NdArray<D> | SparseMatrix<D>;

/** A core as papers write it: r rows of r′ matrices, with `null` for a zero block. */
export type BlockTable<D extends DType = DType> = readonly (readonly (ModeMatrix<D> | null)[])[];

/** A checked matrix as a core of ranks 1. */
export function matrixCore(place: string, matrix: ModeMatrix): OperatorCore {
  if (!isSparse(matrix)) {
    checkMatrix(place, matrix);
    return view(matrix, [1, ...matrix.shape, 1]);
  }
  checkSparse(place, matrix);
  checkShape(`${place}.shape`, matrix.shape);
  const shape = [1, ...matrix.shape, 1];
  const { rows, columns, values: data, dtype } = toTriplets(matrix);
  if (rows.length === 0)
    return coreAtOffsets(new Float64Array(1), matrix.shape, allocate([1, 1, 1], dtype));
  const at = data.findIndex((value) => !Number.isFinite(value));
  if (at < 0) return { shape, rows, columns, values: { shape: [1, rows.length, 1], data, dtype } };
  const p = Math.floor(at / widthOf(matrix));
  throw invalid(
    `${place} at (${rows[p]}, ${columns[p]})`,
    'a finite number',
    data[at],
    'not-finite',
  );
}

/** The n × n identity as a core of ranks 1. */
export function identityCore(n: number): OperatorCore {
  return diagonalCore({ shape: [1, n, 1], data: new Float64Array(n).fill(1), dtype: 'float64' });
}

/** A core of ranks 1, to be added to block (left, right) of a larger one. */
export interface Block {
  readonly left: number;
  readonly right: number;
  readonly core: OperatorCore;
}

/** The core of ranks r and s with the given blocks, which are of one size. It is sparse if any is. */
export function coreOfBlocks(blocks: readonly Block[], r: number, s: number): OperatorCore {
  const aligned = onOnePattern(blocks.map(({ core }) => core));
  const parts = aligned.map(valuesOf);
  const count = parts[0].shape[1];
  const values = allocate([r, count, s], commonType(...parts));
  const w = widthOf(values);
  blocks.forEach(({ left, right }, t) => {
    const { data } = promote(parts[t], commonType(values));
    for (let p = 0, to = (left * count * s + right) * w; p < count; p++, to += s * w) {
      for (let j = 0; j < w; j++) values.data[to + j] += data[p * w + j];
    }
  });
  return withValues(aligned[0], values);
}

/** The core that a user's table of blocks describes. */
export function coreOfTable(place: string, table: BlockTable): OperatorCore {
  checkList(place, table, 1);
  const blocks: Block[] = [];
  table.forEach((row, left) => {
    checkList(`${place}[${left}]`, row, 1);
    if (row.length !== table[0].length) {
      const expected = `${table[0].length} blocks, like the first row`;
      throw invalid(`${place}[${left}]`, expected, row.length, 'shape-mismatch');
    }
    row.forEach((matrix, right) => {
      if (matrix === null) return;
      const at = `${place}[${left}][${right}]`;
      const core = matrixCore(at, matrix);
      const [, m, n] = (blocks.at(0)?.core ?? core).shape;
      if (matrix.shape[0] !== m || matrix.shape[1] !== n) {
        throw invalid(`${at}.shape`, `[${m}, ${n}], like the rest`, matrix.shape, 'shape-mismatch');
      }
      blocks.push({ left, right, core });
    });
  });
  if (blocks.length > 0) return coreOfBlocks(blocks, table.length, table[0].length);
  throw new RanktrainError('invalid-argument', `${place}: every block is null, so it has no size`);
}
