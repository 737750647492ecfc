/**
 * Random fields, polynomial chaos and the stochastic Galerkin operator.
 * @module @ranktrain/sg-fem
 */
export {
  type Chaos,
  chaosMatrices,
  chaosMoments,
  chaosValues,
  tripleProductMatrix,
} from './chaos/chaos.js';
export { downwardClosedSet, type IndexSet, tensorSet, totalDegreeSet } from './chaos/index-sets.js';
export type { Laws } from './chaos/variable.js';
export { brownianBridge, type BrownianBridge } from './fields/brownian-bridge.js';
export { affineField, type Cut, type Expansion } from './fields/expansion.js';
export { type ExponentialCovariance, exponentialExpansion } from './fields/exponential.js';
export { karhunenLoeve, type KarhunenLoeveOptions } from './fields/karhunen-loeve.js';
export type { AffineTensorField, Anisotropy, Material } from './fields/material.js';
export { type Covariance, maternCovariance, type MaternParameters } from './fields/matern.js';
export {
  type AffineField,
  type LognormalField,
  type RandomField,
  realize,
} from './fields/random-field.js';
export { type GalerkinOperator, galerkinOperator } from './galerkin/operator.js';
export type { ChaosOptions } from './chaos/index-sets.js';
export type {
  ChaosSolution,
  DiffusionProblem,
  EllipticProblem,
  LogAffineField,
  MatrixProblem,
  ParametricProblem,
  RobinCondition,
  SharedVariables,
  Statistic,
  Uncertain,
} from './diffusion/problem.js';
export { type FieldRange, fieldRange } from './fields/range.js';
