import { basisMatrix } from '@ranktrain/bases';
import { maxAbs } from '@ranktrain/core/ndarray';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { range, scaleAxis } from '@ranktrain/linalg/ndarray';
import { type RealTrain, subtract } from '@ranktrain/tt';
import { assemble, leftOrthogonal, transformMode } from '@ranktrain/tt/internal';
import type { Surrogate } from '../surrogate.js';
import type { Assessment } from './assess.js';

/** Inputs that can all be held at their medians. */
export interface FixableInputs {
  /** The least important first. */
  readonly inputs: string[];
  /** The L² error that this adds to the surrogate, over the standard deviation, in the output where it is largest. */
  readonly error: number;
  /** The same for the model, if they also cause all that the surrogate has missed. */
  readonly bound: number;
}

/** Fixing may add this error, which is 1% of the variance, */
const leastAllowance = 0.1;
/** or this share of the surrogate's own, which hides any less. */
const errorShare = 0.5;

/** A surrogate with a larger error cannot tell an idle input from one that it has missed. */
const mostError = 0.9;

/** For each output without its scale, the exact L² distance from itself with some inputs at their medians. */
function distancesFromFixed({ bases, coefficients }: Surrogate, fixed: Set<number>): Float64Array {
  // In these coordinates the L² norm is the 2-norm.
  const onRule = (held: Set<number>): RealTrain =>
    assemble(
      coefficients.cores.map((core, k) => {
        if (k === bases.length) return core;
        const { law, rule } = bases[k];
        const points = held.has(k) ? rule.points.slice().fill(law.quantile(0.5)) : rule.points;
        const values = basisMatrix(bases[k], points);
        return transformMode(core, scaleAxis(values, 0, rule.weights.map(Math.sqrt)));
      }),
    );
  const { cores, exponent } = leftOrthogonal(subtract(onRule(new Set()), onRule(fixed)).cores);
  return squaresAlong(cores[bases.length], 1).map((square) => Math.sqrt(square) * 2 ** exponent);
}

/**
 * The largest set of independent inputs that can be fixed at little cost to any output, by their total indices.
 *
 * @example
 * fixableInputs(result.surrogate, assess(result, summarize(result.surrogate)))?.inputs;
 */
export function fixableInputs(
  surrogate: Surrogate,
  outputs: readonly Assessment[],
): FixableInputs | undefined {
  const { inputs, bases, copula } = surrogate;
  const varying = outputs.flatMap((output, j) =>
    output.sobol ? [{ ...output, j, total: output.sobol.total }] : [],
  );
  if (copula || varying.length === 0 || varying.some(({ error }) => error > mostError))
    return undefined;
  const importance = (k: number): number => maxAbs(varying.map(({ total }) => total[inputs[k]]));
  const order = range(0, inputs.length)
    .filter((k) => bases[k].law.atoms?.values.length !== 1)
    .sort((a, b) => importance(a) - importance(b));
  const sums = varying.map(() => 0);
  const first = order.findIndex((k) =>
    varying.some(
      ({ total, error }, i) =>
        (sums[i] += total[inputs[k]]) > Math.max(leastAllowance, errorShare * error) ** 2,
    ),
  );
  const fixed = order.slice(0, Math.max(0, first));
  if (fixed.length === 0) return undefined;

  const distances = distancesFromFixed(surrogate, new Set(fixed));
  const costs = varying.map(({ j, sd }) => (surrogate.scales[j] * distances[j]) / sd);
  return {
    inputs: fixed.map((k) => inputs[k]),
    error: maxAbs(costs),
    bound: maxAbs(
      costs.map((cost, i) =>
        Math.hypot(cost, Math.SQRT2 * (varying[i].noise?.fitError ?? varying[i].error)),
      ),
    ),
  };
}
