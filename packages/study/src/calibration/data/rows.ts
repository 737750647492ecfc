// A row for each experiment: its conditions, and what was measured in it.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import type { Axis } from '@ranktrain/cross/surrogate';
import { range } from '@ranktrain/linalg/ndarray';
import { matchColumns } from '../../table/header.js';
import { counted, valuesOf } from './by-output.js';
import type { Conditions } from './conditions.js';
import { valueNames } from './lone.js';
import type { Layout, Measurements, Observation } from './observation.js';
import { columnsIn, isGap, missingColumn, type Sheet } from './sheet.js';

/** A column of measurements, with the output that each of its rows is of. */
interface Measured {
  readonly column: number;
  readonly output: (i: number) => number;
  /** For a column such as `u[t=0.5]`. */
  readonly at?: number;
}

export interface RowSettings {
  readonly conditions: Conditions;
  /** The study's `column`. */
  readonly column?: string;
  /** The names in the noise's formulas, some of which may be columns. */
  readonly mentioned: readonly string[];
}

const listed = ({ header }: Sheet, columns: readonly number[]): string =>
  columns
    .slice(0, 8)
    .map((j) => (header[j] ? describe(header[j]) : `column ${j + 1}`))
    .join(', ');

/** The column along which a curve lies, if the sheet has it. */
export const axisColumn = (sheet: Sheet, axis?: Axis): number | undefined =>
  axis && columnsIn(sheet, [axis.name])[0];

/** The place along an axis in a cell. A curve is never extrapolated. */
export function placeIn(
  sheet: Sheet,
  i: number,
  j: number,
  curve: string,
  { name, values }: Axis,
): number {
  const at = sheet.number(i, j);
  const [low, high] = [values[0], values[values.length - 1]].sort((a, b) => a - b);
  if (Math.max(low - at, at - high) <= 1e-5 * (high - low)) return at;
  throw sheet.error(
    i,
    j,
    `the model gives ${curve} only from ${name} = ${low} to ${high}, and not at ${at}`,
  );
}

/** Columns that have the names of outputs, or of values of curves. */
function namedColumns(sheet: Sheet, layout: Layout): Measured[] {
  const whole = columnsIn(
    sheet,
    layout.outputs.map(({ name }) => name),
  );
  const values = valuesOf(layout).filter(
    ({ at, output }) => at !== undefined && whole[output] === undefined,
  );
  const single = columnsIn(
    sheet,
    values.map(({ name }) => name),
  );
  return [
    ...whole.flatMap((column, j) => (column === undefined ? [] : [{ column, output: () => j }])),
    ...single.flatMap((column, j) =>
      column === undefined ? [] : [{ column, output: () => values[j].output, at: values[j].at }],
    ),
  ].sort((a, b) => a.column - b.column);
}

/** From a column that names each row's output, if there is one. */
function labelsIn(sheet: Sheet, { outputs, named }: Layout): Measured['output'] | undefined {
  const names = outputs.map(({ name }) => name);
  const outputOf = (i: number, j: number): number =>
    matchColumns([sheet.text(i, j)], names).findIndex((found) => found.length > 0);
  const label = range(0, named ? sheet.header.length : 0).find(
    (j) => !sheet.numeric.includes(j) && outputOf(0, j) >= 0,
  );
  if (label === undefined) return undefined;
  return (i) => {
    if (outputOf(i, label) >= 0) return outputOf(i, label);
    throw sheet.error(
      i,
      label,
      `${describe(sheet.text(i, label))} is none of the outputs ${describe(names)}`,
    );
  };
}

/** @param free - The columns of numbers that have no other use. */
function guessedColumns(
  sheet: Sheet,
  layout: Layout,
  free: readonly number[],
  chosen?: string,
): Measured[] {
  const { outputs, named } = layout;
  const labels = labelsIn(sheet, layout);
  if (labels ?? outputs.length === 1) {
    const column =
      chosen === undefined
        ? (columnsIn(sheet, valueNames).find((j) => j !== undefined && free.includes(j)) ??
          (free.length === 1 ? free[0] : undefined))
        : columnsIn(sheet, [chosen])[0];
    if (column !== undefined) return [{ column, output: labels ?? (() => 0) }];
    if (chosen !== undefined) throw missingColumn(sheet, chosen);
    const cause =
      free.length === 0
        ? 'no column is left to hold the measurements'
        : `any of ${listed(sheet, free)} could hold the measurements; say which with "column"`;
    throw new RanktrainError('invalid-file', `${sheet.name}: ${cause}`);
  }
  if (
    chosen === undefined &&
    free.length === outputs.length &&
    !(named && sheet.header.some(Boolean))
  )
    return free.map((column, j) => ({ column, output: () => j }));
  throw new RanktrainError(
    'shape-mismatch',
    `${sheet.name}: the model has the ${outputs.length} outputs ${describe(outputs.map(({ name }) => name))}, but the data have ${counted(free.length, 'column')} of measurements (${listed(sheet, free)}); name each column after its output`,
    { place: 'values' },
  );
}

/** The column that holds the noise of an output's measurements. */
const noiseColumn = (sheet: Sheet, names: readonly string[]): number | undefined =>
  [...names.flatMap((name) => [`sd_${name}`, `${name}_sd`, `sd ${name}`, `${name} sd`]), 'sd']
    .map((name) => columnsIn(sheet, [name])[0])
    .find((j) => j !== undefined);

export function byRows(
  sheet: Sheet,
  layout: Layout,
  { conditions, column, mentioned }: RowSettings,
): Measurements {
  const { outputs } = layout;
  const axes = outputs.map(({ axis }) => axisColumn(sheet, axis));
  const used = new Set([...columnsIn(sheet, conditions.names), ...axes]);
  const isNoise = (j: number): boolean => /^sd(?:$|[_ ])|[_ ]sd$/i.test(sheet.header[j]);
  const besides = mentioned.map((name) =>
    valueNames.includes(name) ? undefined : columnsIn(sheet, [name])[0],
  );
  const named =
    column === undefined ? namedColumns(sheet, layout).filter((own) => !used.has(own.column)) : [];
  const candidates = sheet.numeric.filter((j) => !used.has(j) && !isNoise(j));
  const unmentioned = candidates.filter((j) => !besides.includes(j));
  const measured =
    named.length > 0
      ? named
      : guessedColumns(sheet, layout, unmentioned.length > 0 ? unmentioned : candidates, column);
  for (const j of [...besides, ...measured.map((own) => own.column)]) used.add(j);
  const noises = measured.map((own) =>
    noiseColumn(sheet, [sheet.header[own.column], outputs[own.output(0)].name]),
  );

  const settingAt = conditions.read(sheet);
  const placeOf = (i: number, own: Measured, output: number): number | undefined => {
    const [{ name, axis }, j] = [outputs[output], axes[output]];
    if (own.at !== undefined || !axis) return own.at;
    if (j !== undefined) return placeIn(sheet, i, j, name, axis);
    let last = sheet.size - 1;
    while (sheet.text(last, own.column) === '') last--;
    if ([sheet.size, last + 1].includes(axis.values.length) && conditions.names.length === 0)
      return axis.values[i];
    const cure =
      axis.name === 'index'
        ? 'give the curve an axis under "axes", and the data a column for it'
        : `add a column ${describe(axis.name)}`;
    throw new RanktrainError(
      'shape-mismatch',
      `${sheet.name}: the model gives ${counted(axis.values.length, 'value')} of ${name}, and the data have ${counted(last + 1, 'row')}; to match them, ${cure}`,
      { place: 'values' },
    );
  };
  const observations: Observation[] = [];
  let gaps = 0;
  for (let i = 0; i < sheet.size; i++)
    measured.forEach((own, c) => {
      if (isGap(sheet.text(i, own.column))) {
        gaps++;
        return;
      }
      const [output, noise] = [own.output(i), noises[c]];
      const sd = noise === undefined ? undefined : sheet.number(i, noise);
      if (noise !== undefined && !(Number(sd) > 0))
        throw sheet.error(i, noise, `expected a positive number, got ${sd}`);
      observations.push({
        output,
        setting: settingAt(i),
        at: placeOf(i, own, output),
        value: sheet.number(i, own.column),
        sd,
        row: i,
        rowName: sheet.rowName(i),
        beside(name) {
          const j = besides[mentioned.indexOf(name)];
          return j === undefined ? undefined : sheet.number(i, j);
        },
        error: (cause) => sheet.error(i, own.column, cause),
      });
    });
  if (observations.length === 0)
    throw new RanktrainError(
      'invalid-file',
      `${sheet.name}: every cell of ${listed(
        sheet,
        measured.map((own) => own.column),
      )} is empty`,
    );

  const unused = sheet.numeric.filter((j) => !used.has(j) && !noises.includes(j));
  const notes = [
    unused.length > 0 &&
      `the measurements were taken from ${listed(
        sheet,
        measured.map((own) => own.column),
      )}, and ${listed(sheet, unused)} ${unused.length > 1 ? 'were' : 'was'} not used. To give the model a column, list it under "conditions"${named.length > 0 ? '' : '; to choose the measurements, set "column"'}.`,
    gaps > 0 &&
      `${counted(gaps, 'cell')} without a measurement ${gaps > 1 ? 'were' : 'was'} passed over.`,
  ];
  const headings = measured.flatMap((own): [string, string][] =>
    own.at === undefined
      ? [
          ...new Set(
            observations
              .filter(({ row, output }) => own.output(row) === output)
              .map(({ output }) => output),
          ),
        ].map((j) => [outputs[j].name, sheet.header[own.column] || `column ${own.column + 1}`])
      : [],
  );
  return {
    observations,
    columns: Object.fromEntries(headings),
    warnings: [
      ...sheet.warnings,
      ...notes.flatMap((note) => (note ? [`${sheet.name}: ${note}`] : [])),
    ],
  };
}
