import { RanktrainError } from '@ranktrain/core';
import { describe, within } from '@ranktrain/core/authoring';
import { labelIn } from '../curves/forms.js';
import type { Dataset, ModelContext } from '../models/model.js';
import { addsUnit, isCounter, splitUnit } from './header.js';
import { isMissing, readNumber } from './numbers.js';
import type { Row, Table } from './reader.js';
import { alignedWith } from './side-by-side.js';

/** Why a column that is no input is no output either, if it is not. */
function whyNoOutput(name: string, cells: string[]): string | undefined {
  if (!cells.some(readNumber)) return 'holds no numbers';
  if (name === '') return 'has no name';
  return isCounter(name, cells) ? 'only counts the rows' : undefined;
}

/**
 * The columns of numbers that are not yet taken, by name. The others get a note.
 *
 * @param unitless - Whether a name loses its unit, where it stays distinct without it.
 */
function otherColumns(
  { reader, rows }: Table,
  unitless: boolean,
  notes: string[],
): Map<string, number> {
  const { header, columns, options } = reader;
  const taken = new Set(columns.values());
  const bare = header.map((name) => splitUnit(name).name);
  const chosen = new Map<string, number>();
  header.forEach((heading, j) => {
    if (taken.has(j)) return;
    const name =
      unitless && bare.indexOf(bare[j]) === bare.lastIndexOf(bare[j]) ? bare[j] : heading;
    const cells = rows.map((row) => row.cells[j]);
    const reason = whyNoOutput(name, cells);
    if (!reason && chosen.has(name))
      throw new RanktrainError(
        'invalid-file',
        `${options.name}: two columns are named ${describe(name)}`,
      );
    if (!reason) chosen.set(name, j);
    else if (name || cells.some(Boolean))
      notes.push(
        `${options.name}: column ${j + 1}${name && ` (${describe(name)})`} ${reason}, so it is not an output.`,
      );
  });
  return chosen;
}

function pointsIn(
  { reader, rows }: Table,
  { inputs, fixed, lawOf }: Pick<ModelContext, 'inputs' | 'fixed' | 'lawOf'>,
): number[][] {
  const input = (row: Row, name: string): number => {
    const j = reader.columns.get(name);
    if (j === undefined) return fixed[name];
    const value = reader.input(row, j, lawOf?.(name).categories);
    if (!Object.hasOwn(fixed, name) || Math.abs(value - fixed[name]) <= 1e-6 * Math.abs(value))
      return value;
    throw reader.error(
      row.number,
      j,
      `the study fixes this input at ${fixed[name]}, but here it is ${value}`,
    );
  };
  return rows.map((row) => inputs.map((name) => input(row, name)));
}

/** The outputs of each row, with NaN where a run failed. */
function valuesIn(
  { reader, rows }: Table,
  columns: number[],
  failures: ModelContext['failures'],
): number[][] {
  const output = (row: Row, j: number): number => {
    if (!isMissing(row.cells[j])) return reader.number(row, j);
    if (failures === 'skip') return NaN;
    const found = row.cells[j] ? describe(row.cells[j]) : 'an empty cell';
    throw reader.error(
      row.number,
      j,
      `expected a finite number, got ${found}; to go on without failed runs, set "failures: skip"`,
    );
  };
  return rows.map((row) => columns.map((j) => output(row, j)));
}

/** The units that a table gives for these columns, unless their names show them already. */
function unitsIn({ reader }: Table, columns: ReadonlyMap<string, number>): [string, string][] {
  return [...columns].flatMap(([name, j]): [string, string][] => {
    const unit =
      reader.units[j] || (addsUnit(reader.header[j], name) ? splitUnit(reader.header[j]).unit : '');
    return unit ? [[name, unit]] : [];
  });
}

/**
 * The finished runs in a table, or in one of inputs and one of outputs. Unless `outputs` are named,
 * they are all other columns of numbers.
 */
export function runsIn(
  tables: readonly Table[],
  {
    outputs,
    failures,
    axes,
    ...context
  }: Pick<ModelContext, 'inputs' | 'fixed' | 'failures' | 'lawOf' | 'axes'> & { outputs: string[] },
): Dataset {
  const [first] = tables;
  if (first.rows.length === 0)
    throw new RanktrainError(
      'invalid-file',
      `${first.reader.options.name}: there are no rows under the header`,
    );
  const last = tables.length > 1 ? alignedWith(first, tables[1]) : first;
  const warnings = tables.flatMap(({ reader }) => reader.warnings);

  // Where only outputs have brackets, those may be part of their names.
  const unitless = [...first.reader.columns].some(([name, j]) =>
    addsUnit(first.reader.header[j], name),
  );
  const columnsOf = (name: string): [string, number][] =>
    axes?.has(name)
      ? last.reader.header.flatMap((heading, j): [string, number][] =>
          labelIn(name, heading) ? [[heading, j]] : [],
        )
      : [[name, last.reader.columns.get(name) as number]];
  const chosen =
    outputs.length > 0
      ? new Map(outputs.flatMap(columnsOf))
      : otherColumns(last, unitless, warnings);
  if (chosen.size === 0)
    throw new RanktrainError(
      'invalid-file',
      `${last.reader.options.name}: no column of numbers is left to be an output; the header has ${describe(last.reader.header)}, and the first row ${describe(last.rows[0].cells)}`,
    );
  first.reader.learnMark(first.rows, [...first.reader.columns.values()]);
  last.reader.learnMark(last.rows, [...chosen.values()]);

  const points = pointsIn(first, context);
  const read = (): number[][] => valuesIn(last, [...chosen.values()], failures);
  const values =
    outputs.length > 0
      ? read()
      : within('every other column is an output, unless "outputs" lists them', read);
  const failed = values.map((row) => row.some(Number.isNaN));
  const those = (list: number[][], fate: boolean): Float64Array =>
    Float64Array.from(list.filter((_, p) => failed[p] === fate).flat());
  const units = [...unitsIn(first, first.reader.columns), ...unitsIn(last, chosen)];
  return {
    runs: {
      points: those(points, false),
      values: those(values, false),
      outputs: [...chosen.keys()],
    },
    ...(failed.includes(true) && { failed: those(points, true) }),
    ...(units.length > 0 && { units: Object.fromEntries(units) }),
    warnings,
  };
}
