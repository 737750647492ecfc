// The layout of a table that is known by its numbers alone, under any header or none.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { matchColumns } from '../header.js';
import type { DecimalMark } from '../numbers.js';
import { filledWidth } from '../records.js';
import {
  hasRowNames,
  isTextual,
  isValue,
  type Layout,
  type Sample,
  type SampleRow,
  suitability,
} from './sample.js';

/** A lone column is read with the delimiter that its cells are least likely to hold. */
const lone = { delimiter: '|', several: false };

/** The delimiter that makes numbers of the most cells, among those that give some row `width` of them. */
function delimiterOf(sample: Sample, decimal?: DecimalMark, width?: number): string {
  const splitting = (...marks: string[]): (typeof lone)[] =>
    marks.map((delimiter) => ({ delimiter, several: true }));
  // Under a heading of one cell, a comma between digits is a decimal mark.
  const byComma = sample.rows(',');
  const heading = byComma.findLast(
    (_, i) => byComma.at(i + 1)?.cells.some(isValue) && !byComma[i].cells.some(isValue),
  );
  const ways =
    decimal === 'comma' || heading?.cells.length === 1
      ? [...splitting(';', '\t', '|', ' '), lone, ...splitting(',')]
      : [...splitting(';', '\t', '|', ',', ' '), lone];
  const scored = ways.map(({ delimiter, several }) => {
    const rows = sample.rows(delimiter).filter(({ cells }) => cells.length > 1 === several);
    const shares = rows.map(
      ({ cells }) => cells.filter(isValue).length / cells.filter(Boolean).length,
    );
    const wide = rows.some(({ cells }, i) => shares[i] > 0 && filledWidth(cells) === width);
    return { delimiter, wide, score: shares.reduce((sum, share) => sum + share, 0) };
  });
  return scored.sort((a, b) => Number(b.wide) - Number(a.wide) || b.score - a.score)[0].delimiter;
}

/** The first row of numbers. A title may hold one too, but not in the same column as the line below it. */
function firstRow(rows: SampleRow[]): number {
  return rows.findIndex(({ cells }, i) => {
    const next = (rows.at(i + 1) ?? rows[i]).cells;
    return (
      cells.filter(Boolean).every(isValue) ||
      cells.some((cell, j) => isValue(cell) && isValue(next.at(j) ?? ''))
    );
  });
}

/** Whether a row is the header that pandas gives to columns without names: 0, 1, 2, after an index or not. */
function isNumbering({ cells }: SampleRow, below: SampleRow[]): boolean {
  const indexed = cells[0] === '';
  if (cells.length < 2 || !cells.slice(Number(indexed)).every((cell, j) => cell === String(j)))
    return false;
  return indexed
    ? below.length > 0 && below.every((row) => row.cells[0] !== '')
    : cells.every((_, j) => below.some((row) => /[.,]/.test(row.cells.at(j) ?? '')));
}

/** The reading of a line that suits the rows, if any does. */
function headerOn(
  sample: Sample,
  line: number,
  delimiter: string,
  rows: SampleRow[],
): string[] | undefined {
  return sample
    .headers(line, delimiter)
    .map((cells) => (hasRowNames(cells, rows, delimiter, false) ? ['', ...cells] : cells))
    .filter((header) => header.some(Boolean) && suitability(header, rows) > 0)
    .sort((a, b) => suitability(b, rows) - suitability(a, rows))
    .at(0);
}

/** @param width - The number of columns, if that is known. */
export function unnamedLayout(sample: Sample, decimal?: DecimalMark, width?: number): Layout {
  const delimiter = delimiterOf(sample, decimal, width);
  const all = sample.rows(delimiter);
  const start = firstRow(all);
  if (start < 0)
    return {
      delimiter,
      header: all.at(0)?.cells,
      line: all.at(0)?.line ?? -1,
      subheadings: [],
      rows: all.slice(1),
    };
  if (isNumbering(all[start], all.slice(start + 1)))
    return {
      delimiter,
      header: all[start].cells,
      line: all[start].line - 1,
      subheadings: [all[start]],
      rows: all.slice(start + 1),
    };

  const rows = all.slice(start);
  if (start >= 2 && isTextual(all[start - 1])) {
    // Two lines of text are names and units, unless the upper could be the title of a lone column.
    const [names, units] = [all[start - 2], all[start - 1]];
    const header = headerOn(sample, names.line, delimiter, rows);
    if (header && (names.cells.filter(Boolean).length > 1 || /^[[(]/.test(units.cells[0])))
      return { delimiter, header, line: names.line, subheadings: [units], rows };
  }
  const nearest = sample.lines.findLastIndex(
    (text, line) => line < rows[0].line && /[^\s,;|]/.test(text),
  );
  for (const line of start > 0 ? [all[start - 1].line, nearest] : [nearest]) {
    const header = line < 0 ? undefined : headerOn(sample, line, delimiter, rows);
    if (header) return { delimiter, header, line, subheadings: [], rows };
  }
  return { delimiter, header: undefined, line: rows[0].line - 1, subheadings: [], rows };
}

/** The layout of a table whose user says which column is which. Its own header, if any, must not say otherwise. */
export function listedLayout(
  sample: Sample,
  columns: readonly string[],
  file: string,
  decimal?: DecimalMark,
): Layout {
  const layout = unnamedLayout(sample, decimal, columns.length);
  const { rows, delimiter, line } = layout;
  const named = rows.every(({ quoted }) => quoted) && hasRowNames(columns, rows, delimiter, true);
  const header = named ? ['', ...columns] : [...columns];
  if (
    rows.length > 0 &&
    !rows.some(({ cells }) => cells.length >= header.length && filledWidth(cells) <= header.length)
  )
    throw new RanktrainError(
      'invalid-file',
      `${file}, row ${rows[0].line + 1}: ${filledWidth(rows[0].cells)} cells, but "columns" names ${columns.length}`,
    );
  matchColumns(layout.header ?? [], header).forEach((found, j) => {
    if (header[j] !== '' && found.length > 0 && !found.includes(j))
      throw new RanktrainError(
        'invalid-file',
        `${file}, row ${line + 1}: the header has ${describe(header[j])} in column ${found[0] + 1}, but "columns" has it in column ${j + 1}`,
      );
  });
  return { ...layout, header };
}
