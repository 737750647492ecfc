import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, RanktrainError, type RealArray } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { range, take, transpose } from '@ranktrain/linalg/ndarray';
import type { Experiment } from '../experiment.js';
import type { CheckRuns } from './validation-set.js';
import { fromUniforms } from '../dependence/draws.js';

/** Enough for a first scale of each output, and one batch for a small cluster. */
const pilotRuns = 16;

/** The pilot runs anchor the fibres, so they keep out of this much of each tail. */
const tail = 0.01;

/** A small fair sample, from a scrambled Sobol sequence, which sets the outputs' first units. */
export function* runPilot(experiment: Experiment): Steps<Float64Array, CheckRuns> {
  const { laws, run } = experiment;
  const count = Math.min(pilotRuns, Math.ceil(run.maxEvaluations / 2));
  const columns = allocate([laws.length, count]);
  scrambledSobol(laws.length, createRandom(run.seed, 'pilot')).forEach((axis, k) => {
    const column = columns.data.subarray(k * count, (k + 1) * count);
    axis(0, column);
    column.set(column.map((u) => tail + (1 - 2 * tail) * u));
  });
  const points = {
    shape: [count, laws.length],
    data: fromUniforms(experiment, transpose(columns).data),
  };
  // One run goes alone, so that a model that cannot work fails once.
  let values: RealArray | undefined;
  try {
    values = yield* experiment.ask(take(points, 0, [0]).data);
    values = yield* experiment.ask(points.data);
  } catch (thrown) {
    statusOf(thrown);
  }
  if (!values)
    throw new RanktrainError('no-convergence', 'stopped before any run of the model had finished');
  experiment.centreOnSample(values);
  const [drawn] = values.shape;
  const weights = new Float64Array(drawn).fill(1);
  return { points: take(points, 0, range(0, drawn)), values, weights, drawn };
}
