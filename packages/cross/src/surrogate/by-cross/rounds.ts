import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import type { RealArray, Status } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/ndarray';
import { type BuildOutcome, type Diagnosis, undiagnosed } from '../diagnosis.js';
import { quantitiesIn } from '../curves/pooling.js';
import { askImputing } from '../failures/imputation.js';
import type { Surrogate } from '../surrogate.js';
import { atNoiseFloor, estimateNoise } from '../validation/noise.js';
import { fullCheck, type ModelSelection } from '../validation/selection.js';
import type { Anchor } from '../validation/validation-set.js';
import { fitOnGrid } from './fit.js';
import { Grid } from './grid.js';
import { aboveNoise, afterMiss, firstSchedule, nodeCaps, tightened } from './schedule.js';

const mostRounds = 20;

/** Another builder's surrogate with an error below this takes the place of the coarse round. */
const warmError = 0.3;

/** A surrogate with an error below this gives better units than the pilot runs. */
const usefulError = 0.9;

/** A round that leaves more than this share of the error has gained nothing. */
const leastProgress = 0.8;

/** A rough model pays dearly for each digit, so within this factor of the target it takes short steps, */
const shortStepRange = 5;
/** each of which asks for this factor. */
const shortStep = 4;

/** Why no further round can help, if so. */
function stallOf(
  { experiment: { run } }: ModelSelection,
  round: number,
  crossStatus: Status,
  basisError: number,
): Status | undefined {
  const stagnant = (rounds: number): boolean => run.stagnant(rounds, leastProgress);
  if (crossStatus === 'max-rank' && round > 0 && stagnant(1)) return 'max-rank';
  const patience = basisError > 0 ? stagnant(2) : stagnant(2) && stagnant(4);
  return round >= nodeCaps.length && patience ? 'stalled' : run.exhaustion();
}

/**
 * Builds surrogates by cross until one passes. Each round chooses the bases, fits, and is
 * validated; the points where it did worst then steer the next.
 */
export function* buildByCross(
  selection: ModelSelection,
  known: Diagnosis = undiagnosed,
): Steps<Float64Array, BuildOutcome> {
  const { experiment, validation } = selection;
  const { run, target } = experiment;
  const reserve = Math.min(fullCheck(run.maxEvaluations), Math.floor(run.maxEvaluations / 4));
  const valuesAt = (points: Float64Array): Steps<Float64Array, RealArray> =>
    askImputing(selection, points, reserve);
  const grid = new Grid(experiment, valuesAt);
  const { points } = validation.samples[0];
  const unused: Anchor[] = range(0, Math.min(2, points.shape[0])).map((p) => ({
    point: take(points, 0, [p]).data,
    weight: 1,
  }));
  const anchors = unused.splice(0, 1);
  const warm = selection.best.error < warmError;
  let schedule = firstSchedule(target, warm);
  let hints: Anchor[] = [];
  let { rough, noise } = known;
  const ending = (status: Status): BuildOutcome => ({ ...known, rough, noise, status });

  /** Sets the next goal, and makes anchors of `count` points where `surrogate` does worst. */
  function* steerBy(surrogate: Surrogate, error: number, count: number): Steps<Float64Array, void> {
    schedule = tightened(schedule, error, target);
    hints = validation.worst(surrogate, 2);
    anchors.push(...unused.splice(0), ...hints.slice(0, count));
    experiment.centreOn(selection.best.error < usefulError ? selection.best.surrogate : surrogate);
    noise = yield* estimateNoise(selection, noise, schedule.goal, reserve);
    schedule = aboveNoise(schedule, noise.level);
  }

  try {
    yield* selection.drain();
    if (warm) yield* steerBy(selection.best.surrogate, selection.best.error, 1);
    else if (selection.audit.miss > 0)
      anchors.push(...(hints = validation.worst(selection.best.surrogate, 2)));
    for (let round = Number(warm); round < mostRounds; round++) {
      // 1. Choose the bases. If even the finest can neither meet the target nor gain much, stop.
      const allowed = schedule.share * schedule.goal;
      const smooth = !known.slow && rough.length === 0;
      const cap = nodeCaps[Math.min(round, nodeCaps.length - 1)];
      const near = !smooth && selection.best.error < shortStepRange * target;
      const most = near ? Math.min(cap, Math.max(nodeCaps[1], grid.finest + 1)) : cap;
      const basisError = yield* grid.refine(anchors, allowed, most);
      if (most === nodeCaps.at(-1) && basisError > Math.max(3 * target, selection.best.error / 3)) {
        rough = grid.roughInputs(basisError);
        return ending('stalled');
      }

      // 2. Fit. A cross far finer than its grid would waste runs.
      const step = !smooth && basisError > 0 ? selection.best.error / shortStep : 0;
      const tolerance =
        Math.max(allowed, basisError / 2, step) /
        quantitiesIn(experiment.offsets.length, experiment.spans) ** 0.25;
      const fit = yield* fitOnGrid(experiment, valuesAt, grid.bases, tolerance, hints);

      // 3. Validate and select.
      const { error } = yield* selection.validate(fit.surrogate);
      rough = grid.roughInputs(error);
      if (yield* selection.accepts(target)) return ending('converged');
      if (fit.status === 'max-evaluations') return ending(fit.status);
      if (atNoiseFloor(selection, noise, 4)) return ending('stalled');
      const stall = stallOf(selection, round, fit.status, basisError);
      if (stall) return ending(stall);

      if (round > 0) schedule = afterMiss(schedule, error, basisError);
      yield* steerBy(fit.surrogate, error, round > 0 ? 2 : 1);
    }
    return ending('stalled');
  } catch (thrown) {
    return ending(statusOf(thrown));
  }
}
