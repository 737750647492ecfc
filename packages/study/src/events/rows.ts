import type { Law } from '@ranktrain/bases';
import { OutputReader } from '@ranktrain/blackbox/internal';
import { curvesWith } from '@ranktrain/cross/internal';
import type { Curve } from '@ranktrain/cross/surrogate';
import type { Condition } from '@ranktrain/reliability';
import { at, type Study } from '../file/study.js';
import { type Categories, categoriesIn } from '../models/categories.js';
import { conditionOf, type Row } from './conditions.js';

/** Reads a model's outputs as rows. The first sets the form of all. */
export class RowReader {
  private readonly reader = new OutputReader('named');

  get names(): string[] {
    return this.reader.names;
  }

  /** The named lists among them, each along its index. */
  get curves(): Curve[] {
    return curvesWith(this.reader.lists, new Map());
  }

  /** @throws RanktrainError unless they are finite, and of that form. */
  read(outputs: unknown): Row {
    const batch = this.reader.batchFor(1, outputs);
    this.reader.write(outputs, batch, 0, () => 'the result');
    return batch.data;
  }
}

/** A free model as one of rows. Far out in a tail it may not be defined, so they may hold NaN. */
export const asRows =
  (model: (inputs: Record<string, number>) => unknown) =>
  (inputs: Record<string, number>): Row => {
    const outputs = model(inputs);
    if (typeof outputs === 'number') return Float64Array.of(outputs);
    return Float64Array.from(Object.values(outputs as Record<string, number | number[]>).flat());
  };

export const categoriesAmong = (laws: Readonly<Record<string, Law>>): Categories =>
  categoriesIn({ inputs: Object.keys(laws), lawOf: (name) => laws[name] });

/** The study's events as conditions. Without `outputs`, this checks all but their names. */
export function conditionsOf(
  study: Study,
  laws: Readonly<Record<string, Law>>,
  outputs?: readonly string[],
): Record<string, Condition<Row>> {
  const scope = { inputs: Object.keys(laws), categories: categoriesAmong(laws), outputs };
  return Object.fromEntries(
    Object.entries(study.events ?? {}).map(([name, text]) => [
      name,
      at(study, `events.${name}`, () => conditionOf(text, scope)),
    ]),
  );
}
