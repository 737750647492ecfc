import { categoryIndex } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { describe, messageOf } from '@ranktrain/core/authoring';
import { bareUnit, matchColumns } from './header.js';
import { namedLayout, namesAll } from './layout/named.js';
import { isTextual, isValue, type Layout, Sample, sampleDepth } from './layout/sample.js';
import { listedLayout, unnamedLayout } from './layout/unnamed.js';
import { type DecimalMark, readNumber } from './numbers.js';
import {
  cellsOf,
  filledWidth,
  isBareMark,
  isMarked,
  leadingLines,
  splitRecords,
} from './records.js';

/** What to look for in a table. */
export interface TableOptions {
  /** What messages call the file. */
  readonly name: string;
  /** Columns that it must have. The header is the first row that names them all; with none, it may be absent. */
  readonly required: readonly string[];
  /** Columns that it may have. */
  readonly optional?: readonly string[];
  /** The decimal mark, for a table whose numbers leave it open. */
  readonly decimal?: DecimalMark;
  /** The names of all columns in order, for a table without a header. */
  readonly columns?: readonly string[];
  /** Which sheet holds the table, if the file is a workbook. */
  readonly sheet?: string;
}

/** A row under the header. */
export interface Row {
  /** As a spreadsheet counts, from 1. */
  readonly number: number;
  /** Trimmed, and as many as the header has. */
  readonly cells: string[];
}

/** A whole table. `reader` knows its columns, and reads its cells as numbers. */
export interface Table {
  readonly reader: TableReader;
  readonly rows: Row[];
}

/** The rows that one note is about. */
class RowList {
  last = 0;
  private count = 0;
  private readonly first: number[] = [];

  add(number: number): void {
    if (this.count++ < 8) this.first.push(number);
    this.last = number;
  }

  /** A sentence that ends with the rows, if there are any. */
  after(opening: string): string[] {
    const more = this.count > this.first.length ? `, … (${this.count} in all)` : '';
    return this.count === 0 ? [] : [`${opening}: ${this.first.join(', ')}${more}.`];
  }
}

function layoutOf(sample: Sample, { name, required, columns, decimal }: TableOptions): Layout {
  if (columns) return listedLayout(sample, columns, name, decimal);
  return required.length > 0 ? namedLayout(sample, required, name) : unnamedLayout(sample, decimal);
}

/** Whether some line of `text` names all of these columns. */
export function hasHeader(text: string, required: readonly string[]): boolean {
  return namesAll(new Sample(leadingLines(text, sampleDepth)), required);
}

/** The table in a text. */
export function parseTable(text: string, options: TableOptions): Table {
  const reader = new TableReader(options);
  return { reader, rows: [...reader.push(text), ...reader.end()] };
}

/** The longest row, in characters. */
const longestRow = 2 ** 22;

/** Reads a table as people save it, a piece at a time. Whatever it cannot be sure of, it refuses. */
export class TableReader {
  readonly options: TableOptions;
  /** The columns' names as written. */
  header: string[] = [];
  /** Whether the columns have names. If not, those in `header` are empty. */
  headed = false;
  /** The unit of each column, if the table has a row of them. */
  units: string[] = [];
  /** The number of the first row under the header and its units. */
  firstRow = 1;
  /** Remarks on the file around the table. */
  readonly notes: string[] = [];
  /** The column of each required or optional name that has one. */
  readonly columns = new Map<string, number>();
  private readonly skipped = new RowList();
  private readonly short = new RowList();
  /** The header and its units as the file has them, which come again where files were joined. */
  private headings: string[][] = [];
  /** The fewest cells that reach the last column of numbers. */
  private leastWidth = 0;
  private delimiter: string | undefined;
  private pending = '';
  private rowsRead = 0;
  /** The decimal mark, with the cell that showed it. */
  private mark: { is: DecimalMark; since: string } | undefined;

  constructor(options: TableOptions) {
    this.options = options;
    this.mark = options.decimal && { is: options.decimal, since: 'the decimal setting' };
  }

  /** What was passed over, in plain words. */
  get warnings(): string[] {
    const { name } = this.options;
    return [
      ...this.notes.map((note) => `${name}: ${note}`),
      ...this.skipped.after(
        `${name}: rows that are comments or units, repeat the header or stand above it were not read as data`,
      ),
      ...this.short.after(
        `${name}: the last cells were taken to be empty in rows that are shorter than the header`,
      ),
    ];
  }

  /** The number of the last row so far, which may be empty. */
  get lastRow(): number {
    return this.rowsRead;
  }

  /** The number of the last row that was passed over with a note, or 0. */
  get lastSkipped(): number {
    return this.skipped.last;
  }

  /** Takes more text, and returns the rows that it completes. */
  push(text: string): Row[] {
    this.pending += text;
    const cut = this.pending.lastIndexOf('\n');
    const early =
      !this.delimiter &&
      this.pending.length < longestRow &&
      this.pending.split('\n', sampleDepth + 1).length <= sampleDepth;
    const rows = cut < 0 || early ? [] : this.read(cut, false);
    if (this.pending.length > 2 * longestRow)
      throw this.error(
        this.rowsRead + 1,
        undefined,
        'a row runs past 4 million characters; is a quote left open?',
      );
    return rows;
  }

  /** The remaining rows. */
  end(): Row[] {
    if (this.delimiter && this.pending === '') return [];
    return this.read(this.pending.length - Number(this.pending.endsWith('\n')), true);
  }

  /** The number in a cell. */
  number({ number, cells }: Row, column: number): number {
    const text = cells[column];
    const reading = readNumber(text);
    if (!reading || !Number.isFinite(reading.value))
      throw this.error(
        number,
        column,
        `expected a finite number, got ${text ? describe(text) : 'an empty cell'}`,
      );
    const { value, mark, otherwise } = reading;
    if (!mark || mark === this.mark?.is) return value;
    if (otherwise === undefined) {
      this.mark ??= { is: mark, since: `${describe(text)} in row ${number}` };
      if (mark === this.mark.is) return value;
      throw this.error(
        number,
        column,
        `${describe(text)} has a decimal ${mark}, unlike ${this.mark.since}`,
      );
    }
    if (this.options.decimal) return otherwise;
    // Semicolons are the sign of a country that groups thousands with points.
    if (mark === 'point' && !this.mark && this.delimiter !== ';') {
      this.mark = { is: mark, since: `${describe(text)} in row ${number}` };
      return value;
    }
    throw this.error(
      number,
      column,
      `${describe(text)} could be ${value} or ${otherwise}; set decimal to point or comma`,
    );
  }

  /** An input's value in a cell: a number, or else the position of one of its `categories`. */
  input(row: Row, column: number, categories?: readonly string[]): number {
    if (!categories) return this.number(row, column);
    const text = row.cells[column];
    try {
      // An apostrophe keeps a spreadsheet from running a name such as "+x".
      return categoryIndex(categories, categories.includes(text) ? text : text.replace(/^'/, ''));
    } catch (error) {
      throw this.error(row.number, column, messageOf(error));
    }
  }

  /** Takes the decimal mark from the first of these cells that shows it beyond doubt. */
  learnMark(rows: readonly Row[], columns: readonly number[]): void {
    for (const { number, cells } of rows) {
      for (const j of columns) {
        if (this.mark) return;
        const { mark, otherwise } = readNumber(cells[j]) ?? {};
        if (mark && otherwise === undefined)
          this.mark = { is: mark, since: `${describe(cells[j])} in row ${number}` };
      }
    }
  }

  /** The error for a fault in a row, or in one cell of it. */
  error(row: number, column: number | undefined, cause: string): RanktrainError {
    const name = column === undefined ? '' : this.header.at(column);
    const place =
      column === undefined ? '' : `, column ${column + 1}${name ? ` (${describe(name)})` : ''}`;
    return new RanktrainError('invalid-file', `${this.options.name}, row ${row}${place}: ${cause}`);
  }

  /** Reads the pending text up to `cut`, unless that is within quotes. */
  private read(cut: number, last: boolean): Row[] {
    if (!this.delimiter) cut -= this.readHeader(this.pending.slice(0, cut));
    if (cut < 0) return [];
    const { records, broken, open } = splitRecords(
      this.pending.slice(0, cut),
      this.delimiter as string,
    );
    if (open && !last) return [];
    if (broken !== undefined)
      throw this.error(
        this.rowsRead + broken + 1,
        undefined,
        'a quote is left open, or stands within a quoted cell',
      );
    this.pending = this.pending.slice(cut + 1);

    const rows: Row[] = [];
    for (const cells of records) {
      const number = ++this.rowsRead;
      if (!cells.some(Boolean)) continue;
      if (number < this.firstRow || this.isAside(cells)) this.skipped.add(number);
      else rows.push({ number, cells: this.aligned(number, cells) });
    }
    return rows;
  }

  /** A row's cells, one for each column. */
  private aligned(number: number, cells: string[]): string[] {
    const { header, delimiter } = this;
    if (cells.length === header.length) return cells;
    const count = `${cells.length} cell${cells.length === 1 ? '' : 's'} ${this.headed ? 'under a header' : 'in a table'} of ${header.length}`;
    if (filledWidth(cells) > header.length) {
      const hint =
        delimiter === ',' ? '; decimal commas need quotes, or semicolons between cells' : '';
      throw this.error(number, header.length, count + hint);
    }
    if (cells.length < this.leastWidth) {
      if (delimiter === ' ')
        throw this.error(
          number,
          undefined,
          `${count}; between spaces, write NaN for a missing value`,
        );
      this.short.add(number);
    }
    return header.map((_, j) => cells.at(j) ?? '');
  }

  /** Whether a record is a comment, or the header again. */
  private isAside(cells: string[]): boolean {
    if (this.headings.some((heading) => heading.every((name, j) => name === (cells.at(j) ?? ''))))
      return true;
    if (!isMarked(cells[0])) return false;
    if (this.delimiter === ' ' && isBareMark(cells[0])) return true;
    const columns = this.columns.size > 0 ? [...this.columns.values()] : [...cells.keys()];
    return !columns.some((j) => readNumber(cells.at(j) ?? ''));
  }

  /** Finds the header in `text` and drops all up to it from what is pending. Returns how much that was. */
  private readHeader(text: string): number {
    const lines = leadingLines(text, sampleDepth);
    const { delimiter, line, header, subheadings, rows } = layoutOf(
      new Sample(lines),
      this.options,
    );
    this.header =
      header ??
      new Array<string>(Math.max(0, ...rows.map(({ cells }) => filledWidth(cells)))).fill('');
    [this.delimiter, this.headed, this.rowsRead] = [delimiter, header !== undefined, line + 1];
    this.firstRow = (subheadings.at(-1)?.line ?? line) + 2;
    this.findColumns(line + 1);

    const texts = subheadings.filter(isTextual).map(({ cells }) => cells);
    const written = header && line >= 0 ? [cellsOf(lines[line], delimiter), header] : [];
    this.headings = [...written, ...texts].filter((cells) =>
      cells.some((cell) => cell !== '' && !isValue(cell)),
    );
    // Between spaces, a row of units cannot leave a column out, but for R's row names.
    const [units = []] = texts;
    const lead = delimiter === ' ' ? this.header.length - units.length : 0;
    if (lead === 0 || (lead === 1 && this.header[0] === ''))
      this.units = [...new Array<string>(lead).fill(''), ...units.map(bareUnit)];
    const reach = rows.map(({ cells }) => cells.findLastIndex(isValue));
    this.leastWidth = Math.max(...reach, ...this.columns.values()) + 1;

    // With no name to look for, a spoilt first number could pass for the header.
    if (this.columns.size === 0 && this.header.some((name) => /\d[.,]\d/.test(name)))
      this.notes.push(`row ${line + 1} was taken for the header.`);
    // A title needs no remark, but a row of numbers might have been data.
    lines.slice(0, Math.max(0, line)).forEach((above, i) => {
      const filled = cellsOf(above, delimiter).filter(Boolean);
      if (filled.length > 0 && filled.every(readNumber)) this.skipped.add(i + 1);
    });
    const length = lines.slice(0, line + 1).reduce((sum, above) => sum + above.length + 1, 0);
    this.pending = this.pending.slice(length);
    return length;
  }

  /** Finds the column of each name in the header, which is in row `number`. */
  private findColumns(number: number): void {
    const { name: file, required, optional = [] } = this.options;
    const names = [...required, ...optional];
    const owners = new Map<number, string>();
    matchColumns(this.header, names).forEach((found, i) => {
      if (found.length > 1)
        throw this.error(
          number,
          found[1],
          `column ${found[0] + 1} could be ${describe(names[i])} as well`,
        );
      if (found.length === 0 && i < required.length)
        throw new RanktrainError(
          'invalid-argument',
          `${file}: "columns" does not name ${describe(names[i])}`,
        );
      if (found.length === 0) return;
      const rival = owners.get(found[0]);
      if (rival !== undefined)
        throw this.error(
          number,
          found[0],
          `this could be ${describe(rival)} or ${describe(names[i])}`,
        );
      owners.set(found[0], names[i]);
      this.columns.set(names[i], found[0]);
    });
  }
}
