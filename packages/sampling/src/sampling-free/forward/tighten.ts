import type { Law } from '@ranktrain/bases';
import { createRandom, type Outcome, type RealArray, type Status } from '@ranktrain/core';
import { invalid, type Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { addScaled } from '@ranktrain/linalg/ndarray';
import { evaluateExtended } from '../../extended.js';
import type { Whitening } from '../potential.js';
import { checkCount, type Readings } from './kinds.js';

/** Exact readings that measure the error. */
export const checks = 6;

/** About what a solve can reach in double precision. */
const finestTolerance = 1e-11;
/** Each round aims this far below what proportion suggests, so that one mostly suffices. */
const overshoot = 1.5;
/** If these do not meet the tolerance, something other than the solve limits the error. */
const mostTightenings = 5;

/** The first approximation is cheap, and shows how far there is to go. */
export const firstTolerance = 0.01;

/** One approximation of the readings. Its `error` is relative, in the measure of its tolerance. */
export type Approximation = Readings & Pick<Outcome, 'warnings'>;

/** A forward model that can be approximated to any tolerance. */
export interface Approximable {
  readonly laws: readonly Law[];
  readonly exact: (y: Float64Array) => Float64Array;
  readonly approximate: (tolerance: number, before?: Approximation) => Approximation;
}

/** Tightens an approximation until exact readings show it within the tolerance, in deviations of the noise. */
export function tightened(
  { laws, exact, approximate }: Approximable,
  whiten: Whitening,
  count: number,
  run: Run,
): Readings {
  if (run.maxEvaluations < 2 * checks)
    throw invalid(
      'maxEvaluations',
      `at least ${2 * checks}, as ${checks} go to checks`,
      run.maxEvaluations,
    );
  const random = createRandom(run.seed, 'readings');
  const column = (data: Float64Array): RealArray => ({ shape: [count, 1], data });
  const [points, truths]: [Float64Array[], RealArray[]] = [[], []];
  // Once time is up, one check must do.
  while (points.length < (run.interruption() ? 1 : checks)) {
    const y = Float64Array.from(laws, (law) => law.quantile(random.uniform()));
    const values = exact(y);
    checkCount(values.length, count);
    points.push(y);
    truths.push(column(values));
    run.pulse();
  }
  let best: Approximation | undefined;
  for (let [made, rounds] = [approximate(firstTolerance), 1]; ; rounds++) {
    const misses = points.map((y, p) =>
      norm2(whiten(addScaled(truths[p], -1, column(evaluateExtended(made.readings, y)))).data),
    );
    const error = norm2(misses) / Math.sqrt(points.length);
    if (!best || error <= best.error) best = { ...made, error };
    const spent = (made.evaluations ?? 0) >= run.maxEvaluations ? 'max-evaluations' : undefined;
    const failure = made.status === 'converged' ? (run.interruption() ?? spent) : made.status;
    const status: Status | undefined =
      error <= run.tolerance && points.length === checks
        ? 'converged'
        : (failure ?? (rounds > mostTightenings ? 'stalled' : undefined));
    if (status) {
      for (const warning of made.warnings) run.warn(warning);
      return { ...best, evaluations: made.evaluations, status };
    }
    made = approximate(
      Math.max(finestTolerance, (made.error * run.tolerance) / (overshoot * error)),
      made,
    );
  }
}
