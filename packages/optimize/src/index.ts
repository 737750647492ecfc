/**
 * Decisions under uncertainty: what all methods share. Each method has a subpath of its own.
 * @module @ranktrain/optimize
 */
export type { Bounds } from './common/bounds.js';
export {
  checkGradient,
  checkGradientAsync,
  type GradientCheck,
  type GradientCheckOptions,
  type Objective,
} from './common/gradient-check.js';
export type { OptimizationOutcome, OptimizationStep } from './common/history.js';
export { measureRisk, type Risk } from './common/risk.js';
