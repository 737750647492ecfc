/**
 * The density of a noisy dynamical system, in time and in the long run.
 * @module @ranktrain/kinetic/fokker-planck
 */
export type { SteppingOptions } from '../stepping.js';
export type { DensityHealth } from './diagnostics.js';
export type { NoisySystem, ProductTerm } from './system.js';
export {
  type DensityEvolution,
  type DensityOptions,
  type DensityProblem,
  type DensityState,
  evolveDensity,
} from './transient/evolve.js';
export type { Constraint } from './stationary/by-terms.js';
export type { Separation } from './stationary/drift.js';
export type { DriftForm } from './stationary/operator.js';
export {
  type StationaryDensity,
  stationaryDensity,
  type StationaryOptions,
} from './stationary/solve.js';
