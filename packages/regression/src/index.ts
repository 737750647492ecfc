/**
 * Functions from scattered runs: the fitters, and choosing among them.
 * @module @ranktrain/regression
 */
export type { FitContext, Fitter, Predictor, TrainingRuns } from './fitter.js';
export { fitterNamed } from './registry.js';
