import type { Steps } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { take } from '@ranktrain/linalg/ndarray';
import type { Outside } from '../by-regression/ensemble.js';
import type { Experiment } from '../experiment.js';
import type { CheckRuns } from '../validation/validation-set.js';
import { placeRuns } from './weights.js';

/** The earlier runs that no builder has asked for, ready for a fit. */
export interface Gathered {
  readonly inside: CheckRuns;
  readonly outside?: Outside;
  /** Whether they were made under the same laws and seed, as their holding the pilot runs shows. */
  readonly sameStudy: boolean;
}

/** Takes all earlier runs that are left. Those of the same study count against its budget, as far as that goes. */
export function* gatherEarlier(
  experiment: Experiment,
  pilot: RealArray,
): Steps<Float64Array, Gathered> {
  const { earlier, oracle } = experiment;
  const { rest } = earlier;
  const points = take(earlier.points, 0, rest);
  const { inside, outside, laws, weights } = placeRuns(points, experiment.laws);
  const values = experiment.gather(rest.length, (start, end) =>
    earlier.takeValues(rest.slice(start, end)),
  );
  const runsAt = (rows: number[]): CheckRuns => ({
    points: take(points, 0, rows),
    values: take(values, 0, rows),
    weights: Float64Array.from(rows, (p) => weights[p]),
    drawn: 0,
  });
  const sameStudy = earlier.holds(pilot);
  const counted = sameStudy ? inside.slice(0, oracle.remaining) : [];
  if (counted.length > 0) yield* experiment.ask(runsAt(counted).points.data);
  earlier.uncounted = inside.length + outside.length - counted.length;
  experiment.note(runsAt(inside).values);
  return {
    inside: runsAt(inside),
    outside: outside.length > 0 ? { laws, runs: runsAt(outside) } : undefined,
    sameStudy,
  };
}
