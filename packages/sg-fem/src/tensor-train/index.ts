/**
 * Diffusion with dozens of random variables, by a tensor-train solve of the Galerkin system.
 * @module @ranktrain/sg-fem/tensor-train
 */
export { solveDiffusionTrain, type TrainOptions, type TrainSolution } from './solve.js';
export {
  adaptDiffusionTrain,
  type AdaptiveTrainOptions,
  type AdaptiveTrainSolution,
  type TrainStep,
} from './adaptive.js';
