// The samples of one input, in a table.
import { familyOf } from '@ranktrain/bases/internal';
import { splitUnit } from './header.js';
import { isMissing, readNumber } from './numbers.js';
import type { Table } from './reader.js';
import { loneColumn, loneRow, numbersIn } from './series.js';

export interface Samples {
  /** One for each row, with NaN where it has none. */
  readonly values: (number | string)[];
  readonly unit: string;
  readonly warnings: string[];
}

/** The samples in a `column`, in the one that the table was required to have, or else in its lone row or column. */
export function samplesIn(table: Table, distribution: unknown, column?: number): Samples {
  const { reader, rows } = table;
  const named = column ?? [...reader.columns.values()].at(0);
  const across = named === undefined ? loneRow(table) : undefined;
  if (across) return { values: numbersIn(table, rows, across), unit: '', warnings: [] };
  const j = named ?? (reader.header.length === 1 ? 0 : loneColumn(table, 'samples'));
  const asText =
    typeof distribution === 'string'
      ? familyOf(distribution) === familyOf('categorical')
      : !rows.some(({ cells }) => readNumber(cells[j]));
  // "None" and "NA" can be the names of categories, and to leave out an infinity would bias the law.
  const isAbsent = (cell: string): boolean =>
    asText ? cell === '' : isMissing(cell) && !/inf/i.test(cell);
  reader.learnMark(rows, [j]);
  const values = rows.map((row) =>
    isAbsent(row.cells[j]) ? NaN : asText ? row.cells[j] : reader.number(row, j),
  );
  // A column may be shorter than its neighbours.
  const end = rows.findLastIndex(({ cells }) => cells[j] !== '');
  const gaps = rows.slice(0, end + 1).filter(({ cells }) => isAbsent(cells[j]));
  const note = `${reader.options.name}: column ${j + 1} has no sample in ${gaps.length} row${gaps.length > 1 ? 's' : ''} (first in row ${gaps.at(0)?.number}).`;
  return {
    values,
    unit: reader.units[j] || splitUnit(reader.header[j]).unit,
    warnings: gaps.length > 0 ? [note] : [],
  };
}
