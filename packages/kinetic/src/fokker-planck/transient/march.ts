import type { Status } from '@ranktrain/core';
import { checkPositive, invalid, type Run } from '@ranktrain/core/authoring';
import type { RealTrain } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { integral } from '../../box/integrals.js';
import { type ErrorTracker, stepCount } from '../../stepping.js';
import type { DensityOptions, DensityState } from './problem.js';
import type { Scheme } from './scheme.js';

/** With signs of trouble beyond this share, a result is not called converged. */
export const grossError = 0.1;
/** Without a `step`, the longest is the interval over this. */
const leastSteps = 8;
/** A mass that has grown this many times shows an unstable scheme. */
const maxMassGrowth = 10;
/** A step doubles only if its estimate would then still be this many times too small. */
const doublingMargin = 1.25;

function stepToleranceOf(
  { step, stepTolerance }: DensityOptions,
  { tolerance }: Run,
): number | undefined {
  if (stepTolerance === undefined)
    return step === undefined ? Math.max(1e-5, 10 * tolerance) : undefined;
  if (checkPositive('stepTolerance', stepTolerance) >= 9.999 * tolerance) return stepTolerance;
  throw invalid(
    'stepTolerance',
    `at least ten times the tolerance of ${tolerance}, whose noise would hide it`,
    stepTolerance,
  );
}

/** The checked interval of a run, its number of longest steps, and what step control aims at. */
export interface Schedule {
  readonly from: number;
  readonly to: number;
  readonly count: number;
  readonly stepTolerance: number | undefined;
}

/** The schedule of a run between two times. */
export function scheduleOf([from, to]: number[], options: DensityOptions, run: Run): Schedule {
  if (to < from) throw invalid('to', `a time of at least ${from}`, to);
  const stepTolerance = stepToleranceOf(options, run);
  const count = to === from ? 0 : stepCount(to - from, options.step ?? (to - from) / leastSteps);
  return { from, to, count, stepTolerance };
}

/** How far a run came. */
export interface Marched {
  readonly first: DensityState;
  readonly state: DensityState;
  /** The sum of the steps' estimates. */
  readonly timeError: number;
  readonly stop: Status | undefined;
}

/** Steps from `start` to the end of the schedule, halving and doubling the step if it has a tolerance. */
export function march(
  scheme: Scheme,
  start: RealTrain,
  { from, to, count, stepTolerance }: Schedule,
  onStep: DensityOptions['onStep'],
  run: Run,
  tracker: ErrorTracker,
): Marched {
  const stateOf = (unknowns: RealTrain, time: number): DensityState => {
    const field = scheme.whole(unknowns);
    return { ...field, time, mass: integral(field) };
  };
  const first = stateOf(start, from);
  let [unknowns, state, timeError] = [start, first, 0];
  // Progress counts in longest steps, of which a step is a power of two, so that both stay exact.
  let [done, share] = [0, 1];
  let stop: Status | undefined;

  while (done < count && !(stop ??= run.exhaustion())) {
    const h = (share * (to - from)) / count;
    const { parts, estimate, truncation } = scheme.step(
      unknowns,
      state.time,
      h,
      stepTolerance !== undefined,
    );
    stop = parts
      .map(({ status }) => status)
      .find((status) => status === 'max-time' || status === 'aborted');
    if (stop) break;
    // Where truncation is the larger error, shorter steps would only add to it.
    if (stepTolerance !== undefined && !(estimate <= Math.max(stepTolerance, truncation))) {
      share /= 2;
      if (share < 2 ** -scheme.maxHalvings) stop = 'stalled';
      continue;
    }
    const { train, error } = parts.map((part) => tracker.note('A step', part))[parts.length - 1];
    done += share;
    const next = stateOf(train, done === count ? to : from + (done * (to - from)) / count);
    if (!(next.mass < maxMassGrowth * first.mass && next.mass > -grossError * first.mass)) {
      stop = 'diverged';
      break;
    }
    [unknowns, state, timeError] = [train, next, timeError + estimate];
    const ample = estimate < (stepTolerance ?? 0) / (doublingMargin * 2 ** scheme.order);
    if (share < 1 && ample && done % (2 * share) === 0) share *= 2;
    run.record({ error, rank: maxRankOf(train) });
    if (onStep?.(state) === false && done < count) stop = 'aborted';
  }

  if (stop === 'stalled')
    run.warn('No step was short enough for stepTolerance; add nodes, or loosen it.');
  if (stop === 'diverged')
    run.warn('The mass grew tenfold or turned negative; shorten the step, or add nodes.');
  return { first, state, timeError, stop };
}
