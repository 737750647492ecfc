import {
  evaluateSurrogate,
  implausiblePoints,
  inputRanges,
  type Surrogate,
} from '@ranktrain/cross/surrogate';
import type { DecimalMark } from './numbers.js';
import { type Row, type TableOptions, TableReader } from './reader.js';
import { type Cell, distinctNames } from './write.js';

/** The outputs that are held as cells at one time. */
const mostCells = 2 ** 19;

/** Adds a surrogate's outputs to the rows of a table, block by block. */
export class TableEvaluator {
  readonly reader: TableReader;
  private readonly surrogate: Surrogate;
  private readonly ranges: [number, number][];
  /** For each input, how many rows fell outside its range, and the first that did. */
  private readonly strays: { count: number; first: number }[];
  /** The same for rows within those ranges that go against the inputs' dependence. */
  private readonly implausible = { count: 0, first: 0 };
  private undefinedRows = 0;
  private begun = false;

  constructor(
    surrogate: Surrogate,
    name: string,
    decimal?: DecimalMark,
    where: Pick<TableOptions, 'sheet' | 'columns'> = {},
  ) {
    this.surrogate = surrogate;
    this.ranges = inputRanges(surrogate);
    this.strays = this.ranges.map(() => ({ count: 0, first: 0 }));
    const named = (fixed: boolean): string[] =>
      surrogate.inputs.filter((_, k) => fixed === (this.ranges[k][0] === this.ranges[k][1]));
    this.reader = new TableReader({
      name,
      required: named(false),
      optional: named(true),
      decimal,
      ...where,
    });
  }

  /** The rows whose outputs fit the memory together. */
  get rowsAtOnce(): number {
    return Math.ceil(mostCells / this.surrogate.outputs.length);
  }

  /** What the user should know about the rows so far. */
  get warnings(): string[] {
    const { inputs, bases } = this.surrogate;
    const rows = (count: number): string =>
      `${count.toLocaleString('en')} row${count === 1 ? '' : 's'}`;
    const outside = this.strays.flatMap(({ count, first }, k) => {
      const [low, high] = this.ranges[k].map((end) => Number(end.toPrecision(6)));
      const where = bases[k].law.atoms ? 'the values of its law' : `its range, ${low} to ${high}`;
      return count === 0
        ? []
        : [
            `${inputs[k]} is outside ${where}, in ${rows(count)} (first in row ${first}). The surrogate cannot be trusted there.`,
          ];
    });
    const blank =
      this.undefinedRows > 0 ? [`The surrogate has no value in ${rows(this.undefinedRows)}.`] : [];
    const { count, first } = this.implausible;
    const unlikely =
      count > 0
        ? [
            `The inputs' correlations make the point implausible in ${rows(count)} (first in row ${first}). The surrogate cannot be trusted there.`,
          ]
        : [];
    return [...this.reader.warnings, ...outside, ...unlikely, ...blank];
  }

  /** The rows with their outputs, after the names of all columns if those have not yet come. `block` holds them, and shows the decimal mark. */
  extend(rows: readonly Row[], block = rows): Cell[][] {
    const { reader, surrogate } = this;
    const { inputs, outputs } = surrogate;
    const [d, m] = [inputs.length, outputs.length];
    const columns = inputs.map((name) => reader.columns.get(name));
    reader.learnMark(block, [...reader.columns.values()]);

    const points = new Float64Array(rows.length * d);
    const extended = rows.map((row, p) => {
      const cells: Cell[] = [...row.cells];
      columns.forEach((j, k) => {
        const { categories } = surrogate.bases[k].law;
        const x = j === undefined ? this.ranges[k][0] : reader.input(row, j, categories);
        if (j !== undefined && !categories) cells[j] = x;
        if (!this.covers(k, x) && this.strays[k].count++ === 0) this.strays[k].first = row.number;
        points[p * d + k] = x;
      });
      return cells;
    });
    for (const p of implausiblePoints(surrogate, points))
      if (this.implausible.count++ === 0) this.implausible.first = rows[p].number;
    const values = evaluateSurrogate(surrogate, points);
    extended.forEach((cells, p) => {
      for (let j = p * m; j < (p + 1) * m; j++)
        cells.push(Number.isFinite(values[j]) ? values[j] : null);
      if (cells.includes(null)) this.undefinedRows++;
    });

    if (this.begun || reader.header.length === 0) return extended;
    this.begun = true;
    return [distinctNames(reader.header, outputs, 'surrogate'), ...extended];
  }

  private covers(k: number, x: number): boolean {
    const { atoms } = this.surrogate.bases[k].law;
    return atoms ? atoms.values.includes(x) : x >= this.ranges[k][0] && x <= this.ranges[k][1];
  }
}
