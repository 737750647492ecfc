/**
 * Optimal control of semilinear equations with random data, on meshes, degrees and ranks that the error chooses.
 * @module @ranktrain/optimize/adaptive-control
 */
export type { SeparableField, SeparableTerm } from '../random-data/separable.js';
export type { RandomData } from '../random-data/variables.js';
export type { ErrorBounds } from './control/error-bounds.js';
export type { OptimalControlStep } from './control/trust-region.js';
export type { OptimalControlProblem, SemilinearProblem } from './problem.js';
export { type SemilinearSolution, solveSemilinear } from './semilinear.js';
export {
  optimalControlObjective,
  type OptimalControlOptions,
  type OptimalControlSolution,
  solveOptimalControl,
} from './solve.js';
export type { ErrorSources } from './state/estimator.js';
export type { TrainField } from './state/fields.js';
export type { Nonlinearity } from './reaction.js';
export type { AdaptivityOptions, Discretization, Refinement } from './state/refinement.js';
