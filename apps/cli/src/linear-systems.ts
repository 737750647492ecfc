// The matrix and the vectors of a linear system, from files.
import { type NdArray, RanktrainError } from '@ranktrain/core';
import { within } from '@ranktrain/core/authoring';
import { binaryFormatOf, decodeText, gunzip } from '@ranktrain/core/internal';
import { view } from '@ranktrain/core/ndarray';
import { Lines, maxTextBytes } from '@ranktrain/linalg/internal';
import { fromDense, fromMatrixMarket, type SparseMatrix, toDense } from '@ranktrain/linalg/sparse';
import { type DecimalMark, seriesIn } from '@ranktrain/study/internal';
import { readBytes, readTable } from '@ranktrain/study/node/internal';
import { fromNpy } from '@ranktrain/tt/io';
import { warn } from './terminal/output.js';

/** Where in a table a vector is. */
export interface VectorOptions {
  readonly column?: string;
  readonly sheet?: string;
  readonly decimal?: DecimalMark;
}

/** Parses a file, which may be compressed by gzip, naming it in any error. */
async function parsed<T>(path: string, parse: (bytes: Uint8Array) => Promise<T>): Promise<T> {
  const bytes = await readBytes(path, maxTextBytes);
  try {
    return await parse(
      binaryFormatOf(bytes) === 'gzip data' ? await gunzip(bytes, maxTextBytes) : bytes,
    );
  } catch (error) {
    return within(path, () => {
      throw error;
    });
  }
}

/** A matrix from Matrix Market or `.npy`. */
export function readMatrix(path: string): Promise<SparseMatrix> {
  return parsed(path, async (bytes) => {
    if (binaryFormatOf(bytes) !== 'a NumPy array') return fromMatrixMarket(bytes);
    const array = fromNpy(bytes);
    if (array.shape.length === 2) return fromDense(array);
    throw new RanktrainError(
      'shape-mismatch',
      `expected a matrix, got an array of shape (${array.shape.join(', ')})`,
    );
  });
}

/** Bare numbers in one column or one row, if the text is that. They may be many more than a table can hold. */
function bareNumbers(text: string): number[] | undefined {
  const [lines, values] = [new Lines(text), new Array<number>()];
  const separator = text.trim().includes('\n') ? /\s+/ : /\s*[,;\s]\s*/;
  try {
    for (let words = lines.next(separator), rows = 0; words; words = lines.next()) {
      if (rows++ > 0 && (words.length > 1 || values.length >= rows)) return undefined;
      for (const word of words) values.push(lines.number(word));
    }
  } catch {
    return undefined;
  }
  return values;
}

const vectorOf = (values: number[]): NdArray => ({
  shape: [values.length],
  data: Float64Array.from(values),
});

/** A vector of `n` numbers from Matrix Market, `.npy`, or a table. */
export async function readVector(
  path: string,
  n: number,
  { column, sheet, decimal }: VectorOptions,
): Promise<NdArray> {
  const fitting = <T extends { shape: number[] }>(a: T): T => {
    if (a.shape.includes(n) && a.shape.reduce((size, m) => size * m) === n) return a;
    const message = `expected a vector of ${n} numbers, to fit the matrix, got ${a.shape.join(' × ')}`;
    throw new RanktrainError('shape-mismatch', message);
  };
  const array = await parsed(path, async (bytes) => {
    const format = binaryFormatOf(bytes);
    if (format) return format === 'a NumPy array' ? view(fitting(fromNpy(bytes)), [n]) : undefined;
    const text = decodeText(bytes);
    if (/^\s*%+\s*matrixmarket/i.test(text))
      return view(toDense(fitting(await fromMatrixMarket(text))), [n]);
    const values = column === undefined && decimal !== 'comma' ? bareNumbers(text) : undefined;
    return values?.length === n ? vectorOf(values) : undefined;
  });
  if (array) return array;

  const table = await readTable(path, {
    name: path,
    required: column === undefined ? [] : [column],
    sheet,
    decimal,
  });
  const values = seriesIn(table, 'numbers');
  for (const warning of table.reader.warnings) warn(`warning: ${warning}`);
  return within(path, () => fitting(vectorOf(values)));
}
