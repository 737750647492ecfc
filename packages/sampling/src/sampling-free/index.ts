/**
 * Bayesian inversion without sampling: the posterior density as a polynomial in train form.
 * @module @ranktrain/sampling/sampling-free
 */
export { evaluateExtended, type ExtendedTrain, observe } from '../extended.js';
export type { ObservedProblem, Sensors } from '../sensors.js';
export { exponential, type ExponentialOptions, type Scheme } from './exponential.js';
export type { DiffusionForward, ForwardFunction, ForwardOptions } from './forward/kinds.js';
export { productOf } from './polynomials.js';
export {
  type GeneralInverseProblem,
  type GeneralPosterior,
  type InverseProblem,
  type InversionOptions,
  invert,
  type Posterior,
} from './posterior.js';
export type { Noise } from './potential.js';
export { hellingerDistance, monteCarloEvidence, posteriorMean, posteriorMeans } from './queries.js';
export type { Tableau } from './tableaux.js';
