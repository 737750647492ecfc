import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, within } from '@ranktrain/core/authoring';
import { binaryFormatOf, decodeText, gunzip } from '@ranktrain/core/internal';
import { fromTriplets } from '../build.js';
import { select } from '../layout.js';
import { checkEntryCount, checkSparseShape, type SparseMatrix } from '../matrix.js';
import { Lines } from './lines.js';

/** The most text that is read, which is about the longest string that JavaScript can hold. */
export const maxTextBytes = 500 * 2 ** 20;

/** The numbers in one value. */
const fields = { real: 1, double: 1, integer: 1, 'unsigned-integer': 1, complex: 2, pattern: 0 };

/** The signs that the real and imaginary parts take across the diagonal. */
const symmetries = {
  general: [],
  symmetric: [1, 1],
  'skew-symmetric': [-1, -1],
  hermitian: [1, -1],
};

interface Header {
  readonly dense: boolean;
  readonly width: number;
  readonly symmetry: keyof typeof symmetries;
  readonly shape: number[];
  /** The entries that the file must list. */
  readonly count: number;
}

function readHeader(lines: Lines): Header {
  const banner = lines.nextRaw();
  if (banner === undefined) throw new RanktrainError('invalid-file', 'the file is empty');
  const words = /^%+\s*matrixmarket\s+(.*)/i.exec(banner)?.[1].toLowerCase().split(/\s+/);
  if (!words) throw lines.fault(`expected "%%MatrixMarket matrix …", got ${describe(banner)}`);
  const word = <T extends string>(k: number, choices: readonly T[]): T => {
    if (choices.includes(words[k] as T)) return words[k] as T;
    throw lines.fault(`expected ${choices.join(' or ')}, got ${describe(words[k])}`);
  };
  word(0, ['matrix']);
  const dense = word(1, ['coordinate', 'array']) === 'array';
  const width = fields[word(2, Object.keys(fields) as (keyof typeof fields)[])];
  const symmetry = word(3, Object.keys(symmetries) as Header['symmetry'][]);
  if (dense && width === 0) throw lines.fault('an array cannot be a pattern');

  const sizes = lines.next() ?? [];
  if (sizes.length !== (dense ? 2 : 3)) {
    const expected = dense ? 'rows and columns' : 'rows, columns and entries';
    throw lines.fault(`expected the numbers of ${expected}, got ${describe(sizes.join(' '))}`);
  }
  const [m, n, listed] = sizes.map((size) => lines.whole('a count', size, 0));
  if (symmetry !== 'general' && m !== n)
    throw lines.fault(`a ${symmetry} matrix must be square, not ${m} × ${n}`);
  const triangle = (n * (symmetry === 'skew-symmetric' ? n - 1 : n + 1)) / 2;
  const count = !dense ? listed : symmetry === 'general' ? m * n : triangle;
  within(`line ${lines.line}`, () => {
    checkSparseShape('the size', [m, n]);
    checkEntryCount('the matrix', count);
  });
  return { dense, width, symmetry, shape: [m, n], count };
}

/** The places of an array's values: down each column, from the diagonal if half is implied. */
function* columnMajor({ shape: [m, n], symmetry }: Header): Generator<number[], never, undefined> {
  for (let j = 0; j < n; j++) {
    const top = symmetry === 'general' ? 0 : symmetry === 'skew-symmetric' ? j + 1 : j;
    for (let i = top; i < m; i++) yield [i, j];
  }
  throw new RanktrainError('invalid-file', 'more values than places');
}

/** The entries as they are listed, each with its line. */
type Listing = Record<'rows' | 'columns' | 'values' | 'origins', number[]>;

function readEntries(lines: Lines, header: Header): Listing {
  const { dense, width, shape, count } = header;
  const [declared, places, first] = [lines.line, columnMajor(header), dense ? 0 : 2];
  const listing: Listing = { rows: [], columns: [], values: [], origins: [] };
  for (let words = lines.next(); words; words = lines.next()) {
    if (listing.rows.length === count)
      throw lines.fault(`more entries than the ${count} that line ${declared} declares`);
    if (words.length !== first + width) {
      throw lines.fault(
        `expected ${first + width} number${first + width > 1 ? 's' : ''}, got ${describe(words.join(' '))}`,
      );
    }
    const [i, j] = dense
      ? places.next().value
      : [
          lines.whole('a row', words[0], 1, shape[0]) - 1,
          lines.whole('a column', words[1], 1, shape[1]) - 1,
        ];
    listing.rows.push(i);
    listing.columns.push(j);
    listing.origins.push(lines.line);
    if (width === 0) listing.values.push(1);
    for (let c = 0; c < width; c++) listing.values.push(lines.number(words[first + c]));
  }
  if (listing.rows.length === count) return listing;
  throw lines.fault(
    `${count} entries are declared, but the file ends after ${listing.rows.length}`,
    declared,
  );
}

/** Adds the half that a symmetry implies. Either triangle may be listed, but no pair twice. */
function mirror(
  lines: Lines,
  { symmetry, shape: [n], width }: Header,
  { rows, columns, values, origins }: Listing,
): void {
  const [signs, w] = [symmetries[symmetry], Math.max(1, width)];
  const upper = new Set<number>();
  rows.forEach((i, p) => i < columns[p] && upper.add(columns[p] * n + i));
  origins.forEach((line, p) => {
    const [i, j] = [rows[p], columns[p]];
    if (upper.has(i * n + j)) {
      throw lines.fault(
        `both (${i + 1}, ${j + 1}) and (${j + 1}, ${i + 1}) are listed; list one, or call the matrix general`,
        line,
      );
    }
    for (let c = 0; c < w; c++) {
      if (i !== j) values.push(signs[c] * values[p * w + c]);
      else if (signs[c] < 0 && values[p * w + c] !== 0) {
        throw lines.fault(
          `the diagonal of a ${symmetry} matrix must be ${signs[0] < 0 ? 'zero' : 'real'}`,
          line,
        );
      }
    }
    if (i === j) return;
    rows.push(j);
    columns.push(i);
  });
}

/** The text of a file, which may be compressed by gzip. */
async function unpackText(content: Uint8Array | string): Promise<string> {
  if (typeof content !== 'string' && !(content instanceof Uint8Array))
    throw invalid('content', 'text or bytes', content);
  if (content.length > maxTextBytes)
    throw new RanktrainError('too-large', 'the text is past the limit of 500 MiB');
  const packed = typeof content !== 'string' && binaryFormatOf(content) === 'gzip data';
  return decodeText(packed ? await gunzip(content, maxTextBytes) : content);
}

/**
 * The matrix in a Matrix Market file of any format, field and symmetry, compressed by gzip or not.
 * Repeated entries are summed, and the entries of a pattern are ones.
 *
 * @throws RanktrainError naming the line at fault.
 */
export async function fromMatrixMarket(content: Uint8Array | string): Promise<SparseMatrix> {
  const lines = new Lines(await unpackText(content));
  const header = readHeader(lines);
  const listing = readEntries(lines, header);
  if (header.symmetry !== 'general') mirror(lines, header, listing);
  const { rows, columns, values } = listing;
  const a = fromTriplets(header.shape, {
    rows,
    columns,
    values,
    dtype: header.width === 2 ? 'complex128' : 'float64',
  });
  return header.dense
    ? select(
        a,
        (_, __, p) =>
          a.values[p * header.width] !== 0 || a.values[(p + 1) * header.width - 1] !== 0,
      )
    : a;
}
