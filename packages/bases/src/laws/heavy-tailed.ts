// Laws whose tails may fall as a power, so that moments can be infinite.
import { checkFinite, checkPositive, invalid } from '@ranktrain/core/authoring';
import { incompleteBeta, invertTail, logBeta } from '../special.js';
import {
  affine,
  exponentiated,
  standardGumbel,
  standardWeibull,
  type Tails,
} from './continuous.js';
import type { Distribution } from './law.js';
import { checkSpread } from './parameters.js';

/** Student's t law with ν degrees of freedom. */
export function standardStudent(ν: number): Tails {
  const logScale = logBeta(ν / 2, 0.5) + Math.log(ν) / 2;
  const logDensity = (t: number): number => -(ν + 1) * Math.log(Math.hypot(1, t / Math.sqrt(ν)));
  const density = (t: number): number => Math.exp(logDensity(t) - logScale);
  /** P(T > |t|), from whichever argument keeps its digits. */
  const tail = (t: number): number =>
    t * t < 1
      ? (1 - incompleteBeta(0.5, ν / 2, (t * t) / (ν + t * t))) / 2
      : incompleteBeta(ν / 2, 0.5, ν / (ν + t * t)) / 2;
  const survival = (t: number): number => (t >= 0 ? tail(t) : 1 - tail(t));
  const upperQuantile = (q: number): number => {
    if (q >= 0.5) return q === 0.5 ? 0 : -upperQuantile(1 - q);
    return invertTail(tail, (t) => -density(t), q, 1, Infinity);
  };
  return {
    density,
    logDensity,
    survival,
    upperQuantile,
    cdf: (t) => survival(-t),
    quantile: (p) => 0 - upperQuantile(p),
  };
}

/** Degrees of freedom, within the range where the incomplete beta function is accurate. */
export function checkDof(given: unknown): number {
  const ν = checkPositive('dof', given);
  if (ν < 0.5 || ν > 1e6) throw invalid('dof', 'a number from 0.5 to 1e6', ν);
  return ν;
}

/** The law of (exp(ξG) − 1)/ξ, for a Gumbel variable G. */
function standardExtreme(ξ: number): Tails {
  if (ξ === 0) return standardGumbel;
  const toGumbel = (x: number): number => Math.log1p(Math.max(-1, ξ * x)) / ξ;
  const logDensity = (x: number): number =>
    ξ * x > -1 ? standardGumbel.logDensity(toGumbel(x)) - Math.log1p(ξ * x) : -Infinity;
  return {
    logDensity,
    density: (x) => Math.exp(logDensity(x)),
    cdf: (x) => standardGumbel.cdf(toGumbel(x)),
    survival: (x) => standardGumbel.survival(toGumbel(x)),
    quantile: (p) => Math.expm1(ξ * standardGumbel.quantile(p)) / ξ,
    upperQuantile: (q) => Math.expm1(ξ * standardGumbel.upperQuantile(q)) / ξ,
  };
}

export const student: Distribution = {
  parameters: ['dof', 'location', 'scale'],
  create: ({ dof, location = 0, scale = 1 }) =>
    affine(
      standardStudent(checkDof(dof)),
      checkFinite('location', location),
      checkSpread('scale', scale),
    ),
};

/** The generalised extreme value law. A positive shape gives a heavy upper tail. */
export const gev: Distribution = {
  parameters: ['shape', 'location', 'scale'],
  create: ({ shape, location = 0, scale = 1 }) =>
    affine(
      standardExtreme(checkFinite('shape', shape)),
      checkFinite('location', location),
      checkSpread('scale', scale),
    ),
};

/** P(X > x) = (scale/x)^shape, from x = scale on. */
export const pareto: Distribution = {
  parameters: ['shape', 'scale'],
  create({ shape, scale: given = 1 }) {
    const scale = checkPositive('scale', given);
    const law = exponentiated(
      affine(standardWeibull(1), Math.log(scale), 1 / checkPositive('shape', shape)),
    );
    return { ...law, quantile: (p) => (p > 0 ? Math.max(scale, law.quantile(p)) : scale) };
  },
};
