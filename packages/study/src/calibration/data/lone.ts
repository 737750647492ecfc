// One measurement of each output in a table, laid out in any of the ways that people use.
import { describe } from '@ranktrain/core/authoring';
import type { ByOutput, WrittenData } from '../../file/calibration.js';
import { hasHeader, parseTable, type Table } from '../../table/reader.js';
import { columnsOfNumbers, loneColumn, loneRow, numbersIn } from '../../table/series.js';

export interface Readings {
  readonly values: ByOutput;
  readonly sd?: ByOutput;
  /** The heading of the column that they came from, and the row of each. */
  readonly column?: string;
  readonly rows?: number[];
  readonly warnings: string[];
}

/** What a column of measurements is commonly called. */
export const valueNames = [
  'value',
  'values',
  'measured',
  'measurement',
  'observed',
  'observation',
  'data',
  'y',
];

class DataFile {
  private readonly text: string;
  private readonly name: string;
  private readonly decimal: WrittenData['decimal'];
  private readonly names: Set<string>;

  /** @param names - The outputs' names, if the model itself gives them. */
  constructor(text: string, { values, decimal }: WrittenData, names: readonly string[]) {
    this.names = new Set(names.map((name) => name.toLowerCase()));
    [this.text, this.name, this.decimal] = [text, values as string, decimal];
  }

  /** @param guessed - Whether the column was taken for its name alone, so that a note must say so. */
  under(column: string, guessed: boolean): Readings {
    const table = this.read(
      [column],
      ['sd', 'output', 'name'].filter((name) => name !== column),
    );
    const { columns, header } = table.reader;
    const own = columns.get(column) as number;
    const readings = this.down(table, own);
    const others = columnsOfNumbers(table).filter((j) => ![...columns.values()].includes(j));
    if (guessed && others.length > 0)
      readings.warnings.push(
        `${this.name}: the measurements were taken from the column ${describe(header[own])}, and not from ${others
          .slice(0, 5)
          .map((j) => describe(header[j]))
          .join(', ')}. To choose, set "column".`,
      );
    return readings;
  }

  /** A lone row or column of numbers, under any heading or none. */
  lone(): Readings {
    const table = this.read([], ['sd']);
    const { reader, rows } = table;
    const columns = loneRow(table);
    if (!columns) return this.down(table, loneColumn(table, 'measurements'));
    const [names, values] = [columns.map((j) => reader.header[j]), numbersIn(table, rows, columns)];
    const named = names.some((name) => this.isOutput(name));
    return {
      values: named ? Object.fromEntries(names.map((name, j) => [name, values[j]])) : values,
      warnings: reader.warnings,
    };
  }

  private read(required: readonly string[], optional: string[] = []): Table {
    return parseTable(this.text, { name: this.name, required, optional, decimal: this.decimal });
  }

  /** A row for each output: in order, or by name if a column holds the outputs' names. */
  private down({ reader, rows }: Table, own: number): Readings {
    const noise = reader.columns.get('sd');
    const labelled = reader.header.findIndex(
      (_, j) => j !== own && j !== noise && rows.some(({ cells }) => this.isOutput(cells[j])),
    );
    const declared =
      this.names.size > 0
        ? (reader.columns.get('output') ?? reader.columns.get('name'))
        : undefined;
    const label = labelled < 0 ? declared : labelled;
    reader.learnMark(rows, noise === undefined ? [own] : [own, noise]);
    const numbers = (j: number): ByOutput => {
      const list = rows.map((row) => {
        const value = reader.number(row, j);
        if (j === noise && !(value > 0))
          throw reader.error(row.number, j, `expected a positive number, got ${value}`);
        return value;
      });
      if (label === undefined) return list;
      const seen = new Set<string>();
      const twice = rows.find(({ cells }) => seen.size === seen.add(cells[label]).size);
      if (twice)
        throw reader.error(twice.number, label, `${describe(twice.cells[label])} is given twice`);
      return Object.fromEntries(rows.map(({ cells }, i) => [cells[label], list[i]]));
    };
    return {
      values: numbers(own),
      column: reader.header[own],
      rows: label === undefined ? rows.map(({ number }) => number) : undefined,
      sd: noise === undefined ? undefined : numbers(noise),
      warnings: reader.warnings,
    };
  }

  private isOutput(name: string): boolean {
    return this.names.has(name.trim().toLowerCase());
  }
}

export function inTable(
  text: string,
  data: WrittenData,
  outputs: readonly string[],
  named: boolean,
): Readings {
  const file = new DataFile(text, data, named ? outputs : []);
  if (data.column !== undefined) return file.under(data.column, false);
  const column = [...(outputs.length === 1 ? outputs : []), ...valueNames].find((name) =>
    hasHeader(text, [name]),
  );
  return column === undefined
    ? file.lone()
    : file.under(column, !(named && outputs.includes(column)));
}
