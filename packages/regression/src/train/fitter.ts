import type { Pausing } from '@ranktrain/core/internal';
import { section, take } from '@ranktrain/linalg/ndarray';
import { transformMode } from '@ranktrain/tt/internal';
import { type Axis, choicesOf, featuresAt } from '../features/axis.js';
import { blockRuns } from '../condensed.js';
import { type FitContext, type Fitter, fitterOf, type TrainingRuns } from '../fitter.js';
import { pivotOutputs, rootsOf } from '../pivot-outputs.js';
import { chooseAxis } from './axis-choice.js';
import { coresOf, type ExtendedTrain, extendedTrainOf } from './extended-train.js';
import { type Fit, type FitLimits, gaussNewton, residualNorm } from './gauss-newton.js';
import type { LongSample, Sample } from './linearization.js';
import { normalEquations } from './normal-equations.js';
import { TrainPredictor } from './predictor.js';
import { additiveStart, productStart } from './starts.js';
import { whitenedEquations } from './whitened-equations.js';

/** Up to this many runs the last fit means little, so every fit also starts afresh. */
const fewRuns = 48;

/** The residual that a fresh start expects to leave. A fit that leaves more has explained little. */
const startingNoise = 0.3;

/** The constants from which products of either sign grow: large, so that each factor starts near 1. */
const productLevels = [5, -5];

/** A fit that gains little from new runs also starts afresh, until this many multiplications are spent; or twice as many, if it explains little. */
const restartWork = 2e9;

/** A score this small is rounding error, on which no restart can improve. */
const exactScore = 1e-11;

/** Up to this many runs for each input, a fit may also start from a sum, */
const runsForSums = 12;
/** if that sum comes within this factor of the other fits unaided. */
const sumMargin = 10;

/** Ranks are chosen on at most this many runs. */
const mostSearchRuns = 3000;

/** An earlier fit, in the present coordinates. */
interface WarmStart extends Pick<Fit, 'noise' | 'score' | 'runs'> {
  readonly train: ExtendedTrain;
}

/** The best fit from the last one and from fresh starts, and `work` with theirs added. */
function* fitWithRestarts(
  sample: Sample,
  last: WarmStart | undefined,
  limits: FitLimits,
  work: number,
): Pausing<{ fit: Fit; work: number }> {
  const N = sample.values.length;
  const fits: Fit[] = [];
  function* attempt(start: ExtendedTrain, noise: number): Pausing<Fit> {
    const fit = yield* gaussNewton(start, sample, Math.min(startingNoise, noise), {
      ...limits,
      work: Math.max(0, (limits.work ?? Infinity) - work),
    });
    work = fit.costs.reduce((a, b) => a + b, work);
    fits.push(fit);
    return fit;
  }

  let restart = true;
  if (last) {
    // The residuals at the new runs tell the prior to drop what was fitted to noise.
    const residual = residualNorm(last.train, sample) / Math.sqrt(4 * N);
    const { score } = yield* attempt(last.train, Math.max(last.noise, residual));
    // Terms that only cancel each other's errors hold each other in place.
    const stuck = work < restartWork && score > Math.max(exactScore, last.score / 2);
    restart = N <= fewRuns || (score > startingNoise && work < 2 * restartWork) || stuck;
  }
  if (restart)
    for (const level of productLevels) yield* attempt(productStart(sample, level), startingNoise);

  // A product imitates a sum only with great effort.
  const d = sample.features.length;
  if (N > d + 4 && N <= Math.max(fewRuns, runsForSums * d)) {
    const sum = additiveStart(sample);
    const residual = residualNorm(sum, sample) / Math.sqrt(N - d - 1);
    if (fits.every(({ score }) => residual < sumMargin * score))
      yield* attempt(sum, Math.max(exactScore, residual));
  }
  return { fit: fits.reduce((best, fit) => (fit.score < best.score ? fit : best)), work };
}

/** Moves each input to its best coordinate, and the fits with it. */
function warmStarts(
  previous: TrainPredictor,
  choices: Axis[][],
  runs: number,
): { axes: Axis[]; starts: WarmStart[] } {
  const fits = previous.outputs.pivots.map(({ fit }) => fit);
  let trains = fits.map(({ system }) => system.train);
  const axes = previous.axes.map((present, k) => {
    const { axis, maps } = chooseAxis(fits, k, present, choices[k], runs);
    if (axis === present) return axis;
    trains = trains.map((train, i) => {
      const cores = coresOf(train);
      return extendedTrainOf(cores.with(k, transformMode(cores[k], maps[i])), train.shift, 1e-14);
    });
    return axis;
  });
  return {
    axes,
    starts: fits.map(({ noise, score, runs }, i) => ({ train: trains[i], noise, score, runs })),
  };
}

/**
 * Sparse regression in the extended tensor-train format, with adaptive ranks and degrees.
 * It needs the fewest runs where the model nearly separates into sums and products.
 */
export function trainRegression({
  maxRank = Infinity,
  mostWork = Infinity,
  leastRunsPerInput = 0,
  released = false,
}: {
  readonly maxRank?: number;
  /** The multiplications after which ranks are left as they are. */
  readonly mostWork?: number;
  /** With fewer runs than this for each input, it stays at its start. */
  readonly leastRunsPerInput?: number;
  /** Whether to give the bits of the first release. */
  readonly released?: boolean;
} = {}): Fitter<TrainPredictor> {
  return fitterOf(function* (
    { points, values, weights }: TrainingRuns,
    { laws, bases, previous, floor = 0 }: FitContext<TrainPredictor>,
  ) {
    const count = weights.length;
    const limits = { maxRank, floor, factorize: released ? whitenedEquations : normalEquations };
    const choices = choicesOf({ laws, bases });
    const { axes, starts } = previous
      ? warmStarts(previous, choices, count)
      : { axes: choices.map(([natural]) => natural), starts: [] };
    const roots = rootsOf(weights);
    const searched = Math.min(count, mostSearchRuns);
    const features = featuresAt(axes, section(points, 0, 0, searched));
    let work = previous?.work ?? 0;

    function* fitOutput(output: number, start?: WarmStart): Pausing<Fit> {
      const own = take(values, 1, [output]).data;
      const partOf = (first: number, end: number, at?: Sample['features']): Sample => ({
        features: at ?? featuresAt(axes, section(points, 0, first, end)),
        values: own.subarray(first, end),
        roots: roots.subarray(first, end),
      });
      if (count < leastRunsPerInput * laws.length) {
        const sample = partOf(0, count, features);
        return yield* gaussNewton(productStart(sample, productLevels[0]), sample, startingNoise, {
          ...limits,
          work: 0,
        });
      }
      if (!start || (start.runs < mostSearchRuns && work < mostWork)) {
        const found = yield* fitWithRestarts(
          partOf(0, searched, features),
          start,
          { ...limits, work: start && 2 * mostWork },
          work,
        );
        work = found.work;
        if (searched === count) return found.fit;
        start = { ...found.fit, train: found.fit.system.train };
      }
      const whole: LongSample = { count, between: partOf };
      const some = partOf(0, Math.min(count, blockRuns));
      const fit = yield* gaussNewton(start.train, some, start.noise, limits, whole);
      work = fit.costs.reduce((a, b) => a + b, work);
      return fit;
    }
    const known = (previous?.outputs.pivots ?? []).map(({ output }, i) => ({
      output,
      fit: starts[i],
    }));
    const outputs = yield* pivotOutputs(values, roots, known, fitOutput);
    return new TrainPredictor({ axes, outputs, work });
  });
}
