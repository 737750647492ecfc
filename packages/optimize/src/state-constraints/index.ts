/**
 * Optimal control of your own solver, with a limit on its random state.
 * @module @ranktrain/optimize/state-constraints
 */
export type { TrainRanks } from './expectations/estimate.js';
export type { StateConstrainedStep } from './methods/progress.js';
export { assessControl, type PenalizedObjective, penalizedObjective } from './objective.js';
export type { ExpectationOptions } from './options.js';
export type {
  AsyncStateConstrainedProblem,
  Mass,
  SolvedState,
  StateConstrainedProblem,
  StateData,
} from './problem.js';
export {
  solveStateConstrained,
  solveStateConstrainedAsync,
  type StateConstrainedOptions,
  type StateConstrainedSolution,
} from './solve.js';
export {
  type AssessedControl,
  type PenaltyTerms,
  type StateStatistics,
  type Violation,
  violationBound,
} from './statistics.js';
