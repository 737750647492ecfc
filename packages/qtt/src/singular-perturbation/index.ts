/**
 * Reaction–diffusion problems with layers as thin as 1e-16.
 * @module @ranktrain/qtt/singular-perturbation
 */
export type { LevelWeights } from './multilevel.js';
export { type Place, slopeAt, valueAt } from './evaluation.js';
export type { LayerProblem } from './problem.js';
export {
  layerOperators,
  type LayerOptions,
  type LayerSolution,
  loosestSolution,
  solveLayers,
} from './solve.js';
