// Measurements, from the study or from a table, matched to the model's outputs.
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord } from '@ranktrain/core/internal';
import { findHeading, headerDepth, matchColumns, splitRecords } from '../table/header.js';
import { readNumber } from '../table/numbers.js';
import { type Row, TableReader } from '../table/reader.js';
import type { ByOutput, Data } from './keys.js';

/** For each output, what was measured and how well. */
export interface Measurements {
  readonly values: number[];
  readonly sd: number[];
  readonly warnings: string[];
}

interface Found {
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

function ordered(place: string, given: ByOutput, outputs: readonly string[]): number[] {
  if (!isRecord(given)) {
    const list = typeof given === 'number' ? [given] : [...(given as number[])];
    if (list.length === outputs.length) return list;
    const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;
    throw new RanktrainError(
      'shape-mismatch',
      `${place}: the model has ${count(outputs.length, 'output')}, but the data give ${count(list.length, 'value')}`,
    );
  }
  const names = Object.keys(given);
  const matches = matchColumns(names, outputs);
  if (names.length !== outputs.length || matches.some((found) => found.length !== 1))
    throw new RanktrainError(
      'shape-mismatch',
      `${place}: the model has the ${outputs.length} outputs ${describe(outputs)}, but the data give the ${names.length} names ${describe(names)}`,
    );
  return matches.map(([j]) => given[names[j]]);
}

class DataFile {
  private readonly text: string;
  private readonly lines: string[];
  private readonly name: string;
  private readonly decimal: Data['decimal'];

  constructor(text: string, { values, decimal }: Data) {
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
  across(outputs: readonly string[]): Found {
    const { reader, rows } = this.read(this.text, outputs);
    if (rows.length !== 1)
      return { values: new Array<number>(rows.length * outputs.length).fill(0), warnings: [] };
    reader.learnMark(rows, [...reader.columns.values()]);
    return {
      values: outputs.map((name) => reader.number(rows[0], reader.columns.get(name) as number)),
      warnings: reader.warnings,
    };
  }

  /** A row for each output: in order, or by the name in a column `output` or `name`. */
  down(column: string, named: boolean, text = this.text, above = 0): Found {
    const { reader, rows } = this.read(
      text,
      [column],
      ['sd', 'output', 'name'].filter((name) => name !== column),
    );
    const [own, noise] = [reader.columns.get(column) as number, reader.columns.get('sd')];
    const label = named ? (reader.columns.get('output') ?? reader.columns.get('name')) : undefined;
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

  /** A lone column or row of numbers, under any heading or none. */
  lone(): Found {
    const bare = this.lines.map((line) =>
      line.trimStart().startsWith('#') ? '' : line.replace(/^[\s,;]+|[\s,;]+$/g, ''),
    );
    const cellsOf = (line: string): string[] => {
      const delimiter =
        [';', '\t', ...(this.decimal === 'comma' ? [] : [','])].find((mark) =>
          line.includes(mark),
        ) ?? ' ';
      return splitRecords(line, delimiter).records[0];
    };
    const first = bare.findIndex((line) => line !== '' && cellsOf(line).every(readNumber));
    const body = first < 0 ? [] : bare.slice(first).filter(Boolean);
    const heading = bare.slice(0, Math.max(0, first)).findLast(Boolean);
    const refuse = (cause: string): Error =>
      new RanktrainError('invalid-file', `${this.name}: ${cause}`);
    if (body.length === 0)
      throw refuse(
        'found no column of measurements; name it "value", or say which it is with "column"',
      );
    // Under a heading of one column, a comma can only be a decimal mark.
    const single =
      heading !== undefined &&
      !/[,;\t]/.test(heading) &&
      body.length > 1 &&
      !body.some((line) => /[;\t]/.test(line));
    if (body.length === 1 && cellsOf(body[0]).length > 1)
      return this.down('value', false, `value;\n${cellsOf(body[0]).join('\n')}`, 1);
    if (!single && body.some((line) => cellsOf(line).length > 1 && cellsOf(line).every(readNumber)))
      throw refuse(
        `it has several columns${heading ? ` (${describe(heading)})` : ''}; name the measurements "value", or say which they are with "column"`,
      );
    return this.down(
      'value',
      false,
      ['value;', ...bare.map((line, i) => (i < first ? '' : line))].join('\n'),
      1,
    );
  }
}

function inTable(text: string, data: Data, outputs: readonly string[], named: boolean): Found {
  const file = new DataFile(text, data);
  if (data.column !== undefined) return file.down(data.column, named);
  if (outputs.length > 1 && file.has(outputs)) return file.across(outputs);
  const column = [...(outputs.length === 1 ? outputs : []), ...valueNames].find((name) =>
    file.has([name]),
  );
  return column === undefined ? file.lone() : file.down(column, named);
}

/**
 * @param named - Whether the model itself names its outputs.
 * @param text - The content of the file, if the values are in one.
 */
export function measurementsOf(
  data: Data,
  outputs: readonly string[],
  named: boolean,
  text?: string,
): Measurements {
  if (typeof data.values === 'string' && text === undefined)
    throw invalid(
      'values',
      'numbers, or the option `table` with the content of this file',
      data.values,
    );
  const found: Found =
    typeof data.values === 'string'
      ? inTable(text ?? '', data, outputs, named)
      : { values: data.values, warnings: [] };
  const values = ordered('values', found.values, outputs);
  const sd = data.sd ?? found.sd;
  if (sd === undefined)
    throw invalid('sd', 'the standard deviation of the noise, here or as a column of the file', sd);
  const overruled =
    data.sd !== undefined && found.sd !== undefined
      ? [`${data.values as string}: its column "sd" was not used, as the study gives its own.`]
      : [];
  return {
    values,
    sd: typeof sd === 'number' ? values.map(() => sd) : ordered('sd', sd, outputs),
    warnings: [...found.warnings, ...overruled],
  };
}
