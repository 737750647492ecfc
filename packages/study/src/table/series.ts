// A list of numbers, in a lone column or row of a table.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { isCounter, isCounterName } from './header.js';
import { isValue } from './layout/sample.js';
import type { Row, Table } from './reader.js';

/** The columns that hold numbers, but for one whose header says that it numbers the rows. */
export function columnsOfNumbers({ reader, rows }: Table): number[] {
  const { header, headed } = reader;
  const numeric = [...header.keys()].filter((j) => rows.some(({ cells }) => isValue(cells[j])));
  const measured = numeric.filter(
    (j) =>
      !(
        headed &&
        isCounterName(header[j]) &&
        (j === 0 || header[j] !== '') &&
        isCounter(
          header[j],
          rows.map(({ cells }) => cells[j]),
        )
      ),
  );
  return measured.length > 0 ? measured : numeric.slice(-1);
}

/** The cells of a table's only row, if it has several numbers. Text among them is a fault, which reading them will name. */
export function loneRow(table: Table): number[] | undefined {
  const columns = columnsOfNumbers(table);
  if (table.rows.length !== 1 || columns.length < 2) return undefined;
  const [{ cells }] = table.rows;
  return [...cells.keys()].filter((j) => j >= columns[0] && cells[j] !== '');
}

/**
 * The only column of numbers. Columns of text may stand beside it.
 *
 * @param noun - What the numbers are, for a message.
 */
export function loneColumn(table: Table, noun: string): number {
  const { header, headed, options, columns: known } = table.reader;
  const columns = columnsOfNumbers(table).filter((j) => ![...known.values()].includes(j));
  if (columns.length === 1) return columns[0];
  const cause =
    columns.length === 0
      ? `found no column of ${noun}`
      : `it has several columns${headed ? ` (${describe(header)})` : ''}; say which holds the ${noun} with "column", or set "decimal" to comma`;
  throw new RanktrainError('invalid-file', `${options.name}: ${cause}`);
}

/** The numbers in some cells, row by row. */
export function numbersIn(
  { reader }: Table,
  rows: readonly Row[],
  columns: readonly number[],
): number[] {
  reader.learnMark(rows, columns);
  return rows.flatMap((row) => columns.map((j) => reader.number(row, j)));
}

/** The numbers of the column that the table was required to have, or else of its lone row or column. */
export function seriesIn(table: Table, noun: string): number[] {
  const named = [...table.reader.columns.values()];
  return numbersIn(
    table,
    table.rows,
    named.length > 0 ? named : (loneRow(table) ?? [loneColumn(table, noun)]),
  );
}
