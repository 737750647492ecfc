/**
 * The probability of rare events: active learning for costly models, and estimators for cheap ones.
 * @module @ranktrain/reliability
 */
export {
  type EstimatorOptions,
  failureProbability,
  formImportanceSampling,
  type LimitStateProblem,
  subsetSimulation,
  transportImportanceSampling,
} from './cheap.js';
export type { Reliability } from './estimate.js';
export type { EventResult } from './learning/conclude.js';
export type { Condition } from './learning/condition.js';
export {
  type EventProblem,
  type EventsResult,
  learnEvents,
  learnEventsAsync,
  type LearningOptions,
} from './learning/learn.js';
export type { EventProgress } from './learning/rounds.js';
export type { EventRun } from './learning/runs.js';
export type { Measures, Probability } from './measures/measures.js';
export type { FailureMode } from './measures/modes.js';
export type { Sensitivity } from './measures/sensitivities.js';
export type { Tail } from './measures/tail.js';
export { type ExtremeQuantile, extremeQuantile } from './quantile.js';
