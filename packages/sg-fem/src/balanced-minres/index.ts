/**
 * Diffusion with a random coefficient, by MINRES that stops at the discretisation error.
 * @module @ranktrain/sg-fem/balanced-minres
 */
export type { BalancedProgress } from './iteration.js';
export {
  type DiffusionOptions,
  type DiffusionSolution,
  type ErrorEstimates,
  solveDiffusion,
} from './solve.js';
