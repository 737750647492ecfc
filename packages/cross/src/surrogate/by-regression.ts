import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type Status } from '@ranktrain/core';
import { type TrainPredictor, trainRegression } from '@ranktrain/regression/internal';
import { maxRankOf } from '@ranktrain/tt/internal';
import { batchWidth, nextBatch } from './design/batch.js';
import { type BuildOutcome, undiagnosed } from './diagnosis.js';
import { LearningCurve } from './learning-curve.js';
import { atNoiseFloor, estimateNoise } from './validation/noise.js';
import type { ModelSelection } from './validation/selection.js';
import { join } from './validation/validation-set.js';

/** Powers of the runs by which an error falls. Below each of these, */
const rates = {
  /** errors may be narrow, and a small batch can miss them; */
  narrow: 2,
  /** the model is taken to be rough; */
  rough: 1.5,
  /** a fit with all its parameters has stalled; */
  saturated: 1,
  /** noise or the cap on ranks is suspected; */
  noisy: 0.5,
  /** any fit has stalled. */
  flat: 0.2,
};

/** A rate says little before so many runs, and cannot end a study before so many. */
const runsForRate = 128;
const runsForStall = 1024;

/** How a regression is doing. */
export interface RegressionProgress {
  /** Multiplications spent so far. */
  readonly work: number;
  /** The runs that reaching the target would take. */
  readonly forecast: number;
}

/**
 * Each round fits all runs so far, and picks a batch that first validates the fit and then joins
 * the runs. The tolerance decides only when to stop and how far to go into an unbounded tail, so a
 * tighter one repeats the same runs.
 */
export function* buildByRegression(
  selection: ModelSelection,
  giveUp: (progress: RegressionProgress) => boolean = () => false,
): Steps<Float64Array, BuildOutcome & { givenUp?: boolean }> {
  const { experiment, validation } = selection;
  const { laws, run, oracle, target } = experiment;
  const fitter = trainRegression({ maxRank: run.maxRank });
  const random = createRandom(run.seed, 'design');
  const curve = new LearningCurve();
  let { slow, noise } = undiagnosed;
  let predictor: TrainPredictor | undefined;
  const ending = (status: Status): BuildOutcome => ({ ...undiagnosed, slow, noise, status });

  try {
    while (oracle.remaining >= 1) {
      // 1. Fit. On a rough model a fit believes itself far better than it is, and would chase its residuals.
      const { points, values, weights } = join(validation.samples);
      const [runs, { scales }] = [weights.length, experiment];
      predictor = fitter.fit(
        { points, values: experiment.standardize(values, scales), weights },
        { laws, previous: predictor, floor: slow ? selection.best.error / 4 : 0 },
      );
      const surrogate = experiment.surrogate({ ...predictor.expansion(run.maxRank), scales });

      // 2. Choose points, run them, validate and select.
      const batch = nextBatch(selection, surrogate, predictor, { runs, slow, random });
      yield* selection.validateAt(surrogate, batch, predictor.error);
      curve.add(runs, selection.best.error);
      const rate = curve.rateOver(2);
      if (selection.reached(target) && rate < rates.narrow && selection.best.error > target / 10)
        yield* selection.confirm(Math.max(2 * batch.drawn, 3 * batchWidth));
      if (selection.reached(target)) return ending('converged');

      // 3. See whether more rounds can help.
      slow = runs >= runsForRate && rate < rates.rough;
      if (slow && rate < rates.noisy) {
        if (maxRankOf(surrogate.coefficients) >= run.maxRank) return ending('max-rank');
        noise = yield* estimateNoise(selection, noise, selection.best.error);
      }
      const flat = predictor.saturated
        ? curve.rateOver(1.5) < rates.saturated
        : runs >= runsForStall && curve.rateOver(4) < rates.flat;
      const status = flat || atNoiseFloor(selection, noise, 3) ? 'stalled' : run.exhaustion();
      if (status) return ending(status);
      const forecast = oracle.evaluations * curve.growthFor(selection.best.error, target);
      if (giveUp({ work: predictor.work, forecast }))
        return { ...ending('stalled'), givenUp: true };
    }
    return ending('max-evaluations');
  } catch (thrown) {
    return ending(statusOf(thrown));
  }
}
