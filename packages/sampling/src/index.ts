/**
 * Probability densities: transport maps, samples and their corrections.
 * @module @ranktrain/sampling
 */
export type { BasisOptions } from './single-train/bases.js';
export { sampleByRejection, transportFromRoot } from './single-train/root.js';
export {
  linearTransport,
  squaredTransport,
  type TrainTransport,
  type TransportOptions,
  type TransportResult,
} from './single-train/single.js';
export { autocorrelationTime } from './correction/autocorrelation.js';
export {
  expectation,
  quantiles,
  type Quantity,
  twoLevel,
  type TwoLevelEstimate,
  type TwoLevelProblem,
} from './correction/estimates.js';
export {
  type AsyncLogDensity,
  type ImportanceOptions,
  importanceSample,
  importanceSampleAsync,
} from './correction/importance.js';
export { type Chain, metropolis } from './correction/metropolis.js';
export type { Estimate, WeightedSamples } from './correction/samples.js';
export type { Divergences } from './correction/weights.js';
export { sampleIndices } from './indices.js';
export type { Pivoting } from './layers/fit.js';
export { layeredTransport, layeredTransportAsync } from './layers/layered.js';
export type { BridgeStage, Layer, LayeredOptions, LayeredTransport } from './layers/options.js';
export { transportFromNpz, transportToNpz } from './maps/file.js';
export {
  forward,
  inverse,
  logDensity,
  type Mapped,
  sample,
  type TransportMap,
} from './maps/map.js';
export { conditional, marginal } from './maps/marginals.js';
export type { DesignOptions } from './points/design.js';
export type { DrawOptions } from './points/random.js';
export type { LogDensity, Target, Variable } from './target.js';
