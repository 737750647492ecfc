/**
 * Backward errors and condition numbers of generalised Sylvester equations, Σ AᵢXBᵢ = C.
 * @module @ranktrain/sce/sylvester
 */
export {
  backwardError,
  type BackwardError,
  type BackwardErrorOptions,
  type Factored,
} from './backward-error.js';
export { galerkinBounds, type Magnified, residualBounds, type ResidualBounds } from './bounds.js';
export {
  sylvesterCondition,
  type SylvesterCondition,
  type SylvesterConditionOptions,
} from './condition.js';
export {
  ordinarySylvester,
  type RealMatrix,
  type SylvesterEquation,
  sylvesterOperator,
  type Weights,
} from './equation.js';
export {
  type MethodOptions,
  solveGeneralizedSylvester,
  type SylvesterOptions,
  type SylvesterSolution,
} from './solve.js';
