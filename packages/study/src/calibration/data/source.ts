// A study's data and its table of predictions, before and after the model has shown its outputs.
import { RanktrainError } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { ByOutput, WrittenData } from '../../file/calibration.js';
import type { Study } from '../../file/study.js';
import { matchColumns } from '../../table/header.js';
import { hasHeader } from '../../table/reader.js';
import { byOutput, valuesOf } from './by-output.js';
import type { Conditions } from './conditions.js';
import { inTable } from './lone.js';
import type { Layout, Measurements, Quantity } from './observation.js';
import { axisColumn, byRows, placeIn, type RowSettings } from './rows.js';
import { fileSheet, isTabular, listedSheet, type Sheet } from './sheet.js';

/** The most measurements, and the most predictions. Each sample costs work for every one. */
const mostValues = 100_000;

function checkCount(place: string, count: number): void {
  if (count > mostValues)
    throw invalid(place, `at most ${mostValues.toLocaleString('en')} values`, count, 'too-large');
}

export class DataSource {
  private readonly data: WrittenData;
  private readonly text: string | undefined;

  /** @param text - The content of the file, if the values are in one. */
  constructor(data: WrittenData, text?: string) {
    if (typeof data.values === 'string' && text === undefined)
      throw invalid(
        'values',
        'numbers, or the option `table` with the content of this file',
        data.values,
      );
    [this.data, this.text] = [
      data,
      typeof data.values === 'string' ? decodeText(text ?? '') : undefined,
    ];
  }

  hasColumn(name: string): boolean {
    if (this.text !== undefined) return hasHeader(this.text, [name]);
    return isTabular(this.data.values) && matchColumns(this.sheet([]).header, [name])[0].length > 0;
  }

  sheet(required: readonly string[], hints: readonly string[] = []): Sheet {
    const { values, decimal } = this.data;
    const sheet =
      this.text === undefined
        ? listedSheet('values', typeof values === 'number' ? [values] : values)
        : fileSheet(this.text, values as string, decimal, required, hints);
    checkCount('values', sheet.size);
    return sheet;
  }

  /** The measurements of a model with this layout. */
  measurements(layout: Layout, settings: Omit<RowSettings, 'column'>): Measurements {
    const found = this.read(layout, settings);
    checkCount('values', found.observations.length);
    return found;
  }

  private read(layout: Layout, settings: Omit<RowSettings, 'column'>): Measurements {
    const { data, text } = this;
    const { names: conditions } = settings.conditions;
    const own = layout.outputs.map(({ name }) => name);
    const names = valuesOf(layout).map(({ name }) => name);
    const axes = layout.outputs.flatMap(({ axis }) => axis?.name ?? []);
    const rows = (): Measurements =>
      byRows(this.sheet(conditions, [...own, ...axes, names[0]]), layout, {
        ...settings,
        column: data.column,
      });
    if (conditions.length > 0 || (text === undefined && isTabular(data.values))) return rows();
    if (text === undefined)
      return byOutput({ values: data.values as ByOutput, warnings: [] }, layout);
    const alongAxis = axes.some((axis) => this.hasColumn(axis));
    if (alongAxis || (data.column === undefined && names.length > 1 && hasHeader(text, names)))
      return rows();
    try {
      return byOutput(inTable(text, data, names, layout.named), layout, data.values as string);
    } catch (error) {
      // Rows with gaps, or of only some outputs. If the table is not that either, the first reading says most.
      try {
        const found = rows();
        if (
          found.observations.some(({ row }) => row > 0) &&
          (names.length === 1 || Object.keys(found.columns).length > 0)
        )
          return found;
      } catch (other) {
        if (!(other instanceof RanktrainError)) throw other;
      }
      throw error;
    }
  }
}

/** The text of a file that the study names. */
export function textOf({ source }: Pick<Study, 'source'>, place: string, path: string): string {
  const text = source?.texts?.[path];
  if (text !== undefined) return decodeText(text);
  throw invalid(place, 'numbers, as only the command and readStudy read files', path);
}

/** The study's `predict`, if it has one. */
export function predictionSheet(
  study: Study,
  conditions: readonly string[],
  hints: readonly string[] = [],
): Sheet | undefined {
  const { predict } = study;
  if (predict === undefined) return undefined;
  const sheet =
    typeof predict === 'string'
      ? fileSheet(
          textOf(study, 'predict', predict),
          predict,
          study.data?.decimal,
          conditions,
          hints,
        )
      : listedSheet('predict', predict);
  checkCount('predict', sheet.size);
  return sheet;
}

/** A value to predict. */
export interface Wanted extends Quantity {
  /** The number in another column of its row. */
  readonly beside: (column: string) => number | undefined;
}

/** Every output in each row. A curve is taken at the row's place on its axis, or else whole. */
export function wantedIn(sheet: Sheet, { outputs }: Layout, conditions: Conditions): Wanted[] {
  const settingAt = conditions.read(sheet);
  const axes = outputs.map(({ axis }) => axisColumn(sheet, axis));
  if (conditions.names.length === 0 && axes.every((j) => j === undefined))
    throw new RanktrainError(
      'invalid-argument',
      `${sheet.name}: none of its columns is a condition or a curve's axis; list them under "conditions" of "data"`,
    );
  const seen = new Set<string>();
  const wanted: Wanted[] = [];
  for (const i of range(0, sheet.size)) {
    const setting = settingAt(i);
    const beside = (column: string): number | undefined =>
      matchColumns(sheet.header, [column])[0]
        .map((j) => sheet.number(i, j))
        .at(0);
    const repeated =
      seen.size === seen.add(JSON.stringify(setting)).size && axes.some((j) => j !== undefined);
    outputs.forEach(({ name, axis }, output) => {
      const j = axes[output];
      if (axis && j !== undefined)
        wanted.push({ output, setting, beside, at: placeIn(sheet, i, j, name, axis) });
      else if (!repeated)
        for (const at of axis?.values ?? [undefined]) wanted.push({ output, setting, beside, at });
    });
    checkCount('predict', wanted.length);
  }
  return wanted;
}
