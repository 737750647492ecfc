// A surrogate's numbers and curves, taken apart.
import { range, take } from '@ranktrain/linalg/ndarray';
import { assemble } from '@ranktrain/tt/internal';
import type { Surrogate } from '../surrogate.js';
import { type Axis, type Curve, valueNames } from './curve.js';

/** A curve's positions among the outputs. */
export const positionsOf = ({ first, axis }: Curve): number[] =>
  range(first, first + axis.values.length);

/** The positions of the outputs that belong to no curve. */
export function numberPositions({
  outputs,
  curves = [],
}: Pick<Surrogate, 'outputs' | 'curves'>): number[] {
  const ends = [0, ...curves.map(({ first, axis }) => first + axis.values.length)];
  return ends.flatMap((start, c) => range(start, curves.at(c)?.first ?? outputs.length));
}

/** The surrogate of some outputs, each as a number of its own. */
export function someOutputs(surrogate: Surrogate, positions: readonly number[]): Surrogate {
  const { inputs, bases, copula, coefficients } = surrogate;
  const pick = <T>(list: readonly T[]): T[] => positions.map((j) => list[j]);
  const last = take(coefficients.cores[bases.length], 1, positions);
  return {
    inputs,
    bases,
    outputs: pick(surrogate.outputs),
    offsets: pick(surrogate.offsets),
    scales: pick(surrogate.scales),
    // With no outputs there is no train, and nothing reads one.
    coefficients: positions.length > 0 ? assemble(coefficients.cores.with(-1, last)) : coefficients,
    ...(copula && { copula }),
  };
}

/** A surrogate without its curves. */
export const numbersOf = (surrogate: Surrogate): Surrogate =>
  surrogate.curves ? someOutputs(surrogate, numberPositions(surrogate)) : surrogate;

/** A result without its curves. Its runs have no columns for them in any case. */
export function numbersIn<
  R extends { surrogate: Surrogate; errors: readonly number[]; noise?: readonly unknown[] },
>(result: R): R {
  const { surrogate, errors, noise } = result;
  if (!surrogate.curves) return result;
  const kept = numberPositions(surrogate);
  return {
    ...result,
    surrogate: numbersOf(surrogate),
    errors: kept.map((j) => errors[j]),
    ...(noise && { noise: kept.map((j) => noise[j]) }),
  };
}

/** The surrogate with these axes for its curves. */
export function withAxes(surrogate: Surrogate, axes: ReadonlyMap<string, Axis>): Surrogate {
  if (!surrogate.curves) return surrogate;
  const outputs = [...surrogate.outputs];
  const curves = surrogate.curves.map((curve) => {
    const axis = axes.get(curve.name);
    if (axis) valueNames(curve.name, axis).forEach((name, j) => (outputs[curve.first + j] = name));
    return axis ? { ...curve, axis } : curve;
  });
  return { ...surrogate, outputs, curves };
}
