import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { scaled } from '@ranktrain/linalg/ndarray';
import { assemble, maxRankOf, type TensorTrain } from '../format/train.js';
import { unitCores } from '../lazy/operands.js';
import type { Stepper } from './stepper.js';

/** The rounding error of a step, in units of ε√d. No budget is set below it. */
const stepRoundingErrors = 200;

/** Step k gets (K/2)/(k + K)² of the tolerance, for this K; those shares add up to under a half. */
const earlySteps = 20;

/** Lengths of time that differ by less than this share are equal but for rounding. */
const timeSlack = 1e-9;

/** A step that misses its budget by this factor is quartered, not halved. */
const grossError = 1e3;

/** The exponential of more would overflow. */
const largestLogGrowth = 700;

/** The train mantissa · 2^exponent · unit, where `unit` has norm 1, all of it in its first core. */
export interface State {
  readonly unit: TensorTrain;
  readonly mantissa: number;
  readonly exponent: number;
}

/** `x`, times the scale of `by` if that is given. */
export function stateOf(
  x: TensorTrain,
  by: Omit<State, 'unit'> = { mantissa: 1, exponent: 0 },
): State {
  const { cores, exponent } = unitCores(x, x.dtype);
  const size = norm2(cores[0].data);
  const carry = by.mantissa * size >= 2 ? 1 : 0;
  return {
    unit: assemble(cores.with(0, scaled(cores[0], 1 / (size || 1)))),
    mantissa: (by.mantissa * size) / 2 ** carry,
    exponent: by.exponent + exponent + carry,
  };
}

/** The times of a march. */
export interface Schedule {
  readonly from: number;
  /** Times to land on, in order; the last is the end. */
  readonly stops: readonly number[];
  readonly longest: number;
  readonly shortest: number;
}

/** Where a march ended. */
export interface Trajectory {
  readonly time: number;
  readonly state: State;
  /** One for each stop reached. */
  readonly states: State[];
  /** The sum of the steps' errors. */
  readonly localErrorSum: number;
  /** The same, with each grown as the state outlasted it. */
  readonly error: number;
  readonly capped: boolean;
  /** Why it ended early, if it did. */
  readonly stop?: Status;
}

/** An accepted step. */
interface AcceptedStep {
  readonly time: number;
  readonly logNorm: number;
  readonly error: number;
}

/**
 * The sum of the errors, if each has grown at the rate that the state has at the end. That is the
 * slowest decay seen, and an error may have followed it while the state was still falling faster.
 */
function propagatedError(accepted: readonly AcceptedStep[]): number {
  if (accepted.length < 2) return 0;
  const [before, end] = accepted.slice(-2);
  const rate = (end.logNorm - before.logNorm) / (end.time - before.time);
  const growth = ({ time, logNorm }: AcceptedStep): number =>
    logNorm + rate * (end.time - time) - end.logNorm;
  return accepted.reduce(
    (sum, step) =>
      sum + step.error * Math.exp(Math.max(0, Math.min(largestLogGrowth, growth(step)))),
    0,
  );
}

/** Steps through the schedule, halving and doubling the step so that the errors add up to `tolerance`. */
export function march(
  stepper: Stepper,
  start: State,
  { from, stops, longest, shortest }: Schedule,
  tolerance: number,
  run: Run,
): Trajectory {
  const span = Math.abs(stops[stops.length - 1] - from);
  const noise = stepRoundingErrors * Number.EPSILON * Math.sqrt(start.unit.shape.length);
  const logOf = ({ mantissa, exponent }: State): number => Math.log(mantissa) + exponent * Math.LN2;
  const accepted: AcceptedStep[] = [{ time: from, logNorm: logOf(start), error: 0 }];
  const states: State[] = [];
  let [state, time, length, localErrorSum, capped] = [start, from, longest, 0, false];
  const finish = (stop?: Status): Trajectory => ({
    time,
    state,
    states,
    localErrorSum,
    error: propagatedError(accepted),
    capped,
    stop,
  });

  for (const target of stops) {
    while (time !== target && state.mantissa > 0) {
      const stop = run.exhaustion();
      if (stop) return finish(stop);
      // Equal steps up to the stop, so that none is a sliver.
      const count = Math.max(1, Math.ceil(Math.abs(target - time) / length - timeSlack));
      const h = (target - time) / count;
      // Half of the tolerance is shared by length. The rest goes to early steps, however short.
      const budget = Math.max(
        noise,
        tolerance *
          (Math.abs(h) / (2 * span) + earlySteps / 2 / (accepted.length + earlySteps) ** 2),
      );
      const last = Math.abs(h) <= shortest * (1 + timeSlack);
      const step = stepper(state.unit, h, budget, last);
      const fits =
        step.timeError <= Math.max(budget - step.spaceError, budget / 4, step.spaceError / 2);
      if (!fits && !last) {
        length = Math.max(shortest, Math.abs(h) / (step.timeError > grossError * budget ? 4 : 2));
        continue;
      }
      if (!(step.timeError < Infinity)) return finish('diverged');

      const error = step.timeError + step.spaceError;
      [state, time] = [stateOf(step.state, state), count === 1 ? target : time + h];
      [localErrorSum, capped] = [localErrorSum + error, capped || step.capped];
      accepted.push({ time, logNorm: logOf(state), error });
      run.record({ error: localErrorSum, rank: maxRankOf(state.unit) });
      if (step.easy) length = Math.min(longest, Math.max(length, 2 * Math.abs(h)));
    }
    time = target;
    states.push(state);
  }
  return finish();
}
