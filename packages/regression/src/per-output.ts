import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { concatenate, range, take } from '@ranktrain/linalg/ndarray';
import { type Axis, choicesOf } from './features/axis.js';
import { type Fitter, fitterOf, type Predictor } from './fitter.js';
import { type PivotedOutputs, pivotOutputs, rootsOf } from './pivot-outputs.js';
import { Scheduler } from './scheduler.js';

/** One output's runs. */
export interface OutputRuns {
  /** For each input, the families of functions worth trying. */
  readonly choices: readonly Axis[][];
  readonly points: RealArray;
  readonly values: Float64Array;
  /** The roots of the runs' weights, whose mean is 1. */
  readonly roots: Float64Array;
  /** A curve's modes, if `values` is their sum. The fit must then be linear in the values, and fit these too. */
  readonly modes?: RealArray;
  readonly scheduler: Scheduler;
}

/** The fit of a curve's modes. */
export interface ModesFit {
  /** Its own estimate of the error of all together. */
  readonly score: number;
  predict(points: RealArray): RealArray;
}

/** The fit of one output. */
export interface OutputFit {
  /** Its own estimate of its error. */
  readonly score: number;
  /** The multiplications that it took, roughly. */
  readonly work: number;
  readonly saturated?: boolean;
  /** Present if the runs had modes. */
  readonly modes?: ModesFit;
  predict(points: RealArray): Float64Array;
  variance(points: RealArray): Float64Array;
}

/** Each pivot costs a whole fit. What these leave of the other outputs counts as error. */
const mostPivots = 12;

/** The variance costs a solve for each pivot, so only this many of the least sure count. */
export const mostVariances = 4;

/** Each output at some points, from the rows of the pivots' values there. */
export function mixed(rows: readonly Float64Array[], count: number, mixture: RealArray): RealArray {
  const all = [...rows, new Float64Array(count).fill(1)].map((data) => ({
    shape: [1, count],
    data,
  }));
  return times(concatenate(all, 0), mixture, 'transpose');
}

export interface PivotPredictor<F> extends Predictor {
  readonly outputs: PivotedOutputs<F>;
}

/** A fitter of many outputs, from a way to fit one. */
export function perOutput<F extends OutputFit>(
  fitOutput: (runs: OutputRuns, previous?: F) => Pausing<F>,
): Fitter<PivotPredictor<F>> {
  return fitterOf<PivotPredictor<F>>(function* ({ points, values, weights }, context) {
    const [roots, choices] = [rootsOf(weights), choicesOf(context)];
    const shared = { choices, points, roots, scheduler: Scheduler.of(context) };
    const fitAt = (output: number, last?: F): Pausing<F> =>
      fitOutput({ ...shared, values: take(values, 1, [output]).data }, last);
    const known = context.previous?.outputs.pivots ?? [];
    const outputs = yield* pivotOutputs(values, roots, known, fitAt, mostPivots);
    const fits = outputs.pivots.map(({ fit }) => fit);
    const loadings = squaresAlong(outputs.mixture, 0);
    const doubt = (i: number): number => loadings[i] * fits[i].score ** 2;
    const leastSure = range(0, fits.length).sort((a, b) => doubt(b) - doubt(a));
    return {
      outputs,
      error: outputs.error,
      work: fits.reduce((sum, { work }) => sum + work, context.previous?.work ?? 0),
      saturated: fits.some(({ saturated }) => saturated),
      predict: (at) =>
        mixed(
          fits.map((fit) => fit.predict(at)),
          at.shape[0],
          outputs.mixture,
        ),
      variance(at) {
        const total = new Float64Array(at.shape[0]);
        for (const i of leastSure.slice(0, mostVariances))
          fits[i].variance(at).forEach((variance, p) => (total[p] += loadings[i] * variance));
        return total;
      },
    };
  });
}
