// Measurements in a table, laid out in any of the ways that people use.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { findHeading, headerDepth, splitRecords } from '../table/header.js';
import { readNumber } from '../table/numbers.js';
import { type Row, TableReader } from '../table/reader.js';
import type { ByOutput, Data } from '../file/calibration.js';

export interface Readings {
  readonly values: ByOutput;
  readonly sd?: ByOutput;
  readonly warnings: string[];
}

/** What a column of measurements is commonly called. */
const valueNames = [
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
  private readonly lines: string[];
  private readonly name: string;
  private readonly decimal: Data['decimal'];
  private readonly names: Set<string>;

  /** @param names - The outputs' names, if the model itself gives them. */
  constructor(text: string, { values, decimal }: Data, names: readonly string[]) {
    this.names = new Set(names.map((name) => name.toLowerCase()));
    [this.text, this.lines, this.name, this.decimal] = [
      text,
      text.split('\n'),
      values as string,
      decimal,
    ];
  }

  has(required: readonly string[]): boolean {
    try {
      findHeading(this.lines.slice(0, headerDepth), required, [], this.name);
      return true;
    } catch {
      return false;
    }
  }

  private read(
    text: string,
    required: readonly string[],
    optional: string[] = [],
  ): { reader: TableReader; rows: Row[] } {
    const reader = new TableReader({ name: this.name, required, optional, decimal: this.decimal });
    return { reader, rows: [...reader.push(text), ...reader.end()] };
  }

  /** One row under the outputs' names. */
  across(outputs: readonly string[]): Readings {
    const { reader, rows } = this.read(this.text, outputs);
    if (rows.length !== 1)
      return { values: new Array<number>(rows.length * outputs.length).fill(0), warnings: [] };
    reader.learnMark(rows, [...reader.columns.values()]);
    return {
      values: outputs.map((name) => reader.number(rows[0], reader.columns.get(name) as number)),
      warnings: reader.warnings,
    };
  }

  /** A row for each output: in order, or by name if a column holds the outputs' names. */
  down(column: string, text = this.text, above = 0): Readings {
    const { reader, rows } = this.read(
      text,
      [column],
      ['sd', 'output', 'name'].filter((name) => name !== column),
    );
    const [own, noise] = [reader.columns.get(column) as number, reader.columns.get('sd')];
    const labelled = reader.header.findIndex(
      (_, j) =>
        j !== own && j !== noise && rows.some(({ cells }) => this.isOutput(cells.at(j) ?? '')),
    );
    const declared =
      this.names.size > 0
        ? (reader.columns.get('output') ?? reader.columns.get('name'))
        : undefined;
    const label = labelled < 0 ? declared : labelled;
    reader.learnMark(rows, noise === undefined ? [own] : [own, noise]);
    const numbers = (j: number): ByOutput => {
      const list = rows.map((row) => {
        const value = reader.number({ ...row, number: row.number - above }, j);
        if (j === noise && !(value > 0))
          throw reader.error(row.number, j, `expected a positive number, got ${value}`);
        return value;
      });
      if (label === undefined) return list;
      const twice = rows.find(
        (row, i) => rows.findIndex(({ cells }) => cells[label] === row.cells[label]) < i,
      );
      if (twice)
        throw reader.error(twice.number, label, `${describe(twice.cells[label])} is given twice`);
      return Object.fromEntries(rows.map(({ cells }, i) => [cells[label], list[i]]));
    };
    return {
      values: numbers(own),
      sd: noise === undefined ? undefined : numbers(noise),
      warnings: reader.warnings,
    };
  }

  /** A lone row or column of numbers, under any heading or none. Columns of text may stand beside it. */
  lone(): Readings {
    const lines = this.lines.map((line) => (/^\s*#|^[\s,;]*$/.test(line) ? '' : line.trimEnd()));
    const marks = [';', '\t', '|', ...(this.decimal === 'comma' ? [] : [','])];
    const delimiterOf = (line: string): string =>
      marks.find((mark) => line.includes(mark)) ??
      (line.trim().split(/ +/).every(readNumber) ? ' ' : ';');
    const cellsOf = (line: string): string[] =>
      splitRecords(`${line}\n`, delimiterOf(line)).records[0] ?? [];
    const filled = (line: string): string[] => cellsOf(line).filter((cell) => cell !== '');
    const numbered = (line: string): number[] =>
      cellsOf(line).flatMap((cell, j) => (readNumber(cell) ? [j] : []));

    // A title may hold a number too, but not in the same column as the line below it.
    const used = lines.filter(Boolean);
    const start = used.findIndex((line, i) => {
      const own = numbered(line);
      return (
        own.length > 0 &&
        (own.length === filled(line).length ||
          own.join() === numbered(used.at(i + 1) ?? line).join())
      );
    });
    const refuse = (cause: string): Error =>
      new RanktrainError('invalid-file', `${this.name}: ${cause}`);
    if (start < 0)
      throw refuse(
        'found no column of measurements; name it "value", or say which it is with "column"',
      );
    const [first, heading] = [used[start], used[start - 1] ?? ''];

    if (start === used.length - 1 && numbered(first).length > 1) {
      const found = this.down('value', `value;\n${filled(first).join('\n')}`, 1);
      const [names, values] = [filled(heading), found.values as number[]];
      if (!names.some((name) => this.isOutput(name))) return found;
      return { ...found, values: Object.fromEntries(names.map((name, j) => [name, values[j]])) };
    }
    // Under a heading of one column, a comma can only be a decimal mark.
    const single =
      filled(heading).length === 1 && /^\s*-?\d+,\d+\S*$/.test(first) && !/,.*,/.test(first);
    if (!single && numbered(first).length > 1)
      throw refuse(
        `it has several columns${heading ? ` (${describe(heading)})` : ''}; name the measurements "value", or say which they are with "column", or set "decimal: comma"`,
      );
    const header =
      single || cellsOf(first).length === 1
        ? 'value;'
        : cellsOf(first)
            .map((_, j) => (j === numbered(first)[0] ? 'value' : `column ${j + 1}`))
            .join(delimiterOf(first));
    // A first measurement that failed is no heading.
    const from = lines.indexOf(
      /^"?([-+]?(nan|inf(inity)?)|n\/?a|)"?$/i.test(heading) && heading ? heading : first,
    );
    return this.down(
      'value',
      [header, ...lines.map((line, i) => (i < from ? '' : line))].join('\n'),
      1,
    );
  }

  private isOutput(name: string): boolean {
    return this.names.has(name.trim().toLowerCase());
  }
}

export function inTable(
  text: string,
  data: Data,
  outputs: readonly string[],
  named: boolean,
): Readings {
  const file = new DataFile(text, data, named ? outputs : []);
  if (data.column !== undefined) return file.down(data.column);
  if (outputs.length > 1 && file.has(outputs)) return file.across(outputs);
  const column = [...(outputs.length === 1 ? outputs : []), ...valueNames].find((name) =>
    file.has([name]),
  );
  return column === undefined ? file.lone() : file.down(column);
}
