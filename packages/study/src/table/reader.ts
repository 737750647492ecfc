import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { findHeading, headerDepth, matchColumns, splitRecords } from './header.js';
import { type DecimalMark, readNumber } from './numbers.js';

/** What to look for in a table. */
export interface TableOptions {
  /** What messages call the file. */
  readonly name: string;
  /** Columns that it must have. The header is the first row that names them all. */
  readonly required: readonly string[];
  /** Columns that it may have. */
  readonly optional?: readonly string[];
  /** The decimal mark, for a table whose numbers leave it open. */
  readonly decimal?: DecimalMark;
}

/** A row under the header. */
export interface Row {
  /** As a spreadsheet counts, from 1. */
  readonly number: number;
  /** Trimmed, and as many as the header has. */
  readonly cells: string[];
}

/** The longest row, in characters. */
const longestRow = 2 ** 22;

/** Reads a table as people save it, a piece at a time. Whatever it cannot be sure of, it refuses. */
export class TableReader {
  readonly options: TableOptions;
  /** The columns' names as written. */
  header: string[] = [];
  /** The column of each required or optional name that has one. */
  readonly columns = new Map<string, number>();
  private readonly skipped: number[] = [];
  private skips = 0;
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
    if (this.skips === 0) return [];
    const list =
      this.skipped.join(', ') +
      (this.skips > this.skipped.length ? `, … (${this.skips} in all)` : '');
    return [
      `${this.options.name}: rows that are comments, repeat the header or stand above it were not read: ${list}.`,
    ];
  }

  /** Takes more text, and returns the rows that it completes. */
  push(text: string): Row[] {
    this.pending += text;
    const cut = this.pending.lastIndexOf('\n');
    const early =
      !this.delimiter &&
      this.pending.length < longestRow &&
      this.pending.split('\n', headerDepth).length < headerDepth;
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
    return this.read(this.pending.length, true);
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

    const { header } = this;
    const rows: Row[] = [];
    for (const cells of records) {
      const number = ++this.rowsRead;
      if (!cells.some(Boolean)) continue;
      if (this.isAside(cells)) this.skip(number);
      else if (cells.length > header.length && cells.slice(header.length).some(Boolean)) {
        const hint =
          this.delimiter === ',' ? '; decimal commas need quotes, or semicolons between cells' : '';
        throw this.error(
          number,
          header.length,
          `${cells.length} cells under a header of ${header.length}${hint}`,
        );
      } else
        rows.push({
          number,
          cells: cells.length === header.length ? cells : header.map((_, j) => cells.at(j) ?? ''),
        });
    }
    return rows;
  }

  /** Whether a record is a comment, or the header again, as where files were joined. */
  private isAside(cells: string[]): boolean {
    if (cells[0].startsWith('#') && !/^#(N\/A|[A-Z/0]+[!?])$/.test(cells[0]))
      return ![...this.columns.values()].some((j) => readNumber(cells.at(j) ?? ''));
    return this.header.every((name, j) => name === (cells.at(j) ?? ''));
  }

  private skip(number: number): void {
    if (this.skips++ < 8) this.skipped.push(number);
  }

  /** Finds the header in `text` and drops all up to it from what is pending. Returns how much that was. */
  private readHeader(text: string): number {
    const { name: file, required, optional = [] } = this.options;
    const lines = text.split('\n', headerDepth);
    const { delimiter, line, cells } = findHeading(lines, required, optional, file);
    [this.delimiter, this.header, this.rowsRead] = [delimiter, cells, line + 1];
    // A title needs no remark, but a row of numbers might have been data.
    lines.slice(0, line).forEach((above, i) => {
      const filled = splitRecords(above, delimiter).records[0].filter(Boolean);
      if (filled.length > 0 && filled.every(readNumber)) this.skip(i + 1);
    });

    const names = [...required, ...optional];
    matchColumns(cells, names).forEach((found, i) => {
      if (found.length > 1)
        throw this.error(
          line + 1,
          found[1],
          `column ${found[0] + 1} could be ${describe(names[i])} as well`,
        );
      const rival = [...this.columns].find(([, j]) => j === found[0]);
      if (rival)
        throw this.error(
          line + 1,
          found[0],
          `this could be ${describe(rival[0])} or ${describe(names[i])}`,
        );
      if (found.length === 1) this.columns.set(names[i], found[0]);
    });
    const length = lines.slice(0, line + 1).join('\n').length + 1;
    this.pending = this.pending.slice(length);
    return length;
  }
}
