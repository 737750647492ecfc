// A curve is a run of a surrogate's outputs that share a name and an axis.
import { checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';

/** What a curve runs along. */
export interface Axis {
  /** `index` if the values only count, from 0. */
  readonly name: string;
  /** One for each of the curve's values. */
  readonly values: readonly number[];
}

/** Where a curve lies among the outputs. */
export interface Curve {
  readonly name: string;
  /** The position of its first value. The others follow. */
  readonly first: number;
  readonly axis: Axis;
}

/** What a model with curves returns: numbers and lists, by name. Each list is a curve. */
export type CurveOutputs = Readonly<Record<string, number | ArrayLike<number>>>;

/** The axis of a curve that has no other. */
export const indexAxis = (length: number): Axis => ({ name: 'index', values: range(0, length) });

/** The names of a curve's values: `u[t=0.5]`, or `u[3]` along an index. */
export function valueNames(curve: string, { name, values }: Axis): string[] {
  const counts = name === 'index' && values.every((x, j) => x === j);
  return values.map((x) => `${curve}[${counts ? x : `${name}=${x}`}]`);
}

export function checkAxis(given: unknown): Axis {
  if (!isRecord(given)) throw invalid('the axis', 'its name and its values', given);
  checkOptions(given, ['name', 'values'], 'key');
  const { name } = given;
  if (typeof name !== 'string' || name === '') throw invalid('name', 'a name', name);
  const listed = Array.isArray(given.values) || ArrayBuffer.isView(given.values);
  const values = listed ? Array.from(given.values as ArrayLike<number>, (x) => x) : [];
  if (values.length === 0) throw invalid('values', 'a list of numbers', given.values);
  const bad = values.findIndex((x) => !Number.isFinite(x));
  if (bad >= 0) throw invalid(`values[${bad}]`, 'a finite number', values[bad]);
  const seen = new Set<number>();
  const repeated = values.find((x) => seen.size === seen.add(x).size);
  if (repeated !== undefined) throw invalid('values', 'each number once', `${repeated} twice`);
  return { name, values };
}

/** Axes by curve, checked. */
export function checkAxes(given: unknown = {}): Map<string, Axis> {
  if (!isRecord(given))
    throw invalid('axes', "an axis for some curves, by the curve's name", given);
  return new Map(
    Object.entries(given).map(([name, axis]) => [
      name,
      within(`axes.${name}`, () => checkAxis(axis)),
    ]),
  );
}

/** Curves among `count` outputs, checked. */
export function checkCurves(given: unknown, count: number): Curve[] {
  if (!Array.isArray(given)) throw invalid('curves', 'a list', given);
  let end = 0;
  return given.map((curve: unknown, c) =>
    within(`curves[${c}]`, () => {
      if (!isRecord(curve) || typeof curve.name !== 'string')
        throw invalid('the curve', 'a name, a first output and an axis', curve);
      const [axis, first] = [checkAxis(curve.axis), curve.first as number];
      if (!Number.isInteger(first) || first < end || first + axis.values.length > count)
        throw invalid(
          'first',
          `a position that leaves it within outputs ${end} to ${count - 1}`,
          first,
        );
      end = first + axis.values.length;
      return { name: curve.name, first, axis };
    }),
  );
}

/** The curves that a reader has found, with their axes. */
export function curvesWith(
  lists: readonly { name: string; first: number; length: number }[],
  axes: ReadonlyMap<string, Axis>,
): Curve[] {
  within('axes', () => {
    const stray = [...axes.keys()].find((key) => !lists.some(({ name }) => name === key));
    if (stray !== undefined)
      throw invalid(stray, 'a list that the model returns under that name', undefined);
  });
  return lists.map(({ name, first, length }) => {
    const axis = axes.get(name) ?? indexAxis(length);
    if (axis.values.length === length) return { name, first, axis };
    throw invalid(
      `axes.${name}.values`,
      `${length}, as many as the curve has`,
      axis.values.length,
      'shape-mismatch',
    );
  });
}
