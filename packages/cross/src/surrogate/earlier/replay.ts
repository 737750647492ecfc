// The first release fitted only the train regression, so its runs lie where that sends them. Made
// again with that fitter alone, its study finds every run that it asks for, and pays for none.
import { drive, Oracle, OutputReader, type Steps } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { trainRegression } from '@ranktrain/regression/internal';
import type { RegressionPlan } from '../by-regression/sequential.js';
import { Experiment } from '../experiment.js';
import { buildBy } from '../methods.js';
import { runPilot } from '../validation/pilot.js';
import { ModelSelection } from '../validation/selection.js';

/** The plan of the first release, if under it the earlier runs alone reach the tolerance. */
export function replayingPlan(experiment: Experiment): RegressionPlan | undefined {
  const { laws, earlier, target } = experiment;
  const { tolerance, maxEvaluations, maxRank } = experiment.run;
  const fitters = { regression: trainRegression({ maxRank, released: true }) };
  const plan = { fitters, spend: false, seekNoise: false };
  const oracle = new Oracle<Float64Array>(
    laws.length,
    experiment.run.nested({ tolerance, maxEvaluations, maxRank }),
  );
  const reader = new OutputReader('named');
  function* steps(): Steps<Float64Array, boolean> {
    const trial = new Experiment(experiment, reader, oracle, target);
    const selection = new ModelSelection(trial, yield* runPilot(trial));
    yield* buildBy('auto', selection, plan);
    return selection.reached(tolerance);
  }
  try {
    // A point that was never run gives no value, which ends the trial.
    return drive(
      steps(),
      { f: (point) => earlier.peek(point), reader, place: () => 'a point' },
      oracle,
    )
      ? plan
      : undefined;
  } catch (error) {
    if (error instanceof RanktrainError) return undefined;
    throw error;
  }
}
