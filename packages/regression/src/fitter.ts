import type { Basis, Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { completed, type Pausing } from '@ranktrain/core/internal';

/** Runs to fit. */
export interface TrainingRuns {
  /** One row for each run, and one column for each input. */
  readonly points: RealArray;
  /** One row for each run, and one column for each output, near mean 0 and variance 1. */
  readonly values: RealArray;
  /** The importance weight of each run under the laws. */
  readonly weights: Float64Array;
}

/** A function fitted to runs. It never changes once it is made. */
export interface Predictor {
  /** The outputs at some points, with one row for each point. */
  predict(points: RealArray): RealArray;
  /** How unsure it is at each point: the variance of its prediction, summed over the outputs. */
  variance(points: RealArray): Float64Array;
  /** Its own estimate of its L² error. The same runs have shaped it, so this can be far too low. */
  readonly error: number;
  /** Roughly the multiplications spent on it and on the fits that it started from. */
  readonly work: number;
  /** Whether it has all the parameters that it may have, so that more runs will gain little. */
  readonly saturated?: boolean;
}

/** What a fitter is told beside the runs. */
export interface FitContext<P extends Predictor = Predictor> {
  /** The law of each input. */
  readonly laws: readonly Law[];
  /** For each input, the basis that the user has chosen for it, if any. A fitter may pass over these. */
  readonly bases?: readonly (Basis | undefined)[];
  /** This fitter's fit to the first of these runs, to start from. */
  readonly previous?: P;
  /** An error that fresh runs have shown to be beyond any fit of these. @defaultValue 0 */
  readonly floor?: number;
  /** Columns from a start up to an end that are the modes of one curve. Their variances sum to 1, and only their whole error counts. */
  readonly spans?: readonly (readonly [start: number, end: number])[];
}

/** A way to fit functions to runs: the plug-in kind `fitters`. It changes none of its arguments, and keeps no state. */
export interface Fitter<P extends Predictor = Predictor> {
  /** The same arguments give the same bits. */
  fit(runs: TrainingRuns, context: FitContext<P>): P;
  /** The same fit, with a `yield` every few milliseconds. A study then meets Ctrl-C and its deadline during it. */
  steps?(runs: TrainingRuns, context: FitContext<P>): Generator<void, P, unknown>;
}

/** The fitter that takes these steps. */
export function fitterOf<P extends Predictor>(steps: NonNullable<Fitter<P>['steps']>): Fitter<P> {
  return { steps, fit: (runs, context) => completed(steps(runs, context)) };
}

/** A fitter's steps, or its whole fit as one. */
export function* stepsOf<P extends Predictor>(
  fitter: Fitter<P>,
  runs: TrainingRuns,
  context: FitContext<P>,
): Pausing<P> {
  yield;
  return fitter.steps ? yield* fitter.steps(runs, context) : fitter.fit(runs, context);
}
