import { failedRun } from '@ranktrain/blackbox/internal';
import type { Complex, DType, Scalar } from '@ranktrain/core';
import { checkFunction, checkList, isRecord } from '@ranktrain/core/authoring';
import { scalarAt } from '@ranktrain/core/internal';
import { entries, largestMagnitude, type TensorTrain } from '@ranktrain/tt';
import { checkSameShape, checkTrain } from '@ranktrain/tt/internal';
import { cross, type CrossOptions, type CrossResult } from './cross.js';

/**
 * The train with entries f(x(i), y(i), …), by cross. Each train's largest entry is a hint.
 *
 * @example
 * entrywise((a, b) => Math.exp(a) / b, [x, y], { tolerance: 1e-8 });
 */
export function entrywise<D extends DType>(
  f: (...values: Scalar<D>[]) => number,
  trains: readonly TensorTrain<D>[],
  options?: CrossOptions,
): CrossResult<'float64'>;
/** The same for a function with complex values. */
export function entrywise<D extends DType>(
  f: (...values: Scalar<D>[]) => Complex,
  trains: readonly TensorTrain<D>[],
  options?: CrossOptions,
): CrossResult<'complex128'>;
export function entrywise<D extends DType>(
  f: (...values: Scalar<D>[]) => number | Complex,
  trains: readonly TensorTrain<D>[],
  options: CrossOptions = {},
): CrossResult {
  checkFunction('f', f);
  checkList('trains', trains, 1);
  trains.forEach((x, i) => {
    checkTrain(`trains[${i}]`, x);
    checkSameShape(trains[0].shape, x.shape, ['trains[0]', `trains[${i}]`]);
  });
  const { shape } = trains[0];
  const d = shape.length;

  function valuesAt(indices: Int32Array): (number | Complex)[] {
    const columns = trains.map((x) => ({
      shape: [indices.length / d],
      data: entries(x, indices),
      dtype: x.dtype,
    }));
    return Array.from({ length: indices.length / d }, (_, p) => {
      try {
        return f(...columns.map((column) => scalarAt(column, p)));
      } catch (cause) {
        const index = indices.slice(p * d, (p + 1) * d);
        throw failedRun(`f at (${index.join(', ')})`, index, cause);
      }
    });
  }

  checkList('hints', options.hints ?? []);
  const peaks = trains.map((x) => largestMagnitude(x, { beam: 4 }).index);
  const settings = { ...options, hints: [...(options.hints ?? []), ...peaks] };
  if (!isRecord(valuesAt(Int32Array.from(peaks[0]))[0]))
    return cross({ batch: (indices) => valuesAt(indices) as number[] }, shape, settings);
  const batch = (indices: Int32Array): number[] =>
    valuesAt(indices).flatMap((z) => (typeof z === 'number' ? [z, 0] : [z.re, z.im]));
  return cross({ batch, dtype: 'complex128' }, shape, settings);
}
