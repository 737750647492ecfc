/**
 * Uncertainty studies: their files, models, results and reports.
 * @module @ranktrain/study
 */
export { parseStudy } from './file/parse.js';
export type { Study, WrittenStudy, StudySource } from './file/study.js';
export type { Journal, ModelIdentity, RunLog } from './models/journal.js';
export type { Dataset, Model, ModelContext, ModelKind, Patience } from './models/model.js';
export { renderReport } from './report/page.js';
export { runStudy, type StudyOptions, type StudyOutput, type StudyResult } from './run.js';
export { calibrate, type CalibrateOptions } from './calibration/calibrate.js';
export type {
  ByOutput,
  CalibrationSettings,
  Data,
  Experiments,
  WrittenData,
} from './file/calibration.js';
export type {
  BestFit,
  Calibration,
  FailedRuns,
  InputPosterior,
  OutputFit,
} from './calibration/result.js';
export type { SurrogateCheck } from './calibration/surrogate/check.js';
export { posteriorAsInputs, type PosteriorInputs } from './calibration/as-inputs.js';
export type { Finding } from './calibration/diagnostics/finding.js';
export type { Likelihood, Noise } from './calibration/noise/likelihood.js';
export type { Prediction } from './calibration/predictions.js';
export { renderCalibration } from './report/calibration.js';
export type { EventKeys } from './events/keys.js';
export type { EventHit, StudyEvent, StudyEvents } from './events/result.js';
export type { TailQuantile } from './events/tails.js';
export type { WrittenAxis } from './curves/axes.js';
export type { StudyCurve } from './curves/result.js';
