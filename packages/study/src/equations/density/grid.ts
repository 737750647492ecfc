import { type BoxField, marginal } from '@ranktrain/kinetic';
import { resample } from '@ranktrain/kinetic/internal';
import { toDense } from '@ranktrain/tt';

/** The marginal density of some states at `size` evenly spaced points on each axis. The last state runs fastest. */
export function evenValues(
  density: BoxField,
  states: readonly number[],
  size: number,
): Float64Array {
  const field = marginal(density, states);
  return toDense(
    resample(
      'density',
      field,
      field.axes.map((axis) => ({ ...axis, size, spacing: 'uniform' })),
    ),
  ).data;
}
