// What the time steppers share: their options, their steps and their account of errors.
import type { Controls, Progress, Status } from '@ranktrain/core';
import {
  checkFinite,
  checkFunction,
  checkPositive,
  invalid,
  iterationControls,
  type Run,
} from '@ranktrain/core/authoring';

/** How to step through time. One iteration is one step, and `tolerance` bounds what each one truncates. */
export interface SteppingOptions<State> extends Omit<Controls, 'maxEvaluations'> {
  /** The time of the initial state. @defaultValue its own `time`, or else 0 */
  readonly from?: number;
  /** The time to reach. */
  readonly to: number;
  /** Sees the state after each step. Returning `false` ends the run with the status `'aborted'`. */
  readonly onStep?: (state: State) => unknown;
}

/** The names of {@link SteppingOptions} and `step`, for `checkOptions`. */
export const steppingOptions = [
  ...iterationControls,
  'maxRank',
  'seed',
  'from',
  'to',
  'step',
  'onStep',
  'hints',
];

/** A run of more steps is a mistake in the step. */
const maxSteps = 1e8;

/** The checked ends of a run. */
export function intervalOf(options: SteppingOptions<never>, initial: unknown): [number, number] {
  if (options.onStep !== undefined) checkFunction('onStep', options.onStep);
  const own = typeof initial === 'object' ? (initial as { time?: number } | null)?.time : 0;
  return [checkFinite('from', options.from ?? own ?? 0), checkFinite('to', options.to)];
}

/** Keeps rounding from adding a step when the span is a whole number of them. */
const countMargin = 1e-9;

/** The least number of equal steps, none longer than `step`, that cover `span`. */
export function stepCount(span: number, step: unknown): number {
  const count = Math.ceil((Math.abs(span) / checkPositive('step', step)) * (1 - countMargin));
  if (count > maxSteps)
    throw invalid('step', `a step that needs at most ${maxSteps} steps`, step, 'too-large');
  return count;
}

/** A share, for a message. */
export const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** Milliseconds that a cross may go on after an interruption, in which most finish. */
const graceTime = 200;

/**
 * For a part without which a run has no result: says whether the run was interrupted a while ago.
 * Asking also keeps the run's `onProgress` informed.
 */
export function overdueCheck(run: Run): () => boolean {
  let end = Infinity;
  return () => {
    run.pulse();
    if (!run.interruption()) return false;
    end = Math.min(end, performance.now() + graceTime);
    return performance.now() >= end;
  };
}

/** The controls for a cross of the set-up, which ends when overdue, once it has made an iteration. */
export function setUpControls(run: Run): Pick<Controls, 'seed' | 'signal' | 'onProgress'> {
  const isOverdue = overdueCheck(run);
  let iterated = false;
  const signal = {
    get aborted(): boolean {
      return isOverdue() && iterated;
    },
  };
  const onProgress = ({ partial }: Progress): void => {
    iterated ||= !partial;
  };
  return { seed: run.seed, signal: signal as AbortSignal, onProgress };
}

/** The worst of the many crosses and truncations of a run. */
export class ErrorTracker {
  status: Status = 'converged';
  /** The largest relative error of any of them. */
  error = 0;
  private readonly run: Run;

  constructor(run: Run) {
    this.run = run;
  }

  /** Takes note of an outcome, and hands it on. `what` names it in a warning. */
  note<T extends { readonly status: Status; readonly error: number }>(what: string, outcome: T): T {
    const { status, error } = outcome;
    this.error = Math.max(this.error, error);
    // Parts aim below the run's tolerance, and may miss their aim without harm.
    if (status === 'converged' || (status !== 'only-zeros' && error <= this.run.tolerance / 2))
      return outcome;
    const interruption = status === 'aborted' && this.run.interruption();
    if (this.status === 'converged') this.status = interruption || status;
    if (interruption) {
      this.run.warn(`${what} was interrupted at an error of ${error.toPrecision(2)}.`);
      return outcome;
    }
    const advice =
      status === 'max-rank' ? 'raise maxRank' : 'it may be too rough for the grid or the tolerance';
    this.run.warn(`${what} missed the tolerance (${status}); ${advice}.`);
    return outcome;
  }
}
