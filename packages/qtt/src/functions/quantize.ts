import { type Complex, RanktrainError } from '@ranktrain/core';
import { checkFunction, checkList, isRecord, within } from '@ranktrain/core/authoring';
import { cross, type CrossOptions, type CrossResult } from '@ranktrain/cross';
import type { Field } from '../grid/field.js';
import { checkGrid, type Grid } from '../grid/grid.js';
import { digitsAt, pointReader } from '../grid/nodes.js';

/**
 * A function's values on a grid, by cross. The options are those of `cross`, but `hints` are points.
 * The lowest and the highest corner are always hints, since that is where layers sit.
 *
 * @example
 * quantize(([x]) => Math.sqrt(x), createGrid({ bits: 40 }));
 */
export function quantize(
  f: (point: number[]) => number,
  grid: Grid,
  options?: CrossOptions,
): Field<'float64'> & CrossResult<'float64'>;
/** The same for a complex function. */
export function quantize(
  f: (point: number[]) => Complex,
  grid: Grid,
  options?: CrossOptions,
): Field<'complex128'> & CrossResult<'complex128'>;
export function quantize(
  f: (point: number[]) => number | Complex,
  grid: Grid,
  options: CrossOptions = {},
): Field & CrossResult {
  checkFunction('f', f);
  checkGrid(grid);
  const { hints = [] } = options;
  checkList('hints', hints);
  const corners = [grid.shape.map(() => 0), grid.shape.map((n) => n - 1)];
  const indices = [
    ...hints.map((point, i) => within(`hints[${i}]`, () => digitsAt(grid, point))),
    ...corners,
  ];
  const pointOf = pointReader(grid);

  const onGrid = (index: Int32Array): number => {
    const value = f(pointOf(index));
    return (isRecord(value) || typeof value === 'number' ? value : NaN) as number;
  };
  try {
    return { grid, ...cross(onGrid, grid.shape, { ...options, hints: indices }) };
  } catch (error) {
    if (!(error instanceof RanktrainError && error.place && error.point)) throw error;
    // The user knows the point, not its digits.
    const point = pointOf(error.point as Int32Array);
    const place = `f(${point.join(', ')})`;
    const message = place + error.message.slice(error.place.length);
    throw new RanktrainError(error.code, message, { cause: error, place, point });
  }
}

/** Runs a cross whose function checks the user's data itself, and so knows better where the fault is. */
export function causeOf<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof RanktrainError && error.cause instanceof RanktrainError
      ? error.cause
      : error;
  }
}
