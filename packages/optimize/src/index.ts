/**
 * Decisions under uncertainty: what all methods share. Each method has a subpath of its own.
 * @module @ranktrain/optimize
 */
export type { Bounds } from './shared/bounds.js';
export {
  checkGradient,
  checkGradientAsync,
  type GradientCheck,
  type GradientCheckOptions,
  type Objective,
} from './shared/gradient-check.js';
export type { OptimizationOutcome, OptimizationStep } from './shared/history.js';
export { measureRisk, type Risk } from './shared/risk.js';
