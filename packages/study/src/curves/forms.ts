// The forms in which a model may give a curve.
import { describe, isRecord } from '@ranktrain/core/authoring';
import type { Axis } from '@ranktrain/cross/surrogate';
import { mostCurveValues } from './axes.js';

/** A curve as one run gave it. */
export interface Trace {
  readonly values: number[];
  /** Its own axis, if it brought one. */
  readonly axis?: Axis;
}

export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** Whether one of a model's named outputs is a curve: a list, or `{ AXIS: list, values: list }`. */
export const isCurve = (part: unknown): boolean =>
  isList(part) || (isRecord(part) && isList(part.values) && Object.keys(part).length === 2);

/** Whether any of a model's outputs is. */
export const hasCurves = (outputs: unknown): outputs is Record<string, unknown> =>
  isRecord(outputs) && !isList(outputs) && Object.values(outputs).some(isCurve);

/** A list's numbers. Those of a field, which is a list of lists, come row by row. */
function numbersIn(place: string, list: unknown, found: number[] = []): number[] {
  if (!isList(list) || list.length === 0)
    throw new Error(`${place} should be a list of numbers, and is ${describe(list)}`);
  if (found.length + list.length > mostCurveValues)
    throw new Error(
      `${place} has more than ${mostCurveValues.toLocaleString('en')} values, which is the most for a curve`,
    );
  for (let j = 0; j < list.length; j++) {
    const item = list[j];
    // Adding zero turns −0 into 0, as the journal's JSON does.
    if (Number.isFinite(item)) found.push((item as number) + 0);
    else if (isList(item)) numbersIn(`${place}[${j}]`, item, found);
    else throw new Error(`${place}[${j}] should be a finite number, and is ${describe(item)}`);
  }
  return found;
}

/** A curve with its own axis. */
export function traceAlong(name: string, values: number[], axis: Axis): Trace {
  if (axis.values.length === values.length) return { values, axis };
  throw new Error(
    `${name} has ${values.length} values, and its axis ${axis.name} has ${axis.values.length}`,
  );
}

/** Reads what {@link isCurve} accepts, or throws what is wrong with it. */
export function traceOf(name: string, part: unknown): Trace {
  if (isList(part)) return { values: numbersIn(name, part) };
  const { values, ...other } = part as Record<string, unknown>;
  const [[axis, at]] = Object.entries(other);
  return traceAlong(name, numbersIn(name, values), {
    name: axis,
    values: numbersIn(`${name}.${axis}`, at),
  });
}

/** A curve in the form that a model may return, and that the journal keeps. */
export const writtenTrace = ({ values, axis }: Trace): unknown =>
  axis ? { [axis.name === 'values' ? 'axis' : axis.name]: axis.values, values } : values;

const label = /^(?:\[(?:(.+)=)?([^[\]=]+)\]|\((?:(.+)=)?([^()=]+)\)|[_@ ]?([^[\]()]+))$/;

/** Where along a curve a column such as `u[t=0.5]`, `u[3]`, `u_3` or `u3` lies, if it is one of the curve's. */
export function labelIn(curve: string, column: string): { axis?: string; at: number } | undefined {
  const found = column.startsWith(curve) ? label.exec(column.slice(curve.length)) : null;
  const text = found?.at(2) ?? found?.at(4) ?? found?.at(5) ?? '';
  return /^\s*[-+]?\.?\d/.test(text) && Number.isFinite(Number(text))
    ? { axis: found?.at(1) ?? found?.at(3), at: Number(text) }
    : undefined;
}
