/**
 * Functions of many variables, as trains of coefficients in one basis for each variable.
 * @module @ranktrain/tt/functional
 */
export { functionalFromNpz, functionalToNpz } from './file.js';
export { type FunctionalTrain, functionalTrain, interpolate } from './functional-train.js';
export { marginal, type Moments, moments } from './moments.js';
export { shapleyEffects } from './shapley.js';
export { type SobolIndices, sobolIndices, type SubsetIndices, subsetIndices } from './sobol.js';
export { evaluate, gradient } from './values.js';
export { regress, type RegressionProblem } from './regress.js';
export {
  evaluateReconstruction,
  probePoints,
  reconstruct,
  type Reconstruction,
  type ReconstructionOptions,
  type ReconstructionProblem,
} from './reconstruct.js';
