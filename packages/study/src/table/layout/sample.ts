// The first lines of a table, and how well a header suits the rows among them.
import { countsUp, isCounterName } from '../header.js';
import { isMissing, readNumber } from '../numbers.js';
import { cellsOf, commentMark, filledWidth, isBareMark, isMarked } from '../records.js';

/** Lines that a header is looked for in. */
export const headerDepth = 200;
/** Lines that are looked at, so that the lowest header still has rows under it. */
export const sampleDepth = 2 * headerDepth;

/** A line of the sample under one delimiter. */
export interface SampleRow {
  /** From 0. */
  readonly line: number;
  readonly cells: string[];
  /** Whether its first cell is in quotes. */
  readonly quoted: boolean;
}

/** Where a table's header and rows are. */
export interface Layout {
  readonly delimiter: string;
  /** The columns' names, if the file or its user gives any. */
  readonly header: string[] | undefined;
  /** The line of the header. Without one, the line above the first row. */
  readonly line: number;
  /** Lines under the header that hold no run, such as one of units. */
  readonly subheadings: SampleRow[];
  /** The sample's rows. */
  readonly rows: SampleRow[];
}

export const isNumber = (cell: string): boolean => readNumber(cell) !== undefined;

/** Whether a cell holds a number, or a mark such as NaN in place of one. */
export const isValue = (cell: string): boolean =>
  cell !== '' && (isNumber(cell) || isMissing(cell));

export class Sample {
  readonly lines: readonly string[];
  private readonly split = new Map<string, SampleRow[]>();

  constructor(lines: readonly string[]) {
    this.lines = lines;
  }

  /** The lines below `line` that are neither empty nor comments. */
  rows(delimiter: string, line = -1): SampleRow[] {
    const all =
      this.split.get(delimiter) ??
      this.lines
        .map((text, line) => ({
          line,
          cells: cellsOf(text, delimiter),
          quoted: /^\s*"/.test(text),
        }))
        .filter(
          ({ cells }) => cells.some(Boolean) && (!isMarked(cells[0]) || /^#\d/.test(cells[0])),
        );
    this.split.set(delimiter, all);
    return all.filter((row) => row.line > line);
  }

  /** The ways to read a line as a header: as it is, or less a comment's mark or a label that ends in a colon. */
  headers(line: number, delimiter: string): string[][] {
    const text = this.lines[line];
    const rest = text.trimStart().replace(commentMark, '');
    const unmarked =
      text.startsWith(delimiter.trim() || '\n') || /^ *[\t,;|]/.test(rest) ? text : rest;
    const plain = /^\s*#/.test(text) ? [unmarked, text] : [text, unmarked];
    const texts = new Set([...plain, unmarked.replace(/^[^:,;|"]*: */, '')]);
    return [...texts].flatMap((variant) => {
      const cells = cellsOf(variant, delimiter);
      const led = isBareMark(cells[0]) || cells[0].endsWith(':');
      if (delimiter !== ' ') return led ? [cells, cells.slice(1)] : [cells];
      const words = led ? cells.slice(1) : cells;
      return [withUnitsJoined(words), words];
    });
  }
}

/** Words, with each unit in brackets joined to the name before it. */
function withUnitsJoined(words: string[]): string[] {
  const names: string[] = [];
  for (const word of words) {
    const last = names.at(-1);
    if (last !== undefined && (/^[[(]/.test(word) || /[[(][^\])]*$/.test(last)))
      names[names.length - 1] = `${last} ${word}`;
    else names.push(word);
  }
  return names;
}

/** How well the rows' lengths suit a header, from 0 to 1. A row that ends in empty cells counts half. */
export function suitability(header: readonly string[], rows: readonly SampleRow[]): number {
  const named = filledWidth(header);
  const scores = rows.map(({ cells }): number => {
    const filled = filledWidth(cells);
    if (filled > header.length || cells.length < named) return 0;
    return filled >= named ? 1 : 0.5;
  });
  return scores.reduce((sum, score) => sum + score, 0) / Math.max(1, rows.length);
}

/**
 * Whether each row begins with a name of its own that the header leaves out, as R writes them.
 *
 * @param numeric - Whether the header's first column is known to hold numbers.
 */
export function hasRowNames(
  header: readonly string[],
  rows: readonly SampleRow[],
  delimiter: string,
  numeric: boolean,
): boolean {
  const names = rows.map(({ cells }) => cells[0]);
  const longer = rows.every(({ cells }) => cells.length === header.length + 1);
  if (!longer || !rows.some(({ cells }) => cells.at(-1)) || new Set(names).size < names.length)
    return false;
  if (!names.some(isValue))
    return numeric || rows.every(({ quoted, cells }) => quoted && !isValue(cells[1]));
  if (!names.every((name) => /^\d+$/.test(name))) return false;
  if (rows.every(({ quoted }) => quoted)) return true;
  // Bare numbers could be a column. After a comma, the next cell could also be their decimals.
  return (
    delimiter !== ',' &&
    !isCounterName(header[0]) &&
    Number(names[0]) <= 1 &&
    rows.length > 2 &&
    countsUp(names)
  );
}

/** Whether a row could be one of units or of remarks. A lone 1 is the unit of a pure number. */
export function isTextual({ cells }: SampleRow): boolean {
  const filled = cells.filter((cell) => !isMissing(cell));
  const texts = filled.filter(
    (cell) => /^(?:1\/|10[\^⁻³⁶⁹])|^(?![-+−.,]*\d)/.test(cell) && !isNumber(cell),
  );
  const ones = filled.filter((cell) => cell === '1');
  return texts.length + ones.length === filled.length && texts.length > (ones.length > 0 ? 1 : 0);
}
