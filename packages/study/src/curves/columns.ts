// Curves for the kinds of model that have only named numbers.
import { OutputReader } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/ndarray';
import { invalid, messageOf } from '@ranktrain/core/authoring';
import type { Axis, Curve } from '@ranktrain/cross/surrogate';
import type { Dataset } from '../models/model.js';
import { Alignment } from './alignment.js';
import type { Axes } from './axes.js';

/** The outputs' names, with those that `namesOf` gives its values in place of each curve. */
export function columnsFor(
  outputs: readonly string[],
  axes: Axes | undefined,
  namesOf: (curve: string, axis: Axis) => string[],
): string[] {
  return outputs.flatMap((output) => {
    const axis = axes?.get(output);
    if (!axis) return output;
    if (axis.values) return namesOf(output, { name: axis.name ?? 'index', values: axis.values });
    throw invalid(`axes.${output}`, 'values, as this kind of model gives none', axis);
  });
}

/** Finished runs, with the columns of each curve in `axes` gathered along its axis. */
export function runsWithCurves(runs: Dataset['runs'], axes: Axes): Dataset['runs'] {
  const { outputs = ['output'], values } = runs;
  if (axes.size === 0 || values.length === 0) return runs;
  const [alignment, reader, m] = [new Alignment(axes), new OutputReader('named'), outputs.length];
  const rows = range(0, values.length / m).map((p) => {
    try {
      return alignment.align(
        Object.fromEntries(outputs.map((name, j) => [name, values[p * m + j]])),
      );
    } catch (cause) {
      throw new RanktrainError('invalid-argument', messageOf(cause), { cause, place: 'axes' });
    }
  });
  const gathered = reader.batchFor(rows.length, rows[0]);
  rows.forEach((row, p) => reader.write(row, gathered, p, () => `run ${p + 1}`));
  const curves = reader.lists.map(({ name, first }): Curve => ({
    name,
    first,
    axis: alignment.axes.get(name) as Axis,
  }));
  return { ...runs, outputs: reader.names, values: gathered.data, curves };
}
