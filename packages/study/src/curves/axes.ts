// The study's `axes`: what each curve runs along.
import { evenBreaks } from '@ranktrain/bases/internal';
import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkOptions,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import { checkAxis } from '@ranktrain/cross/internal';
import { withConstantsAt } from '../inputs/constants.js';

/** One curve's axis. Without values of its own, it takes those of the model's first run. */
export interface WrittenAxis {
  /** @defaultValue the model's own name for it, or `index` */
  readonly name?: string;
  /** One for each of the curve's values. A curve that comes with other ones is interpolated to these. */
  readonly values?: readonly number[];
  /** In place of `values`: the first, the last, and how many. */
  readonly from?: number;
  readonly to?: number;
  readonly count?: number;
  /** Whether those are apart by equal steps or equal factors. @defaultValue 'linear' */
  readonly spacing?: 'linear' | 'log';
}

/** Axes by curve, with any range written out. */
export type Axes = ReadonlyMap<string, Pick<WrittenAxis, 'name' | 'values'>>;

/** The most values of one curve. Each run is held whole, and written to the journal as text. */
export const mostCurveValues = 1_000_000;

const rangeKeys = ['from', 'to', 'count', 'spacing'];

function rangeIn(given: Record<string, unknown>): number[] {
  const [from, to] = [checkFinite('from', given.from), checkFinite('to', given.to)];
  const count = checkInteger('count', given.count, 2, mostCurveValues);
  const log = checkChoice('spacing', given.spacing ?? 'linear', ['linear', 'log']) === 'log';
  if (log && !(from > 0 && to > 0))
    throw invalid('from', 'positive ends, for log spacing', [from, to]);
  if (from === to) throw invalid('to', 'another number than from', to);
  const steps = log
    ? evenBreaks(Math.log10(from), Math.log10(to), count - 1).map((x) => 10 ** x)
    : evenBreaks(from, to, count - 1);
  // The values name columns, where 0.3 should not be 0.30000000000000004.
  const unit = 10 ** Math.ceil(Math.log10(Math.max(Math.abs(from), Math.abs(to))));
  return Array.from(steps, (x) =>
    Number((log ? x : unit * Number((x / unit).toFixed(14))).toPrecision(14)),
  );
}

function axisIn(written: unknown): Pick<WrittenAxis, 'name' | 'values'> {
  if (!isRecord(written))
    throw invalid(
      'the axis',
      'its name and values, such as { name: t, values: [0, 1, 2] }',
      written,
    );
  checkOptions(written, ['name', 'values', ...rangeKeys], 'key');
  const given = withConstantsAt(written, ['values', 'from', 'to', 'count']);
  const ranged = rangeKeys.some((key) => key in given);
  if (ranged && 'values' in given)
    throw invalid('values', 'either these or from, to and count', 'both');
  const listed = ranged ? rangeIn(given) : given.values;
  const { name, values } = checkAxis({ name: given.name ?? 'index', values: listed ?? [0] });
  if (values.length > mostCurveValues)
    throw invalid('values', `at most ${mostCurveValues}`, values.length, 'too-large');
  return { ...(given.name !== undefined && { name }), ...(listed !== undefined && { values }) };
}

/** A study's `axes`, checked. */
export function axesOf({ axes = {} }: { readonly axes?: unknown }): Axes {
  if (!isRecord(axes)) throw invalid('axes', "an axis for some curves, by the curve's name", axes);
  return new Map(
    Object.entries(axes).map(([name, axis]) => [name, within(`axes.${name}`, () => axisIn(axis))]),
  );
}
