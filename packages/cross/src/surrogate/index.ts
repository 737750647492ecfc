/**
 * Surrogates of models with random inputs, and what they say about the outputs.
 * @module @ranktrain/cross/surrogate
 */
export {
  buildSurrogate,
  buildSurrogateAsync,
  type SurrogateOptions,
  type SurrogateProblem,
} from './build.js';
export type { AuditOptions } from './audit-options.js';
export type { ChosenBases } from './chosen-bases.js';
export type { Axis, Curve, CurveOutputs } from './curves/curve.js';
export { type CurveSummary, type IndicesAlong, summarizeCurves } from './curves/summary.js';
export type { EarlierRun, ModelOutputs } from './earlier/runs.js';
export type { FailureReason } from './failures/reasons.js';
export type { Failures } from './failures/record.js';
export type { RunOptions } from './run-options.js';
export type { Forecast, NoiseShare, SurrogateResult } from './result.js';
export type { AuditRuns } from './validation/audit.js';
export { assess, type Assessment, type Intervals } from './verdict/assess.js';
export type { Interval } from './verdict/intervals.js';
export type { Rounding } from './design/rounding.js';
export type { FitterShare } from './validation/selection.js';
export type { CheckRuns } from './validation/validation-set.js';
export { surrogateFromNpz, surrogateToNpz } from './file.js';
export { type FitOptions, fitSurrogate } from './from-runs/fit.js';
export type { FinishedRuns, RunsAsLaws } from './from-runs/runs.js';
export { summarizeRows } from './from-runs/summary.js';
export { type FixableInputs, fixableInputs } from './verdict/fixable.js';
export {
  type Exceedance,
  type OutputSummary,
  summarize,
  type SummaryOptions,
} from './summary/summarize.js';
export {
  evaluateSurrogate,
  implausiblePoints,
  inputRanges,
  jointLawOf,
  outputFunction,
  type Surrogate,
} from './surrogate.js';
export type { GroupIndices, NamedIndices, SamplingError, Shares } from './summary/shares.js';
