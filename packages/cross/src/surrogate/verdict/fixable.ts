import { createRandom } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { evaluateSurrogate, type Surrogate } from '../surrogate.js';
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

const sampleCount = 2048;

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

  const [d, m, random] = [inputs.length, outputs.length, createRandom(0, 'fixable')];
  const points = new Float64Array(sampleCount * d).map((_, at) =>
    bases[at % d].law.quantile(random.uniform()),
  );
  const free = evaluateSurrogate(surrogate, points);
  for (const k of fixed) {
    const median = bases[k].law.quantile(0.5);
    for (let at = k; at < points.length; at += d) points[at] = median;
  }
  const held = evaluateSurrogate(surrogate, points);
  const costs = varying.map(({ j, sd }) =>
    Math.sqrt(
      range(0, sampleCount).reduce(
        (sum, p) => sum + ((held[p * m + j] - free[p * m + j]) / sd) ** 2,
        0,
      ) / sampleCount,
    ),
  );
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
