import type { Outcome } from '@ranktrain/core';
import type { Layer, TransportMap, WeightedSamples } from '@ranktrain/sampling';
import type { Study } from '../file/study.js';
import type { Finding } from './diagnostics/finding.js';
import type { Prediction } from './predictions.js';
import type { SurrogateCheck } from './surrogate/check.js';

/** The posterior of one input. */
export interface InputPosterior {
  /** Its mean. */
  readonly mean: number;
  /** Its standard deviation; 0 for a fixed input. */
  readonly sd: number;
  /** By probability, such as `'0.05'`. */
  readonly quantiles: Record<string, number>;
  /** For an input with categories, the probability of each. The other figures are then of their positions. */
  readonly probabilities?: Record<string, number>;
}

/** One measurement beside the model. */
export interface OutputFit {
  /** The output's name. */
  readonly name: string;
  /** What was measured. */
  readonly measured: number;
  /** The standard deviation of its noise at the best fit: Student's scale, or for lognormal noise that of the logarithm times the value. */
  readonly noise: number;
  /** The model's posterior mean. */
  readonly mean: number;
  /** The model's posterior standard deviation, without the noise. */
  readonly sd: number;
  /** Its conditions, with its place along a curve, if it has any. */
  readonly conditions?: Readonly<Record<string, number | string>>;
  /** Its row in the data, if they have rows. */
  readonly row?: string;
  /** At the best fit. If model and noise are right, these are independent standard normals. */
  readonly residual?: number;
}

/** The point of highest posterior density. Under uniform priors and normal noise it is that of least squares. */
export interface BestFit {
  /** By name, with a category as its text. */
  readonly inputs: Record<string, number | string>;
  /** The logarithm of the data's density there. */
  readonly logLikelihood: number;
  /** The sum of the squares of the `residual`s in `fit`. */
  readonly chiSquared: number;
  /** The measurements, less the combinations of inputs that they fix. */
  readonly degreesOfFreedom: number;
}

/** The runs that failed, under `failures: 'skip'`. Each counted as a likelihood of zero. */
export interface FailedRuns {
  /** How many. */
  readonly count: number;
  /** Their share of all runs. */
  readonly share: number;
  /** The share of the priors on which the model fails. */
  readonly probability: number;
  /** Its 95% interval. */
  readonly interval: readonly [number, number];
  /** The inputs that explain where, most first. */
  readonly inputs: readonly string[];
}

/** What a calibration found. `error` is the largest standard error: of the log-evidence, or of a mean or deviation in deviations. */
export interface Calibration extends Outcome {
  /** The study that was run, with any input that `sd: unknown` has added. */
  readonly study: Study;
  /** The standard error that was asked for. */
  readonly accuracy: number;
  /** Runs of the model. */
  readonly evaluations: number;
  /** The logarithm of the data's density under the priors and the model. */
  readonly logEvidence: number;
  /** Its standard error. */
  readonly logEvidenceError: number;
  /** How many independent samples the weighted ones are worth. */
  readonly effectiveSampleSize: number;
  /** By name. */
  readonly inputs: Record<string, InputPosterior>;
  /** The inputs that are not fixed, in the order of the samples' and the map's variables. Those of the noise come last. */
  readonly unknowns: string[];
  /** Between the unknowns. */
  readonly correlations: number[][];
  /** One for each measurement, unless no sample was weighed. */
  readonly fit: OutputFit[];
  /** For each output that has one, the column of the data that was taken as its measurement. */
  readonly columns?: Record<string, string>;
  /** The inputs that describe only the noise, and that the model was not given. */
  readonly noiseInputs?: string[];
  /** Absent if the likelihood was zero everywhere. */
  readonly bestFit?: BestFit;
  /** What the data leave open, and what is wrong with the residuals. */
  readonly diagnostics?: Finding[];
  /** For the study's `predict`. */
  readonly predictions?: Prediction[];
  /** Present under `failures: 'skip'`. */
  readonly failures?: FailedRuns;
  /** Present if the posterior is that of a surrogate. */
  readonly surrogate?: SurrogateCheck;
  /** The weighted samples. */
  readonly samples: WeightedSamples;
  /** The map that they came from. */
  readonly map: TransportMap;
  /** Its layers. */
  readonly layers: Layer[];
}
