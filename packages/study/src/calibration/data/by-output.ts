// One measurement of each output, or repeated ones of the only output.
import { RanktrainError } from '@ranktrain/core';
import { describe, isRecord } from '@ranktrain/core/authoring';
import { valueNames } from '@ranktrain/cross/internal';
import { matchColumns } from '../../table/header.js';
import type { Readings } from './lone.js';
import type { Layout, Measurements, Quantity } from './observation.js';

/** Each value of a run, with its name. */
export function valuesOf({ outputs }: Layout): (Quantity & { name: string })[] {
  return outputs.flatMap(({ name, axis }, output) =>
    axis
      ? valueNames(name, axis).map((own, j) => ({
          name: own,
          output,
          setting: {},
          at: axis.values[j],
        }))
      : [{ name, output, setting: {} }],
  );
}

export const counted = (n: number, noun: string): string =>
  `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

/** Each of some values with the position of its output. Names may leave outputs out, and a list may not. */
export function matched<T>(
  place: string,
  given: T | readonly T[] | Readonly<Record<string, T>>,
  outputs: readonly string[],
): [position: number, value: T][] {
  if (!isRecord(given)) {
    const list = [given].flat() as T[];
    if (list.length === outputs.length) return [...list.entries()];
    throw new RanktrainError(
      'shape-mismatch',
      `${place}: the model has ${counted(outputs.length, 'output')}, but the data give ${counted(list.length, 'value')}`,
      { place },
    );
  }
  const names = Object.keys(given);
  const matches = matchColumns(names, outputs);
  if (new Set(matches.flat()).size !== names.length || matches.some((found) => found.length > 1))
    throw new RanktrainError(
      'shape-mismatch',
      `${place}: the model has the ${outputs.length} outputs ${describe(outputs)}, but the data give the ${names.length} names ${describe(names)}`,
      { place },
    );
  return matches.flatMap((found, j) => found.map((i): [number, T] => [j, given[names[i]]]));
}

/** @param file - The path of the table that they were read from. */
export function byOutput(found: Readings, layout: Layout, file?: string): Measurements {
  const quantities = valuesOf(layout);
  const names = quantities.map(({ name }) => name);
  const repeated = names.length === 1 && Array.isArray(found.values);
  const pairs = (place: string, given: Readings['values']): [number, number][] =>
    repeated
      ? [given as number[]].flat().map((value) => [0, value])
      : matched<number>(place, given, names);
  const sd = found.sd === undefined ? undefined : pairs('sd', found.sd);
  const observations = pairs('values', found.values).map(([j, value], i, all) => {
    const rowName = found.rows
      ? `row ${found.rows[i]}`
      : repeated && all.length > 1
        ? `value ${i + 1}`
        : undefined;
    const place = [
      file ?? 'values',
      rowName ?? describe(names[j]),
      found.column && `column ${describe(found.column)}`,
    ];
    return {
      ...quantities[j],
      value,
      sd: sd?.[i][1],
      row: repeated ? i : 0,
      rowName,
      error: (cause: string) =>
        new RanktrainError('invalid-argument', `${place.filter(Boolean).join(', ')}: ${cause}`, {
          place: 'values',
        }),
    };
  });
  const columns = found.column
    ? { [names.length === 1 ? names[0] : 'all outputs']: found.column }
    : {};
  return { observations, columns, warnings: found.warnings };
}
