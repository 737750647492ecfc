// The layout of a table whose header names known columns.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { matchColumns } from '../header.js';
import { cellsOf, delimiters, filledWidth, isMarked } from '../records.js';
import {
  hasRowNames,
  headerDepth,
  isNumber,
  isTextual,
  isValue,
  type Layout,
  type Sample,
  type SampleRow,
  suitability,
} from './sample.js';

/** Units, remarks and pandas' further levels. More lines of text than this are faulty rows. */
const mostSubheadings = 3;

/** One way to read one line as the header. */
interface Candidate extends Layout {
  readonly header: string[];
  /** The column of each required name. */
  readonly columns: number[];
  readonly suitability: number;
  /** Whether the rows suit it in length, and have numbers where it needs them. */
  readonly fits: boolean;
}

/** A further level of pandas' header, such as `,0,0,0`. It alone has nothing in the column of the index. */
function isLevel(
  { cells: [label, ...cells] }: SampleRow,
  header: string[],
  below: SampleRow[],
): boolean {
  if (label !== '' || !below.every((row) => row.cells[0] !== '')) return false;
  return cells.every((cell) => (header[0] === '' ? /^\d*$/.test(cell) : cell === '0'));
}

function candidateOf(
  sample: Sample,
  line: number,
  delimiter: string,
  cells: string[],
  found: number[],
): Candidate {
  const below = sample.rows(delimiter, line);
  const first = below.findIndex(
    (row, i) =>
      !isTextual(row) &&
      (i > 0 || found.includes(0) || below.length < 2 || !isLevel(row, cells, below.slice(1))),
  );
  // Words, an empty line and more words are a title and a header.
  const titled = delimiter === ' ' && sample.lines.at(line + 1)?.trim() === '';
  const start = first < 0 || first > mostSubheadings || titled ? 0 : first;
  const rows = below.slice(start);
  const shift = Number(hasRowNames(cells, rows, delimiter, found.includes(0)));
  const [header, columns] = [shift ? ['', ...cells] : cells, found.map((j) => j + shift)];
  const numeric =
    rows.length > 0 &&
    !isTextual(rows[0]) &&
    rows
      .slice(0, mostSubheadings)
      .some((row) => columns.some((j) => isNumber(row.cells.at(j) ?? '')));
  const score = suitability(header, rows);
  return {
    delimiter,
    header,
    line,
    subheadings: below.slice(0, start),
    rows,
    columns,
    suitability: score,
    fits: numeric && score > 0,
  };
}

/** The readings of a line that name all of `required`, the best first. */
function candidatesOn(sample: Sample, line: number, required: readonly string[]): Candidate[] {
  return delimiters
    .flatMap((delimiter) =>
      sample.headers(line, delimiter).flatMap((cells) => {
        const matches = matchColumns(cells, required);
        return matches.every((found) => found.length > 0)
          ? [
              candidateOf(
                sample,
                line,
                delimiter,
                cells,
                matches.map(([j]) => j),
              ),
            ]
          : [];
      }),
    )
    .sort((a, b) => Number(b.fits) - Number(a.fits) || b.suitability - a.suitability);
}

/** Of the lines above the first row that name every column, the lowest. A comment counts only if it fits, and no other does. */
function lowest(sample: Sample, candidates: Candidate[], file: string): Candidate | undefined {
  const isComment = ({ line }: Candidate): boolean => isMarked(sample.lines[line].trim());
  const top = candidates.findIndex(({ fits }) => fits);
  if (top < 0) return candidates.find(({ delimiter }) => delimiter !== ' ') ?? candidates.at(-1);
  const rivals = candidates.slice(top);
  const best = rivals.findLast((rival) => !isComment(rival)) ?? rivals.findLast(({ fits }) => fits);
  // The unit m under the header could be taken for the name of a mass.
  const above = rivals.find(
    (rival) => best && rival.line === best.line - 1 && rival.fits && !isComment(rival),
  );
  if (
    best &&
    above &&
    above.delimiter !== ' ' &&
    above.header.every(Boolean) &&
    above.columns.join() !== best.columns.join()
  )
    throw new RanktrainError(
      'invalid-file',
      `${file}, row ${above.line + 1}: this or the next row could be the header; remove the other`,
    );
  // A title may have as many words as the rows have cells. A remark under a header has more.
  const below = rivals.find(
    (rival) =>
      best?.delimiter === ' ' && rival.line > best.line && rival.header.length < best.header.length,
  );
  if (best && below && below.columns.join() !== best.columns.join())
    throw new RanktrainError(
      'invalid-file',
      `${file}, row ${best.line + 1}: this or row ${below.line + 1} could be the header; remove the other`,
    );
  return best;
}

/** The error for a table in which no line names every column. */
function noHeader(sample: Sample, required: readonly string[], file: string): RanktrainError {
  const near = sample.lines
    .slice(0, headerDepth)
    .flatMap((text, line) =>
      delimiters.map((delimiter) => {
        const cells = cellsOf(text, delimiter);
        const matches = matchColumns(cells, required);
        return { line, cells, missing: required.filter((_, i) => matches[i].length === 0) };
      }),
    )
    .filter(({ cells }) => cells.some(Boolean))
    .sort(
      (a, b) =>
        a.missing.length - b.missing.length || a.line - b.line || b.cells.length - a.cells.length,
    )
    .at(0);
  if (!near) return new RanktrainError('invalid-file', `${file}: the table is empty`);
  const hint = near.cells.filter(Boolean).every(isValue)
    ? 'if the table has no header, name its columns in order with "columns"'
    : `the header has ${describe(near.cells)}`;
  return new RanktrainError(
    'invalid-file',
    `${file}, row ${near.line + 1}: no column is named ${near.missing.slice(0, 5).map(describe).join(', ')}; ${hint}`,
  );
}

/** Whether any line names all of `required`. */
export function namesAll(sample: Sample, required: readonly string[]): boolean {
  return sample.lines
    .slice(0, headerDepth)
    .some((_, line) => candidatesOn(sample, line, required).length > 0);
}

/** The layout under the line that names all of `required`. A title may do so too, but the rows do not fit it. */
export function namedLayout(sample: Sample, required: readonly string[], file: string): Layout {
  const candidates: Candidate[] = [];
  let end = Math.min(headerDepth, sample.lines.length);
  for (let line = 0; line < end; line++) {
    const best = candidatesOn(sample, line, required).at(0);
    if (best) candidates.push(best);
    if (best?.fits) end = Math.min(end, best.rows[0].line);
  }
  const found = lowest(sample, candidates, file);
  if (!found) throw noHeader(sample, required, file);
  // Rows that are too long, or lack a number, are refused one by one as they are read.
  const { header, rows, line, delimiter, columns } = found;
  const named = filledWidth(header);
  const unshifted = delimiter !== ' ' && columns.length === named;
  if (rows.length === 0 || unshifted || rows.some(({ cells }) => cells.length >= named))
    return found;
  throw new RanktrainError(
    'invalid-file',
    `${file}, row ${line + 1}: the header has ${named} names, ${describe(header)}, but row ${rows[0].line + 1} has ${rows[0].cells.length} cells`,
  );
}
