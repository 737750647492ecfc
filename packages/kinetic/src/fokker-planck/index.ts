/**
 * The density of a noisy dynamical system, in time and in the long run.
 * @module @ranktrain/kinetic/fokker-planck
 */
export type { SteppingOptions } from '../stepping.js';
export type { DensityHealth } from './diagnostics.js';
export type { NoisySystem, ProductTerm } from './system.js';
export type { Boundary, Wall } from './boundaries.js';
export type { NoiseMatrix } from './noise.js';
export type { DensityOptions, DensityProblem, DensityState } from './transient/problem.js';
export { type DensityEvolution, evolveDensity } from './transient/evolve.js';
export {
  type ExitOptions,
  type ExitProbability,
  exitProbability,
  type ExitProblem,
} from './transient/exit.js';
export type { Constraint } from './stationary/by-terms.js';
export type { Separation } from './stationary/drift.js';
export type { DriftForm } from './stationary/operator.js';
export {
  type StationaryDensity,
  stationaryDensity,
  type StationaryOptions,
} from './stationary/solve.js';
