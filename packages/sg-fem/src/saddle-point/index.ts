/**
 * Darcy flow through uncertain material, and other stochastic Galerkin saddle-point systems.
 * @module @ranktrain/sg-fem/saddle-point
 */
export {
  type DarcyField,
  type DarcyOptions,
  type DarcyProblem,
  type DarcySolution,
  solveDarcy,
} from './darcy.js';
export type { SaddleOptions, SaddleSolution } from './iteration.js';
export { type SaddlePointProblem, solveSaddlePoint } from './matrices.js';
export {
  idealPreconditioner,
  type SaddleBlocks,
  type SaddlePreconditioner,
} from './preconditioners.js';
