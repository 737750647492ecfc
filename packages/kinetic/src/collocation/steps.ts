import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { section, take } from '@ranktrain/linalg/ndarray';
import { add, type RealTrain, round, scale, solve, zeros } from '@ranktrain/tt';
import { assemble, assembleOperator, denseCore, maxRankOf } from '@ranktrain/tt/internal';
import { type Axis, padded } from '../box/axis.js';
import type { System } from './system.js';
import { lossless } from './terms.js';

/**
 * Backward Euler, one step after another: forward substitution in the same system.
 *
 * @param watch - Sees the unknowns of each step, whose time mode has size 1, and says whether to go on.
 * @returns The unknowns of the steps that were made, which are at least one.
 */
export function stepByStep(
  { A, rhs }: System,
  time: Axis,
  run: Run,
  watch: (u: RealTrain, step: number) => boolean,
): { solution: RealTrain; status: Status; error: number } {
  const [count, inTime] = [time.size - 1, denseCore(A.cores[0])];
  const limits = { tolerance: run.tolerance, maxRank: run.maxRank };
  let [u, history] = [zeros(rhs.shape.with(0, 1)), zeros(rhs.shape)];
  let [status, error]: [Status, number] = ['converged', 0];
  let stop: Status | undefined;
  for (let step = 0; step < count && !stop; step++) {
    const block = assembleOperator(A.cores.with(0, take(take(inTime, 1, [step]), 2, [step])));
    const own = assemble(rhs.cores.with(0, take(rhs.cores[0], 1, [step])));
    const result = solve(
      block,
      round(add(own, scale(u, count / (time.max - time.min))), lossless).train,
      { ...limits, start: u, ...sharedControls(run) },
    );
    // An unfinished step is dropped, unless there is no other.
    const interrupted = result.status === 'aborted' || result.status === 'max-time';
    if (interrupted && step > 0) {
      stop = result.status;
      break;
    }
    [u, error] = [result.solution, Math.max(error, result.error)];
    if (status === 'converged') status = result.status;
    result.warnings.forEach((warning) => run.warn(warning));
    history = round(add(history, placed(u, step, count)), {
      tolerance: Math.max(lossless.tolerance, run.tolerance / count / 10),
    }).train;
    run.record({ error: result.error, rank: maxRankOf(u) });
    const reason = watch(u, step) ? run.exhaustion() : 'aborted';
    if (step < count - 1) stop = reason;
  }
  const solution = assemble(
    history.cores.with(0, section(history.cores[0], 1, 0, run.history.length)),
  );
  return { solution, status: stop ?? status, error };
}

/** One step's values at their place among `count` steps. */
export function placed({ cores }: RealTrain, step: number, count: number): RealTrain {
  return assemble(cores.with(0, padded(cores[0], 1, [step, count - 1 - step])));
}
