import { statusOf } from '@ranktrain/blackbox';
import { type Steps, withSignals } from '@ranktrain/blackbox/internal';
import type { Status } from '@ranktrain/core';
import type { BuildOutcome } from '../diagnosis.js';
import type { ModelSelection } from '../validation/selection.js';
import { type RegressionPlan, SequentialRegression } from './sequential.js';

/**
 * Each round fits all runs so far, and picks a batch that first validates the fit and then joins
 * the runs. It ends by offering the best mixture of the fitters, unless a surrogate has passed.
 */
export function* buildByRegression(
  selection: ModelSelection,
  plan: RegressionPlan,
): Steps<Float64Array, BuildOutcome & { givenUp?: boolean }> {
  const { queue, target, oracle } = selection.experiment;
  const regression = new SequentialRegression(selection, plan);
  let status: Status | undefined;
  let givenUp = false;
  try {
    while (!status && (queue.open || !queue.empty)) {
      const candidates = yield* withSignals(regression.fit());
      oracle.admit(0);
      if (queue.open) {
        const points = regression.choosePoints();
        if (yield* regression.takeEarlierRuns(points)) continue;
        queue.push(points);
      }
      while (queue.open) queue.push(regression.choosePoints());
      const batch = yield* selection.validation.run(queue.shift());
      yield* withSignals(regression.validate(batch, candidates));
      if (selection.reached(target)) yield* regression.drain();
      yield* regression.confirm(batch);
      if (yield* selection.accepts(target)) return { ...regression.diagnosis, status: 'converged' };

      status = yield* regression.diagnose(batch);
      givenUp = !status && (plan.giveUp?.(regression.progress) ?? false);
      if (givenUp) status = 'stalled';
    }
    yield* selection.drain();
  } catch (thrown) {
    status = statusOf(thrown);
  }
  yield* withSignals(regression.finish(givenUp));
  return { ...regression.diagnosis, status: status ?? 'max-evaluations', givenUp };
}
