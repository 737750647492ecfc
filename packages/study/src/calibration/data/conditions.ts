// The distinct conditions of the data and of the predictions, each of which is one run at a point.
import type { LawSpec } from '@ranktrain/bases';
import { range } from '@ranktrain/linalg/ndarray';
import { readNumber } from '../../table/numbers.js';
import { columnsIn, isGap, missingColumn, type Sheet } from './sheet.js';

export type Setting = Readonly<Record<string, number | string>>;

export class Conditions {
  readonly names: readonly string[];
  /** The distinct ones, in the order in which they were asked for. */
  readonly settings: Setting[] = [];
  /** The values of each condition that is text. */
  readonly categories = new Map<string, string[]>();
  private readonly numbers = new Map<string, number>();

  /** @param sheets - The data, and then any table of predictions. */
  constructor(names: readonly string[], sheets: readonly Sheet[]) {
    this.names = names;
    for (const name of names) {
      const cells = sheets.map((sheet) => this.cellsOf(sheet, name).filter((cell) => cell !== ''));
      // A column of numbers with a word in it has a typing error, and no categories.
      const words = cells[0].filter((cell) => !readNumber(cell) && !isGap(cell));
      if (2 * words.length >= cells[0].length && words.length > 0)
        this.categories.set(name, [...new Set(cells.flat())]);
    }
  }

  /** The conditions in a row. */
  read(sheet: Sheet): (i: number) => Setting {
    const columns = columnsIn(sheet, this.names) as number[];
    const cell = (i: number, j: number, name: string): number | string => {
      if (!this.categories.has(name)) return sheet.number(i, j) + 0;
      if (sheet.text(i, j) === '')
        throw sheet.error(i, j, 'expected a condition, got an empty cell');
      return sheet.text(i, j);
    };
    return (i) =>
      Object.fromEntries(this.names.map((name, k) => [name, cell(i, columns[k], name)]));
  }

  /** The number of a setting, which is added if it is new. */
  numberOf(setting: Setting): number {
    const key = JSON.stringify(this.names.map((name) => setting[name]));
    if (!this.numbers.has(key)) this.numbers.set(key, this.settings.push(setting) - 1);
    return this.numbers.get(key) as number;
  }

  /** A law for each that has all its values, so that a model can take it for an input. */
  lawsIn(sheets: readonly Sheet[]): Record<string, LawSpec> {
    const lawOf = (name: string): LawSpec => {
      const values = this.categories.get(name);
      if (values) return { distribution: 'categorical', values };
      const numbers = sheets.flatMap((sheet) => {
        const [j] = columnsIn(sheet, [name]) as number[];
        return range(0, sheet.size).flatMap((i) =>
          isGap(sheet.text(i, j)) ? [] : [sheet.number(i, j)],
        );
      });
      return { distribution: 'discrete', values: numbers.length > 0 ? [...new Set(numbers)] : [0] };
    };
    return Object.fromEntries(this.names.map((name) => [name, lawOf(name)]));
  }

  /** A setting as numbers, with a category as its position. */
  positions(setting: Setting): number[] {
    return this.names.map(
      (name) => this.categories.get(name)?.indexOf(String(setting[name])) ?? Number(setting[name]),
    );
  }

  private cellsOf(sheet: Sheet, name: string): string[] {
    const j = columnsIn(sheet, this.names)[this.names.indexOf(name)];
    if (j === undefined) throw missingColumn(sheet, name);
    return range(0, sheet.size).map((i) => sheet.text(i, j));
  }
}

/** Conditions as a message shows them. */
export const describeSetting = (setting: Setting): string =>
  Object.entries(setting)
    .map(([name, value]) => `${name} = ${value}`)
    .join(', ');
