/**
 * One boundary value that keeps a random diffusion near a target on average.
 * @module @ranktrain/optimize/boundary-control
 */
export type { RandomData } from '../random-data/variables.js';
export type { BoundaryConditions, RobinSide } from './boundary.js';
export { solutionDistance } from './distance.js';
export type { BoundaryControlProblem, BoundaryNoise } from './problem.js';
export type { BoundaryControlSolution, BoundaryControlStep, ChaosField } from './solution.js';
export {
  boundaryControlObjective,
  type BoundaryControlOptions,
  solveBoundaryControl,
} from './solve.js';
export type { ChaosBox, StochasticOptions } from './stochastic.js';
