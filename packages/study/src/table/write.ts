import { readNumber } from './numbers.js';

/** Text, a number, or nothing. */
export type Cell = string | number | null;

/** A cell of CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return cell === null ? '' : String(cell);
  // Spreadsheets that split at semicolons or tabs ignore our quotes, so what follows those is guarded too.
  const text = readNumber(cell)
    ? cell
    : cell.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Rows as CSV, with commas between cells and decimal points. */
export function toCsv(rows: readonly (readonly Cell[])[]): string {
  return rows.map((row) => `${row.map(csvCell).join(',')}\n`).join('');
}

/** `first` and then `second`, with `tag` after any name that is already taken. */
export function distinctNames(
  first: readonly string[],
  second: readonly string[],
  tag: string,
): string[] {
  const taken = new Set(first);
  const free = (name: string): string =>
    taken.has(name) ? free(`${name} (${tag})`) : (taken.add(name), name);
  return [...first, ...second.map(free)];
}
