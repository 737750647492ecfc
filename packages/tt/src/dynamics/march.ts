import type { Status } from '@ranktrain/core';
import { norm2, type Run } from '@ranktrain/core/internal';
import { scaled } from '@ranktrain/linalg/internal';
import { assemble, maxRankOf, type TensorTrain } from '../format/train.js';
import { unitCores } from '../unformed/operands.js';
import type { Stepper } from './stepper.js';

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
export interface Marched {
  readonly time: number;
  readonly state: State;
  /** One for each stop reached. */
  readonly states: State[];
  /** The sum of the steps' errors. */
  readonly committed: number;
  /** The same, with each grown as the state outlasted it. */
  readonly error: number;
  readonly capped: boolean;
  /** Why it ended early, if it did. */
  readonly stop?: Status;
}

/** An accepted step. */
interface Footprint {
  readonly time: number;
  readonly logNorm: number;
  readonly error: number;
}

/**
 * The sum of the errors, if each has grown at the rate that the state has at the end. That is the
 * slowest decay seen, and an error may have followed it while the state was still falling faster.
 */
function grownError(trail: readonly Footprint[]): number {
  if (trail.length < 2) return 0;
  const [before, end] = trail.slice(-2);
  const rate = (end.logNorm - before.logNorm) / (end.time - before.time);
  const growth = ({ time, logNorm }: Footprint): number =>
    logNorm + rate * (end.time - time) - end.logNorm;
  return trail.reduce(
    (sum, step) => sum + step.error * Math.exp(Math.max(0, Math.min(700, growth(step)))),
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
): Marched {
  const span = Math.abs(stops[stops.length - 1] - from);
  const noise = 200 * Number.EPSILON * Math.sqrt(start.unit.shape.length);
  const logOf = ({ mantissa, exponent }: State): number => Math.log(mantissa) + exponent * Math.LN2;
  const trail: Footprint[] = [{ time: from, logNorm: logOf(start), error: 0 }];
  const states: State[] = [];
  let [state, time, length, committed, capped] = [start, from, longest, 0, false];
  const finish = (stop?: Status): Marched => ({
    time,
    state,
    states,
    committed,
    error: grownError(trail),
    capped,
    stop,
  });

  for (const target of stops) {
    while (time !== target && state.mantissa > 0) {
      const stop = run.exhaustion();
      if (stop) return finish(stop);
      // Equal steps up to the stop, so that none is a sliver.
      const count = Math.max(1, Math.ceil(Math.abs(target - time) / length - 1e-9));
      const h = (target - time) / count;
      // Half of the tolerance is shared by length. The rest goes to early steps, however short.
      const budget = Math.max(
        noise,
        tolerance * (Math.abs(h) / (2 * span) + 10 / (trail.length + 20) ** 2),
      );
      const last = Math.abs(h) <= shortest * (1 + 1e-9);
      const step = stepper(state.unit, h, budget, last);
      const fits =
        step.timeError <= Math.max(budget - step.spaceError, budget / 4, step.spaceError / 2);
      if (!fits && !last) {
        length = Math.max(shortest, Math.abs(h) / (step.timeError > 1e3 * budget ? 4 : 2));
        continue;
      }
      if (!(step.timeError < Infinity)) return finish('diverged');

      const error = step.timeError + step.spaceError;
      [state, time] = [stateOf(step.state, state), count === 1 ? target : time + h];
      [committed, capped] = [committed + error, capped || step.capped];
      trail.push({ time, logNorm: logOf(state), error });
      run.record({ error: committed, rank: maxRankOf(state.unit) });
      if (step.easy) length = Math.min(longest, Math.max(length, 2 * Math.abs(h)));
    }
    time = target;
    states.push(state);
  }
  return finish();
}
