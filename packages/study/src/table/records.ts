// From text to records, each a list of cells.
import Papa from 'papaparse';
import { isMissing } from './numbers.js';

/** What may separate cells. A space stands for any run of spaces and tabs. */
export const delimiters = [',', ';', '\t', '|', ' '];

/** A quoted word, in which R writes a quote as \" and others as "", or else a bare one. */
const word = /"((?:[^"\\]|""|\\.)*)"(?![^ \t])|[^ \t]+/g;

function splitWords(line: string): string[] {
  if (!line.includes('"')) return line.trim().split(/[ \t]+/);
  return Array.from(
    line.trim().matchAll(word),
    (found) =>
      found
        .at(1)
        ?.replace(/["\\]"/g, '"')
        .trim() ?? found[0],
  );
}

/** Spaces around a quoted cell would hide its quotes. Each such cell is matched whole, so none changes within. */
function unpadded(text: string, delimiter: string): string {
  if (!/ "|" /.test(text)) return text;
  return text.replace(new RegExp(`(^|[${delimiter}]) *("[^"]*(?:""[^"]*)*"?) *`, 'gm'), '$1$2');
}

/** The records of `text`, with cells trimmed, and the first whose quotes are broken. */
export function splitRecords(
  text: string,
  delimiter: string,
): { records: string[][]; broken?: number; open: boolean } {
  if (delimiter === ' ') return { records: text.split('\n').map(splitWords), open: false };
  const { data, errors } = Papa.parse<string[]>(unpadded(text, delimiter), {
    delimiter,
    newline: '\n',
  });
  for (const cells of data) cells.forEach((cell, j) => (cells[j] = cell.trim()));
  return {
    records: text === '' ? [['']] : data,
    broken: errors.at(0)?.row,
    open: errors.length > 0 && errors.every(({ code }) => code === 'MissingQuotes'),
  };
}

/** The cells of one record. */
export const cellsOf = (line: string, delimiter: string): string[] =>
  splitRecords(line, delimiter).records[0];

/** The first `count` lines, with those joined that one quoted cell spans. */
export function leadingLines(text: string, count: number): string[] {
  const lines = text.split('\n', count);
  const isOdd = (line: string): boolean => line.split('"').length % 2 === 0;
  for (let i = 0; i < lines.length; i++) {
    const last = isOdd(lines[i]) ? lines.findIndex((line, k) => k > i && isOdd(line)) : -1;
    if (last < 0) continue;
    const joined = lines.slice(i, last + 1).join('\n');
    const whole = delimiters.some((delimiter) => {
      const { records, broken } = splitRecords(joined, delimiter);
      return records.length === 1 && broken === undefined;
    });
    if (whole) lines.splice(i, last + 1 - i, joined);
  }
  return lines;
}

/** The number of cells up to the last that is not empty. */
export const filledWidth = (cells: readonly string[]): number => cells.findLastIndex(Boolean) + 1;

/** The marks that begin a comment, in the languages that tables come from. */
export const commentMark = /^(?:[#%!*;]+|\/\/+)/;

/** Whether a cell begins with a comment's mark. */
export const isMarked = (cell: string): boolean =>
  commentMark.test(cell) && !isMissing(cell) && !/^\*{3,}$/.test(cell);

/** Whether a cell is such a mark and nothing else. */
export const isBareMark = (cell: string): boolean =>
  isMarked(cell) && cell.replace(commentMark, '') === '';
