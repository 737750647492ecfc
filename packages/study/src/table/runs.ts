import { RanktrainError } from '@ranktrain/core';
import { describe, within } from '@ranktrain/core/authoring';
import type { Dataset, ModelContext } from '../models/model.js';
import { isMissing, readNumber } from './numbers.js';
import type { Row, TableReader } from './reader.js';

/** Why a column that is no input is no output either, if it is not. */
function whyNoOutput(name: string, cells: string[]): string | undefined {
  const values = cells.map((cell) => readNumber(cell)?.value);
  if (values.every((value) => value === undefined)) return 'holds no numbers';
  if (name === '') return 'has no name';
  const [first = NaN] = values;
  const counts = Number.isInteger(first) && values.every((value, p) => value === first + p);
  return counts && cells.length > 2 ? 'only counts the rows' : undefined;
}

/** The finished runs in a table. Unless `outputs` are named, they are all other columns of numbers. */
export function runsIn(
  { reader, rows }: { reader: TableReader; rows: Row[] },
  {
    inputs,
    fixed,
    failures,
    outputs,
  }: Pick<ModelContext, 'inputs' | 'fixed' | 'failures'> & { outputs: string[] },
): Dataset {
  const { header, columns, options, warnings } = reader;
  const refuse = (cause: string): Error =>
    new RanktrainError('invalid-file', `${options.name}: ${cause}`);
  if (rows.length === 0) throw refuse('there are no rows under the header');

  const chosen = new Map(outputs.map((name) => [name, columns.get(name) as number]));
  const taken = new Set(columns.values());
  header.forEach((name, j) => {
    if (outputs.length > 0 || taken.has(j)) return;
    const cells = rows.map((row) => row.cells[j]);
    const reason = whyNoOutput(name, cells);
    if (!reason && chosen.has(name)) throw refuse(`two columns are named ${describe(name)}`);
    if (!reason) chosen.set(name, j);
    else if (name || cells.some(Boolean))
      warnings.push(
        `${options.name}: column ${j + 1}${name && ` (${describe(name)})`} ${reason}, so it is not an output.`,
      );
  });
  if (chosen.size === 0)
    throw refuse(
      `no column of numbers is left to be an output; the header has ${describe(header)}`,
    );
  reader.learnMark(rows, [...taken, ...chosen.values()]);

  const input = (row: Row, name: string): number => {
    const j = columns.get(name);
    if (j === undefined) return fixed[name];
    const value = reader.number(row, j);
    if (!Object.hasOwn(fixed, name) || Math.abs(value - fixed[name]) <= 1e-6 * Math.abs(value))
      return value;
    throw reader.error(
      row.number,
      j,
      `the study fixes this input at ${fixed[name]}, but here it is ${value}`,
    );
  };
  const output = (row: Row, j: number): number => {
    if (!isMissing(row.cells[j])) return reader.number(row, j);
    if (failures === 'skip') return NaN;
    throw reader.error(
      row.number,
      j,
      `expected a finite number, got ${row.cells[j] ? describe(row.cells[j]) : 'an empty cell'}; to go on without failed runs, set "failures: skip"`,
    );
  };
  const points = rows.map((row) => inputs.map((name) => input(row, name)));
  const read = (): number[][] => rows.map((row) => [...chosen.values()].map((j) => output(row, j)));
  const values =
    outputs.length > 0
      ? read()
      : within('every other column is an output, unless "outputs" lists them', read);
  const failed = values.map((row) => row.some(Number.isNaN));
  const those = (list: number[][], fate: boolean): Float64Array =>
    Float64Array.from(list.filter((_, p) => failed[p] === fate).flat());
  return {
    runs: {
      points: those(points, false),
      values: those(values, false),
      outputs: [...chosen.keys()],
    },
    ...(failed.includes(true) && { failed: those(points, true) }),
    warnings,
  };
}
