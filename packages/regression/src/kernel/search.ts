// The search for hyperparameters takes and gives plain numbers, so any thread can make it.
import type { Pausing } from '@ranktrain/core/internal';
import { minimizing } from '@ranktrain/linalg/internal';
import { hyperparametersOf, type KernelFamily } from './hyperparameters.js';
import { type Posterior, posteriorAt, type PlainSample } from './posterior.js';

/** In nats: less than this changes no prediction that matters. */
const leastGain = 0.2;

/** A search for the mode of the posterior. */
export interface Search {
  readonly sample: PlainSample;
  readonly family: KernelFamily;
  readonly start: Float64Array;
  readonly maxEvaluations: number;
}

/** Where it ended. The value is infinite if the posterior is singular at the start. */
export interface Optimum {
  readonly x: Float64Array;
  readonly value: number;
  readonly evaluations: number;
}

export function* searchSteps({ sample, family, start, maxEvaluations }: Search): Pausing<Optimum> {
  const f = (x: Float64Array): Posterior | undefined =>
    posteriorAt(hyperparametersOf(sample.chart, family, x), family, sample);
  const found = yield* minimizing(f, start, { maxEvaluations, leastGain });
  return {
    x: found?.x ?? start,
    value: found?.slope.value ?? Infinity,
    evaluations: found?.evaluations ?? 1,
  };
}
