/**
 * Diffusion through finely structured materials, with two-sided bounds on the error.
 * @module @ranktrain/qtt/quasi-periodic
 */
export {
  type Contraction,
  contractionFor,
  optimalConstants,
  type StepRule,
} from './contraction.js';
export { valueAt } from './evaluation.js';
export { exponentialSum } from './inverse.js';
export { type FixedPointProblem, solveFixedPoint } from './iteration.js';
export type { Enclosure } from './on-mesh.js';
export type {
  Coefficient,
  Factor,
  Jumps,
  QuasiPeriodicProblem,
  Subdomains,
  Term,
} from './problem.js';
export {
  type QuasiPeriodicOptions,
  type QuasiPeriodicSolution,
  solveQuasiPeriodic,
} from './solve.js';
