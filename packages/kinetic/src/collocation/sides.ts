// Neumann and Robin sides. Their nodes are unknowns, where the equation holds with the condition added as
// a penalty (Funaro and Gottlieb). Its factor is the inverse of the node's quadrature weight, so that the
// integral of the second derivative is exactly the given flux. With central differences, that is the ghost node.
import type { RealArray } from '@ranktrain/core';
import { checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { type Axis, derivativesOf, weightsOf } from '../box/axis.js';
import { checkCoefficient, type Coefficient } from './coefficient.js';

/** The condition κ ∂u/∂n = inflow + transfer · (ambient − u), for the outward normal n. `{}` is an insulated side. */
export interface FluxSide {
  /** What diffuses into the box, for each unit of area and of time. @defaultValue 0 */
  readonly inflow?: Coefficient;
  /** The coefficient of a Robin condition. @defaultValue 0 */
  readonly transfer?: Coefficient;
  /** The value outside, for that condition. @defaultValue 0 */
  readonly ambient?: Coefficient;
}

/** A side holds the values of `boundary`, or has a condition on its flux. */
export type Side = 'value' | FluxSide;

/** The sides at the lower and the upper end of each axis, if they are sound. */
export function checkSides(given: unknown, d: number): Side[][] {
  if (!Array.isArray(given) || given.length !== d)
    throw invalid('sides', `an entry for each of ${d} axes`, given, 'shape-mismatch');
  const checked = (place: string, side: unknown): Side => {
    if (side === 'value') return side;
    if (!isRecord(side) || Array.isArray(side))
      throw invalid(place, "'value', or { inflow, transfer, ambient }", side);
    within(place, () => checkOptions(side, ['inflow', 'transfer', 'ambient'], 'field'));
    const { inflow = 0, transfer, ambient } = side as FluxSide;
    if (ambient !== undefined && transfer === undefined)
      throw invalid(
        `${place}.transfer`,
        'a coefficient, without which ambient has no effect',
        transfer,
      );
    const parts = { inflow, transfer: transfer ?? 0, ambient: ambient ?? 0 };
    for (const [name, value] of Object.entries(parts)) checkCoefficient(`${place}.${name}`, value);
    return parts;
  };
  return Array.from(given, (entry: unknown, k) => {
    if (!Array.isArray(entry)) return [0, 1].map(() => checked(`sides[${k}]`, entry));
    if (entry.length !== 2)
      throw invalid(`sides[${k}]`, 'one side for both ends, or [at min, at max]', entry);
    return [0, 1].map((end) => checked(`sides[${k}][${end}]`, entry[end]));
  });
}

/** The first and second derivative on all nodes. At an end with a flux, the second is that for no flux. */
export function derivativesWith(axis: Axis, sides: readonly Side[]): [RealArray, RealArray] {
  const [n, weights] = [axis.size, weightsOf(axis)];
  const [first, second] = derivativesOf(axis).map(({ shape, data }) => ({
    shape,
    data: data.slice(),
  }));
  sides.forEach((side, end) => {
    if (side === 'value') return;
    const [node, inward] = end ? [n - 1, -1] : [0, 1];
    const [slope, curvature] = [first, second].map(({ data }) =>
      data.subarray(node * n, (node + 1) * n),
    );
    if (axis.spacing === 'chebyshev') {
      slope.forEach((entry, j) => (curvature[j] += (inward * entry) / weights[node]));
      return;
    }
    const h = 2 * weights[node];
    [-1.5, 2, -0.5].forEach((entry, j) => (slope[node + inward * j] = (inward * entry) / h));
    curvature[node + inward] = 2 / h ** 2;
  });
  return [first, second];
}
