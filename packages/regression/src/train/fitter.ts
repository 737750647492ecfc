import { take } from '@ranktrain/linalg/ndarray';
import { transformMode } from '@ranktrain/tt/internal';
import { type Axis, choicesOf, featuresAt } from '../features/axis.js';
import type { FitContext, Fitter, TrainingRuns } from '../fitter.js';
import { pivotOutputs, rootsOf } from '../pivot-outputs.js';
import { chooseAxis } from './axis-choice.js';
import { coresOf, type ExtendedTrain, extendedTrainOf } from './extended-train.js';
import { type Fit, type FitLimits, gaussNewton, residualNorm } from './gauss-newton.js';
import type { Sample } from './linearization.js';
import { TrainPredictor } from './predictor.js';
import { additiveStart, productStart } from './starts.js';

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

/** An earlier fit, in the present coordinates. */
interface WarmStart extends Pick<Fit, 'noise' | 'score'> {
  readonly train: ExtendedTrain;
}

/** The best fit from the last one and from fresh starts, and `work` with theirs added. */
function fitWithRestarts(
  sample: Sample,
  last: WarmStart | undefined,
  limits: FitLimits,
  work: number,
): { fit: Fit; work: number } {
  const N = sample.values.length;
  const fits: Fit[] = [];
  const attempt = (start: ExtendedTrain, noise: number): Fit => {
    const fit = gaussNewton(start, sample, Math.min(startingNoise, noise), limits);
    work = fit.costs.reduce((a, b) => a + b, work);
    fits.push(fit);
    return fit;
  };

  let restart = true;
  if (last) {
    // The residuals at the new runs tell the prior to drop what was fitted to noise.
    const residual = residualNorm(last.train, sample) / Math.sqrt(4 * N);
    const { score } = attempt(last.train, Math.max(last.noise, residual));
    // Terms that only cancel each other's errors hold each other in place.
    const stuck = work < restartWork && score > Math.max(exactScore, last.score / 2);
    restart = N <= fewRuns || (score > startingNoise && work < 2 * restartWork) || stuck;
  }
  if (restart)
    for (const level of productLevels) attempt(productStart(sample, level), startingNoise);

  // A product imitates a sum only with great effort.
  const d = sample.features.length;
  if (N > d + 4 && N <= Math.max(fewRuns, runsForSums * d)) {
    const sum = additiveStart(sample);
    const residual = residualNorm(sum, sample) / Math.sqrt(N - d - 1);
    if (fits.every(({ score }) => residual < sumMargin * score))
      attempt(sum, Math.max(exactScore, residual));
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
  return { axes, starts: fits.map(({ noise, score }, i) => ({ train: trains[i], noise, score })) };
}

/**
 * Sparse regression in the extended tensor-train format, with adaptive ranks and degrees.
 * It needs the fewest runs where the model nearly separates into sums and products.
 */
export function trainRegression({
  maxRank = Infinity,
}: { readonly maxRank?: number } = {}): Fitter<TrainPredictor> {
  function fit(
    { points, values, weights }: TrainingRuns,
    { laws, bases, previous, floor = 0 }: FitContext<TrainPredictor>,
  ): TrainPredictor {
    const choices = choicesOf({ laws, bases });
    const { axes, starts } = previous
      ? warmStarts(previous, choices, weights.length)
      : { axes: choices.map(([natural]) => natural), starts: [] };
    const features = featuresAt(axes, points);
    const roots = rootsOf(weights);
    let work = previous?.work ?? 0;
    const fitOutput = (output: number, start?: WarmStart): Fit => {
      const sample = { features, roots, values: take(values, 1, [output]).data };
      const found = fitWithRestarts(sample, start, { maxRank, floor }, work);
      work = found.work;
      return found.fit;
    };
    const known = (previous?.outputs.pivots ?? []).map(({ output }, i) => ({
      output,
      fit: fitOutput(output, starts[i]),
    }));
    const outputs = pivotOutputs(values, roots, known, fitOutput);
    return new TrainPredictor({ axes, outputs, work });
  }
  return { fit };
}
