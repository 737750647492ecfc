import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import Papa from 'papaparse';

/** What may separate cells. A space stands for any run of spaces and tabs. */
const delimiters = [',', ';', '\t', '|', ' '];

/** Rows that a header is looked for in. */
export const headerDepth = 200;

/** The records of `text`, with cells trimmed, and the first whose quotes are broken. */
export function splitRecords(
  text: string,
  delimiter: string,
): { records: string[][]; broken?: number; open: boolean } {
  if (delimiter === ' ')
    return { records: text.split('\n').map((line) => line.trim().split(/[ \t]+/)), open: false };
  // Spaces around a quoted cell would hide its quotes.
  const padding = new RegExp(`(^|[${delimiter}]) +"`, 'gm');
  const tight = text.includes(' "') ? text.replace(padding, '$1"').replace(/" +$/, '"') : text;
  const { data, errors } = Papa.parse<string[]>(tight, { delimiter, newline: '\n' });
  for (const cells of data) cells.forEach((cell, j) => (cells[j] = cell.trim()));
  return {
    records: text === '' ? [['']] : data,
    broken: errors.at(0)?.row,
    open: errors.length > 0 && errors.every(({ code }) => code === 'MissingQuotes'),
  };
}

/** A name without what typing and saving change: letter case, spacing, Unicode form and a guarding apostrophe. */
const loosely = (name: string): string =>
  name
    .normalize('NFKC')
    .replace(/^'|[\u200b-\u200d\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .toLowerCase();

/** For each name, the columns that could be it. An exact match wins, as L and l may both be inputs. */
export function matchColumns(cells: readonly string[], names: readonly string[]): number[][] {
  const group = (key: (text: string) => string, skip: Set<string>): Map<string, number[]> => {
    const groups = new Map<string, number[]>();
    cells.forEach((cell, j) => {
      if (!skip.has(cell)) groups.set(key(cell), [...(groups.get(key(cell)) ?? []), j]);
    });
    return groups;
  };
  const [exact, loose] = [group(String, new Set()), group(loosely, new Set(names))];
  return names.map((name) => exact.get(name) ?? loose.get(loosely(name)) ?? []);
}

/** Where a table's header is. */
export interface Heading {
  readonly delimiter: string;
  /** The number of lines above it. */
  readonly line: number;
  readonly cells: string[];
}

/** The first line that names all of `required` (and perhaps `optional`), under any delimiter. */
export function findHeading(
  lines: string[],
  required: readonly string[],
  optional: readonly string[],
  file: string,
): Heading {
  const candidates = lines.flatMap((text, line) =>
    delimiters.map((delimiter) => {
      // NumPy's savetxt writes its header as a comment.
      const bare = required.some((name) => name.startsWith('#'))
        ? text
        : text.replace(/^\s*#+ *(?=[^\s,;|])/, '');
      const [cells] = splitRecords(bare, delimiter).records;
      const matches = matchColumns(cells, [...required, ...optional]);
      const missing = required.filter((_, i) => matches[i].length === 0);
      const below = lines.slice(line + 1).find((next) => /[^\s,;|]/.test(next));
      return { delimiter, line, cells, missing, below };
    }),
  );
  const whole = candidates.filter(
    ({ missing, cells }) => missing.length === 0 && cells.some(Boolean),
  );
  // A title may mention every name, so a line with numbers under it goes first.
  const fits = ({ below, delimiter, cells }: (typeof whole)[number]): boolean => {
    const [next] = splitRecords(below ?? '', delimiter).records;
    const numeric = matchColumns(cells, required).every(([j]) =>
      /^[-+−.,]*\d/.test(next.at(j) ?? ''),
    );
    return numeric && (delimiter !== ' ' || next.length === cells.length);
  };
  const found = whole.find(fits) ?? whole.find(({ delimiter }) => delimiter !== ' ') ?? whole.at(0);
  if (found) return found;

  const near = candidates
    .filter(({ cells }) => cells.some(Boolean))
    .sort((a, b) => a.missing.length - b.missing.length)
    .at(0);
  const message = near
    ? `${file}, row ${near.line + 1}: no column is named ${near.missing.slice(0, 5).map(describe).join(', ')}; the header has ${describe(near.cells)}`
    : `${file}: the table is empty`;
  throw new RanktrainError('invalid-file', message);
}
