import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { checkChoice, checkInteger, describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';

/**
 * A matrix in compressed rows. Row i holds the entries from `rowStarts[i]` up to
 * `rowStarts[i + 1]`, with strictly rising columns. A stored entry may be zero.
 */
export interface SparseMatrix<D extends DType = DType> {
  /** Rows and columns. Either may be 0. */
  readonly shape: [number, number];
  /** Where each row begins, and last the number of entries. */
  readonly rowStarts: Int32Array;
  /** The column of each entry. */
  readonly columns: Int32Array;
  /** The value of each entry; a complex matrix holds re, im, re, im, … */
  readonly values: Float64Array;
  /** @defaultValue 'float64' */
  readonly dtype?: D;
}

/** A sparse real matrix. */
export type RealSparseMatrix = SparseMatrix<'float64'>;

/** Where a matrix has entries. */
export type Pattern = Pick<SparseMatrix, 'shape' | 'rowStarts' | 'columns'>;

/** The most rows or columns of a sparse matrix. */
export const maxSparseSize = 2 ** 26;

/** The most entries of a sparse matrix. */
export const maxSparseEntries = 2 ** 28;

/** Whether `a` is meant as a sparse matrix. */
export function isSparse<D extends DType>(a: SparseMatrix<D> | NdArray<D>): a is SparseMatrix<D>;
export function isSparse(a: unknown): a is SparseMatrix;
export function isSparse(a: unknown): boolean {
  return isRecord(a) && 'rowStarts' in a;
}

/** Refuses anything but two sizes within the limit. */
export function checkSparseShape(place: string, shape: readonly number[]): void {
  if (!Array.isArray(shape) || shape.length !== 2) throw invalid(place, '[rows, columns]', shape);
  for (const axis of [0, 1]) {
    if (checkInteger(`${place}[${axis}]`, shape[axis]) <= maxSparseSize) continue;
    const message = `${place}: ${describe(shape)} is past the limit of 2^26 rows or columns`;
    throw new RanktrainError('too-large', message);
  }
}

/** Refuses to store `count` entries for `what` if that is past the limit. */
export function checkEntryCount(what: string, count: number): void {
  if (count <= maxSparseEntries) return;
  const message = `${what} needs ${count.toPrecision(3)} entries; the limit is 2^28`;
  throw new RanktrainError('too-large', message);
}

/** A matrix with room for `count` entries, for the caller to fill. */
export function allocateSparse<D extends DType>(
  shape: readonly number[],
  count: number,
  dtype: D,
): SparseMatrix<D> {
  checkSparseShape('shape', shape);
  checkEntryCount(`a sparse matrix of shape ${describe(shape)}`, count);
  return {
    shape: [shape[0], shape[1]],
    rowStarts: new Int32Array(shape[0] + 1),
    columns: new Int32Array(count),
    values: new Float64Array(count * widthOf({ dtype })),
    dtype,
  };
}

/** `a` without the room that it did not use. */
export function trimmed<D extends DType>(a: SparseMatrix<D>): SparseMatrix<D> {
  const count = a.rowStarts[a.shape[0]];
  if (count === a.columns.length) return a;
  return {
    ...a,
    columns: a.columns.slice(0, count),
    values: a.values.slice(0, count * widthOf(a)),
  };
}

/** The stored values as a vector, so that dense operations apply to them. */
export function storedValues<D extends DType>(a: SparseMatrix<D>): NdArray<D> {
  return { shape: [a.columns.length], data: a.values, dtype: dtypeOf(a) };
}

/** The matrix with the pattern of `a` and other values. */
export function withValues<D extends DType>(a: Pattern, values: NdArray<D>): SparseMatrix<D> {
  const { shape, rowStarts, columns } = a;
  return { shape, rowStarts, columns, values: values.data, dtype: dtypeOf(values) };
}

/** Turns counts, of which the first is 0, into starts. */
export function accumulate(starts: Int32Array): void {
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
}

/** The position of entry (i, j), or −1 if it is not stored. */
export function locate({ rowStarts, columns }: Pattern, i: number, j: number): number {
  let [low, high] = [rowStarts[i], rowStarts[i + 1]];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columns[middle] < j) low = middle + 1;
    else high = middle;
  }
  return low < rowStarts[i + 1] && columns[low] === j ? low : -1;
}

/** Matrices whose pattern has been read once, so that a product in a loop does not pay again. */
const validated = new WeakSet<SparseMatrix>();

/** Refuses a malformed sparse matrix. Reads no values. */
export function checkSparse(place: string, a: SparseMatrix): void {
  if (validated.has(a)) return;
  if (!isSparse(a))
    throw invalid(place, 'a sparse matrix { shape, rowStarts, columns, values }', a);
  checkSparseShape(`${place}.shape`, a.shape);
  checkChoice(`${place}.dtype`, dtypeOf(a), ['float64', 'complex128']);
  const { rowStarts, columns, values } = a;
  const [m, n] = a.shape;
  if (!(rowStarts instanceof Int32Array && rowStarts.length === m + 1 && rowStarts[0] === 0)) {
    throw invalid(`${place}.rowStarts`, `an Int32Array of ${m + 1} starts from 0`, rowStarts);
  }
  if (!(columns instanceof Int32Array && columns.length === rowStarts[m])) {
    throw invalid(`${place}.columns`, `an Int32Array of ${rowStarts[m]} columns`, columns);
  }
  const length = columns.length * widthOf(a);
  if (!(values instanceof Float64Array && values.length === length)) {
    throw invalid(`${place}.values`, `a Float64Array of ${length} numbers`, values);
  }
  for (let i = 0; i < m; i++) {
    const end = rowStarts[i + 1];
    if (end < rowStarts[i]) throw invalid(`${place}.rowStarts[${i + 1}]`, 'no fall', end);
    for (let p = rowStarts[i], last = -1; p < end; last = columns[p++]) {
      if (columns[p] > last && columns[p] < n) continue;
      throw invalid(`${place}, row ${i}`, `rising columns from 0 to ${n - 1}`, columns[p]);
    }
  }
  validated.add(a);
}

/** Refuses anything but a square sparse matrix of finite numbers. */
export function checkSparseSquare(place: string, a: SparseMatrix): void {
  checkSparse(place, a);
  const { shape, rowStarts, columns, values } = a;
  if (shape[0] !== shape[1]) throw invalid(`${place}.shape`, 'a square', shape, 'shape-mismatch');
  for (let at = 0; at < values.length; at++) {
    if (values[at] - values[at] === 0) continue;
    const p = Math.floor(at / widthOf(a));
    const row = rowStarts.findIndex((start) => start > p) - 1;
    const where = `${place} at (${row}, ${columns[p]})`;
    throw invalid(where, 'a finite number', values[at], 'not-finite');
  }
}
