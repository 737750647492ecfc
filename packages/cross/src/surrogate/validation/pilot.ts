import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, RanktrainError, type RealArray } from '@ranktrain/core';
import { concatenate, range, take } from '@ranktrain/linalg/ndarray';
import type { Draw } from '../design/proposal.js';
import { sobolPoints } from '../design/sobol.js';
import type { Experiment } from '../experiment.js';
import { finishedRows } from '../failures/record.js';
import type { CheckRuns } from './validation-set.js';

/** Enough for a first scale of each output. */
const pilotRuns = 16;

/** The pilot runs anchor the fibres, so they keep out of this much of each tail. */
const tail = 0.01;

/** If under this share of the pilot runs finish, as many again are made, */
const doubtfulShare = 0.25;
/** and if no more than this share of all do, the fault is taken to be the model's, and not the points'. */
const leastShare = 0.1;

const evenly = (points: RealArray): Draw => ({
  points,
  weights: new Float64Array(points.shape[0]).fill(1),
  drawn: points.shape[0],
});

/**
 * A small fair sample, from a scrambled Sobol sequence, which sets the outputs' first units.
 *
 * @param firstAlone - Whether one run goes alone, so that a model that cannot work fails once.
 */
export function* runPilot(
  experiment: Experiment,
  firstAlone = true,
): Steps<Float64Array, CheckRuns> {
  const { run, oracle, queue, batch, failures } = experiment;
  const count = Math.min(Math.max(pilotRuns, batch), Math.ceil(run.maxEvaluations / 2));
  let made = 0;
  const next = (size: number, trimmed: number): RealArray =>
    experiment.rounded(
      sobolPoints(
        experiment,
        createRandom(run.seed, 'pilot'),
        (made += size) - size,
        size,
        trimmed,
      ),
    );
  let points = next(count, tail);
  let values: RealArray | undefined;
  try {
    if (firstAlone) values = yield* experiment.attempt(take(points, 0, [0]).data);
    // There is no fit yet to choose the rounds that overlap this one, so the sequence goes on.
    queue.push(evenly(take(points, 0, range(Number(firstAlone), count))));
    while (queue.open && made + batch <= run.maxEvaluations / 2) queue.push(evenly(next(batch, 0)));
    queue.shift();
    values = yield* experiment.attempt(points.data);
    const finished = finishedRows(values).length;
    if (finished > 0 && finished < doubtfulShare * count) {
      const more = queue.empty
        ? next(Math.min(count, oracle.remaining), tail)
        : queue.shift().points;
      points = concatenate([points, more], 0);
      values = yield* experiment.attempt(points.data);
    }
  } catch (thrown) {
    statusOf(thrown);
  }
  const [drawn, finished] = values ? [values.shape[0], finishedRows(values).length] : [0, 0];
  if (drawn >= count && finished <= leastShare * drawn) {
    const [{ first: cause }] = failures.reasons.ranked;
    const message = `${drawn - finished} of the first ${drawn} runs failed, so the study has stopped. The commonest failure:\n${cause.message}`;
    throw new RanktrainError('model-failed', message, { cause, point: cause.point });
  }
  if (!values || finished === 0)
    throw new RanktrainError('no-convergence', 'stopped before any run of the model had finished');
  const runs = failures.sift({ ...evenly(take(points, 0, range(0, drawn))), values });
  const reduced = experiment.reduce(runs.values);
  experiment.centreOnSample(reduced);
  return { ...runs, values: reduced };
}
