/**
 * One variable at a time: probability laws, bases and quadrature.
 * @module @ranktrain/bases
 */
export {
  type Basis,
  type BasisDefinition,
  type BasisFamily,
  basisMatrix,
  type BasisSpec,
} from './basis.js';
export { createBasis } from './families/create.js';
export { gaussRule } from './families/polynomial.js';
export { createLaw } from './laws/create.js';
export type { Atoms, Distribution, Law, LawDefinition, LawLike, LawSpec } from './laws/law.js';
export type { Rule } from './quadrature/recurrence.js';
export { type FittedLaw, fitLaw, type LawCandidate } from './fit/fit.js';
