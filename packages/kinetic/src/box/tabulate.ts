import { RanktrainError } from '@ranktrain/core';
import { checkFunction, checkList, invalid, messageOf, within } from '@ranktrain/core/authoring';
import { cross, type CrossOptions, type CrossResult } from '@ranktrain/cross';
import type { RealTrain } from '@ranktrain/tt';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import { type Axis, checkAxis, nodesOf, samplingMatrix } from './axis.js';
import { type BoxField, checkBoxField, checkCoordinate } from './field.js';

/** Names a call of a user's function in a message. */
export function callOf(name: string, x: ArrayLike<number>, t?: number): string {
  return `${name} at x = (${Array.from(x).join(', ')})${t === undefined ? '' : `, t = ${t}`}`;
}

/** The error for a user's function that threw. */
export function failure(place: string, cause: unknown): RanktrainError {
  if (cause instanceof RanktrainError) return cause;
  return new RanktrainError('model-failed', `${place} failed: ${messageOf(cause)}`, { cause });
}

/** The finite number that a user's function gives, or an error that names the call. */
export function numberFrom(call: () => unknown, place: () => string): number {
  let value: unknown;
  try {
    value = call();
  } catch (cause) {
    throw failure(place(), cause);
  }
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw invalid(
    place(),
    'a finite number',
    value,
    typeof value === 'number' ? 'not-finite' : undefined,
  );
}

/** The cross of `f` on a product of lists of nodes. `place` names a point at which it fails. */
export function crossOnNodes(
  f: (point: number[]) => unknown,
  nodes: readonly Float64Array[],
  place: (point: number[]) => string,
  options: CrossOptions,
): CrossResult<'float64'> {
  const d = nodes.length;
  const batch = (indices: Int32Array): Float64Array => {
    const values = new Float64Array(indices.length / d);
    let p = 0;
    const point = (): number[] => nodes.map((list, k) => list[indices[p * d + k]]);
    const [call, name] = [(): unknown => f(point()), (): string => place(point())];
    for (; p < values.length; p++) values[p] = numberFrom(call, name);
    return values;
  };
  const shape = nodes.map(({ length }) => length);
  return cross({ batch }, shape, {
    ...options,
    hints: [...(options.hints ?? []), shape.map((n) => n >> 1)],
  });
}

/** {@link tabulate} for a function that has a name in messages. */
export function tabulateNamed(
  name: string,
  f: (x: number[]) => number,
  axes: readonly Axis[],
  options: CrossOptions,
): BoxField & CrossResult<'float64'> {
  const { hints = [] } = options;
  checkList('hints', hints);
  const nodes = axes.map(nodesOf);
  const nearest = (point: ArrayLike<number>): number[] =>
    nodes.map((list, k) => {
      const x = checkCoordinate(`coordinate ${k}`, point[k], axes[k]);
      return list.reduce(
        (best, node, j) => (Math.abs(node - x) < Math.abs(list[best] - x) ? j : best),
        0,
      );
    });
  const indices = hints.map((point, i) =>
    within(`hints[${i}]`, () => nearest(Object(point) as number[])),
  );
  return {
    axes: [...axes],
    ...crossOnNodes(f, nodes, (x) => callOf(name, x), { ...options, hints: indices }),
  };
}

/**
 * A function's values on a grid, by cross. The options are those of `cross`, but `hints` are points.
 *
 * @example
 * tabulate(([x, y]) => Math.exp(-x * y), boxAxes([[0, 1], [0, 2]], 17));
 */
export function tabulate(
  f: (x: number[]) => number,
  axes: readonly Axis[],
  options: CrossOptions = {},
): BoxField & CrossResult<'float64'> {
  checkFunction('f', f);
  checkList('axes', axes, 1);
  return tabulateNamed(
    'f',
    f,
    axes.map((axis, k) => checkAxis(`axes[${k}]`, axis)),
    options,
  );
}

/** A user's field at the nodes of other axes, with zero outside its own box. */
export function resample(place: string, field: BoxField, axes: readonly Axis[]): RealTrain {
  checkBoxField(place, field);
  if (field.axes.length !== axes.length)
    throw invalid(place, `a field of ${axes.length} axes`, field.axes.length, 'shape-mismatch');
  return assemble(
    field.train.cores.map((core, k) =>
      transformMode(core, samplingMatrix(field.axes[k], nodesOf(axes[k]))),
    ),
  );
}
