// What the cells of a header mean.
import { readNumber } from './numbers.js';

/** A name without what typing and saving change: letter case, spacing, Unicode form and guarding apostrophes. */
const loosely = (name: string): string =>
  name
    .normalize('NFKC')
    .replace(/(?<=^|[;\t\r\n])'|[\u200b-\u200d\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .toLowerCase();

/** A unit without its brackets. A dash or a one stands for none. */
export function bareUnit(text: string): string {
  const unit = text.replace(/^\[(.*)\]$|^\(([^()]*)\)$/s, '$1$2').trim();
  return /^[-–—1]$/.test(unit) ? '' : unit;
}

/** `load [N]` or `load (N)` in its two parts. In `u[2]` the brackets are part of the name. */
export function splitUnit(cell: string): { name: string; unit: string } {
  const brackets = /\[[^[\]]*\]$|\((?:[^()]|\([^()]*\))*\)$/.exec(cell);
  if (!brackets?.index || /\S[[(][\d, ]+.$/.test(cell)) return { name: cell, unit: '' };
  return { name: cell.slice(0, brackets.index).trim(), unit: bareUnit(brackets[0].slice(1, -1)) };
}

/** For each name, the columns that could be it. The closest match wins, as L and l may both be inputs. */
export function matchColumns(cells: readonly string[], names: readonly string[]): number[][] {
  const unitless = (cell: string): string => splitUnit(cell).name;
  const stages: [ofCell: (cell: string) => string, ofName: (name: string) => string][] = [
    [String, String],
    [loosely, loosely],
    [unitless, String],
    [(cell) => loosely(unitless(cell)), loosely],
  ];
  let matches = names.map((): number[] => []);
  for (const [ofCell, ofName] of stages) {
    if (matches.every((found) => found.length > 0)) break;
    const taken = new Set(matches.flat());
    const groups = new Map<string, number[]>();
    cells.forEach((cell, j) => {
      if (taken.has(j)) return;
      const key = ofCell(cell);
      if (!groups.get(key)?.push(j)) groups.set(key, [j]);
    });
    matches = matches.map((found, i) =>
      found.length > 0 ? found : (groups.get(ofName(names[i])) ?? []),
    );
  }
  return matches;
}

/** Whether a column is named as `name` but for its unit. */
export const addsUnit = (cell: string, name: string): boolean => loosely(cell) !== loosely(name);

/** What pandas, R, Dakota and people call the column that numbers the rows. */
const counterName =
  /^[#%]?(?:|unnamed: \d+|index|level_\d|(?:eval|run|row|case|sample)[ _.]?(?:id|no\.?|number)?|id|no\.?|\.\.\.1)$/i;

export const isCounterName = (name: string): boolean => counterName.test(name);

/** Whether cells hold whole numbers, each one more than the last. */
export function countsUp(cells: readonly string[]): boolean {
  const values = cells.map((cell) => readNumber(cell)?.value);
  const [first = NaN] = values;
  return Number.isInteger(first) && values.every((value, p) => value === first + p);
}

/** With fewer rows, an output might take each of the values 1 to n by chance. */
const leastShuffle = 10;

/** Whether a column numbers the rows, in order or shuffled. */
export function isCounter(name: string, cells: readonly string[]): boolean {
  if (cells.length > 2 && (countsUp(cells) || countsUp(cells.toReversed()))) return true;
  if (!cells.every((cell) => /^\d+(?:\.0+)?$/.test(cell))) return false;
  if (isCounterName(name)) return true;
  const sorted = cells.toSorted((a, b) => Number(a) - Number(b));
  return cells.length >= leastShuffle && Number(sorted[0]) <= 1 && countsUp(sorted);
}
