// A curve has many modes, and a fit of each would cost as many times one output's. Given their
// hyperparameters, kernels and chaos are linear in the values. So those are chosen once, on the sum
// of the modes, in which each counts by its variance, and the same linear map then fits every mode.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { scaleAxis, section } from '@ranktrain/linalg/ndarray';
import { choicesOf } from './features/axis.js';
import { type Fitter, fitterOf, type Predictor, stepsOf } from './fitter.js';
import { type ModesFit, type OutputFit, type OutputRuns, perOutput } from './per-output.js';
import { rootsOf } from './pivot-outputs.js';
import { Scheduler } from './scheduler.js';

interface CurvesPredictor<F> extends Predictor {
  /** Of the numbers, and of curves with few modes. */
  readonly others?: Predictor;
  /** By the curve's first column. */
  readonly curves?: ReadonlyMap<number, F>;
}

/** A curve with no more modes than this has a fit for each, which may then warp its values. */
const fewModes = 2;

function predictorOf<F extends OutputFit>(
  curves: ReadonlyMap<number, F>,
  others: Predictor | undefined,
  outputs: number,
  workBefore: number,
): CurvesPredictor<F> {
  const fits = [...curves.values()];
  return {
    others,
    curves,
    error: maxAbs([others?.error ?? 0, ...fits.map(({ modes }) => (modes as ModesFit).score)]),
    work: fits.reduce((sum, { work }) => sum + work, workBefore),
    saturated: [others, ...fits].some((fit) => fit?.saturated),
    predict(at) {
      const whole = others?.predict(at) ?? allocate([at.shape[0], outputs]);
      for (const [start, { modes }] of curves) {
        const { shape, data } = (modes as ModesFit).predict(at);
        for (let p = 0; p < shape[0]; p++)
          whole.data.set(data.subarray(p * shape[1], (p + 1) * shape[1]), p * outputs + start);
      }
      return whole;
    },
    variance(at) {
      const total = others?.variance(at) ?? new Float64Array(at.shape[0]);
      for (const fit of fits) fit.variance(at).forEach((variance, p) => (total[p] += variance));
      return total;
    },
  };
}

/** A fitter of numbers and curves, from a way to fit one output. */
export function perCurve<F extends OutputFit>(
  fitOutput: (runs: OutputRuns, previous?: F) => Pausing<F>,
): Fitter {
  const plain = perOutput(fitOutput) as Fitter;
  return fitterOf<CurvesPredictor<F>>(function* (runs, context) {
    const [{ points, values, weights }, { spans = [], previous }] = [runs, context];
    const squares = squaresAlong(values, 1);
    const long = spans.filter(
      ([start, end]) => squares.subarray(start, end).filter(Boolean).length > fewModes,
    );
    // Modes only grow in number, so the same count means the same curves.
    const alike = (previous?.curves?.size ?? 0) === long.length;
    if (long.length === 0)
      return yield* stepsOf(plain, runs, alike ? context : { ...context, previous: undefined });

    // The others keep their columns, so that their fits can follow on from the last.
    const kept = squares.map(Math.sign);
    for (const [start, end] of long) kept.fill(0, start, end);
    const last = alike ? previous?.others : undefined;
    const rest = { ...runs, values: scaleAxis(values, 1, kept) };
    const others = kept.includes(1)
      ? yield* stepsOf(plain, rest, { ...context, previous: last })
      : undefined;

    const [roots, choices, curves] = [rootsOf(weights), choicesOf(context), new Map<number, F>()];
    const scheduler = Scheduler.of(context);
    for (const [start, end] of long) {
      const modes = section(values, 1, start, end);
      const ones: RealArray = {
        shape: [end - start, 1],
        data: new Float64Array(end - start).fill(1),
      };
      const own = { choices, points, roots, scheduler, values: times(modes, ones).data, modes };
      curves.set(start, yield* fitOutput(own, previous?.curves?.get(start)));
    }
    const workBefore = (previous?.work ?? 0) + (others?.work ?? 0) - (last?.work ?? 0);
    return predictorOf(curves, others, values.shape[1], workBefore);
  });
}
