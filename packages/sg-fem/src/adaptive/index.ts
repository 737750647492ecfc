/**
 * Diffusion with a random coefficient, on polynomials and meshes that the error chooses.
 * @module @ranktrain/sg-fem/adaptive
 */
export { cbsConstant } from './bounds.js';
export {
  adaptDegrees,
  type DegreeOptions,
  type DegreeSolution,
  type DegreeStep,
} from './degrees.js';
export {
  type AdaptiveOptions,
  type AdaptiveSolution,
  type AdaptiveStep,
  solveAdaptively,
} from './joint.js';
