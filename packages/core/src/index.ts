/**
 * What all packages share: arrays, outcomes, errors, random numbers and plug-ins.
 * @module @ranktrain/core
 */
export type { Complex, DType, NdArray, Promoted, RealArray, Scalar } from './arrays.js';
export { type ErrorCode, RanktrainError } from './errors.js';
export type { Controls, Outcome, Progress, Status } from './outcome.js';
export { createRandom, type Random } from './random/stream.js';
export { type Plugin, type PluginKinds, type Registration, registered, use } from './registry.js';
