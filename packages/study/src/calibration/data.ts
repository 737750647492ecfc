// Measurements, from the study or from a table, matched to the model's outputs.
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { matchColumns } from '../table/header.js';
import { inTable, type Readings } from './data-file.js';
import type { ByOutput, Data } from '../file/calibration.js';

/** For each output, what was measured and how well. */
export interface Measurements {
  readonly values: number[];
  readonly sd: number[];
  readonly warnings: string[];
}

function ordered(place: string, given: ByOutput, outputs: readonly string[]): number[] {
  if (!isRecord(given)) {
    const list = typeof given === 'number' ? [given] : [...(given as number[])];
    if (list.length === outputs.length) return list;
    const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;
    throw new RanktrainError(
      'shape-mismatch',
      `${place}: the model has ${count(outputs.length, 'output')}, but the data give ${count(list.length, 'value')}`,
      { place },
    );
  }
  const names = Object.keys(given);
  const matches = matchColumns(names, outputs);
  if (names.length !== outputs.length || matches.some((found) => found.length !== 1))
    throw new RanktrainError(
      'shape-mismatch',
      `${place}: the model has the ${outputs.length} outputs ${describe(outputs)}, but the data give the ${names.length} names ${describe(names)}`,
      { place },
    );
  return matches.map(([j]) => given[names[j]]);
}

/**
 * @param named - Whether the model itself names its outputs.
 * @param text - The content of the file, if the values are in one.
 */
export function measurementsOf(
  data: Data,
  outputs: readonly string[],
  named: boolean,
  text?: string,
): Measurements {
  if (typeof data.values === 'string' && text === undefined)
    throw invalid(
      'values',
      'numbers, or the option `table` with the content of this file',
      data.values,
    );
  const found: Readings =
    typeof data.values === 'string'
      ? inTable(decodeText(text ?? ''), data, outputs, named)
      : { values: data.values, warnings: [] };
  const values = ordered('values', found.values, outputs);
  const sd = data.sd ?? found.sd;
  if (sd === undefined)
    throw invalid('sd', 'the standard deviation of the noise, here or as a column of the file', sd);
  const overruled =
    data.sd !== undefined && found.sd !== undefined
      ? [`${data.values as string}: its column "sd" was not used, as the study gives its own.`]
      : [];
  return {
    values,
    sd: typeof sd === 'number' ? values.map(() => sd) : ordered('sd', sd, outputs),
    warnings: [...found.warnings, ...overruled],
  };
}
