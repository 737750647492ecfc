import { checkFinite, checkPositive, invalid } from '@ranktrain/core/authoring';
import {
  incompleteBeta,
  incompleteGamma,
  invertTail,
  logBeta,
  logGamma,
  normalCdf,
  normalDensity,
  normalQuantile,
} from '../special.js';
import type { Distribution, LawDefinition } from './law.js';
import { checkSpread, type Given, interval, shapeParameter, statedAs } from './parameters.js';
import { findRoot } from '../numerics/root.js';

/** A law with both tails. */
export type Tails = Required<
  Pick<LawDefinition, 'density' | 'cdf' | 'survival' | 'quantile' | 'upperQuantile' | 'logDensity'>
>;

const clip = (x: number, low: number, high: number): number => Math.min(high, Math.max(low, x));

/** The law of location + scale·X. */
export function affine(law: Tails, location: number, scale: number): Tails {
  return {
    density: (x) => law.density((x - location) / scale) / scale,
    logDensity: (x) => law.logDensity((x - location) / scale),
    cdf: (x) => law.cdf((x - location) / scale),
    survival: (x) => law.survival((x - location) / scale),
    quantile: (p) => location + scale * law.quantile(p),
    upperQuantile: (q) => location + scale * law.upperQuantile(q),
  };
}

/** The law of exp X. */
export function exponentiated(law: Tails): LawDefinition {
  return {
    density: (x) => (x > 0 ? law.density(Math.log(x)) / x : 0),
    logDensity: (x) => (x > 0 ? law.logDensity(Math.log(x)) - Math.log(x) : -Infinity),
    cdf: (x) => (x > 0 ? law.cdf(Math.log(x)) : 0),
    survival: (x) => (x > 0 ? law.survival(Math.log(x)) : 1),
    quantile: (p) => Math.exp(law.quantile(p)),
    upperQuantile: (q) => Math.exp(law.upperQuantile(q)),
    logarithmic: true,
  };
}

/** The lower half of a law on [0, 1]. */
type Lower = Pick<Tails, 'density' | 'logDensity' | 'cdf' | 'quantile'>;

/** A law on [min, max] from its shape seen from each end, so that both ends are exact. */
function bounded([min, max]: [number, number], fromBelow: Lower, fromAbove: Lower): Tails {
  const width = max - min;
  const low = (p: number): number => Math.min(max, min + width * fromBelow.quantile(p));
  const high = (q: number): number => Math.max(min, max - width * fromAbove.quantile(q));
  return {
    density: (x) => (x >= min && x <= max ? fromBelow.density((x - min) / width) / width : 0),
    logDensity: (x) => fromBelow.logDensity((x - min) / width),
    cdf: (x) => fromBelow.cdf(clip((x - min) / width, 0, 1)),
    survival: (x) => fromAbove.cdf(clip((max - x) / width, 0, 1)),
    quantile: (p) => (p <= 0.5 ? low(p) : high(1 - p)),
    upperQuantile: (q) => (q <= 0.5 ? high(q) : low(1 - q)),
  };
}

const flat: Lower = { density: () => 1, logDensity: () => 0, cdf: (x) => x, quantile: (p) => p };

const standardNormal: Tails = {
  density: normalDensity,
  logDensity: (z) => (-z * z) / 2,
  cdf: normalCdf,
  survival: (z) => normalCdf(-z),
  quantile: normalQuantile,
  upperQuantile: (q) => -normalQuantile(q),
};

export const standardGumbel: Tails = {
  density: (x) => Math.exp(-x - Math.exp(-x)) || 0,
  logDensity: (x) => (x > -Infinity ? -x - Math.exp(-x) : x),
  cdf: (x) => Math.exp(-Math.exp(-x)),
  survival: (x) => -Math.expm1(-Math.exp(-x)),
  quantile: (p) => -Math.log(-Math.log(p)),
  upperQuantile: (q) => -Math.log(-Math.log1p(-q)),
};

const logPower = (exponent: number, x: number): number => exponent && exponent * Math.log(x);

export function standardWeibull(k: number): Tails {
  return {
    density: (x) => (x < 0 ? 0 : k * x ** (k - 1) * Math.exp(-(x ** k)) || 0),
    logDensity: (x) => logPower(k - 1, x) - x ** k,
    cdf: (x) => (x > 0 ? -Math.expm1(-(x ** k)) : 0),
    survival: (x) => (x > 0 ? Math.exp(-(x ** k)) : 1),
    quantile: (p) => (-Math.log1p(-p)) ** (1 / k),
    upperQuantile: (q) => (-Math.log(q)) ** (1 / k),
  };
}

function standardGamma(a: number): Tails {
  const logScale = logGamma(a);
  const density = (x: number): number =>
    x > 0 ? Math.exp((a - 1) * Math.log(x) - x - logScale) : 0;
  const cdf = (x: number): number => incompleteGamma(a, x, false, logScale);
  const survival = (x: number): number => incompleteGamma(a, x, true, logScale);
  return {
    density,
    logDensity: (x) => logPower(a - 1, x) - x,
    cdf,
    survival,
    quantile: (p) => invertTail(cdf, density, p, a, Infinity),
    upperQuantile: (q) => invertTail(survival, (x) => -density(x), q, a, Infinity),
  };
}

function standardBeta(a: number, b: number): Lower {
  const logScale = logBeta(a, b);
  const logDensity = (x: number): number => logPower(a - 1, x) + logPower(b - 1, 1 - x);
  const density = (x: number): number => Math.exp(logDensity(x) - logScale);
  const cdf = (x: number): number => incompleteBeta(a, b, x);
  return { density, logDensity, cdf, quantile: (p) => invertTail(cdf, density, p, a / (a + b), 1) };
}

function standardTriangle(c: number): Lower {
  const density = (x: number): number =>
    x === c ? 2 : x < c ? (2 * x) / c : (2 * (1 - x)) / (1 - c);
  return {
    density,
    logDensity: (x) => Math.log(density(x)),
    cdf: (x) => (x <= c ? x && (x * x) / c : c + ((x - c) * (2 - x - c)) / (1 - c)),
    quantile: (p) =>
      p <= c ? Math.sqrt(p * c) : (p + c - p * c) / (1 + Math.sqrt((1 - p) * (1 - c))),
  };
}

/** The shape k whose coefficient of variation is `cv`: 1 + cv² = Γ(1 + 2/k)/Γ(1 + 1/k)². */
function weibullShape(cv: number): number {
  if (cv < 1e-4 || cv > 100) throw invalid('sd', 'from 1e-4 to 100 times the mean', `${cv} times`);
  const excess = (t: number): number =>
    logGamma(1 + 2 * t) - 2 * logGamma(1 + t) - Math.log1p(cv * cv);
  return 1 / findRoot(excess, [1e-5, excess(1e-5)], [20, excess(20)]);
}

function scaleOf(given: Given, name: string): number {
  return statedAs(given, ['rate'], [name])
    ? 1 / checkPositive('rate', given.rate)
    : checkPositive(name, given[name]);
}

/** The built-in continuous laws. */
export const continuous: Record<string, Distribution> = {
  uniform: { parameters: ['min', 'max'], create: (given) => bounded(interval(given), flat, flat) },

  'log-uniform': {
    parameters: ['min', 'max'],
    create(given) {
      const [min, max] = interval(given);
      const logs: [number, number] = [Math.log(checkPositive('min', min)), Math.log(max)];
      const law = exponentiated(bounded(logs, flat, flat));
      return { ...law, quantile: (p) => (p <= 0 ? min : p >= 1 ? max : law.quantile(p)) };
    },
  },

  normal: {
    parameters: ['mean', 'sd'],
    create: ({ mean, sd }) =>
      affine(standardNormal, checkFinite('mean', mean), checkSpread('sd', sd)),
  },

  lognormal: {
    parameters: ['mu', 'sigma', 'mean', 'sd'],
    create(given) {
      if (!statedAs(given, ['mean', 'sd'], ['mu', 'sigma'])) {
        return exponentiated(
          affine(standardNormal, checkFinite('mu', given.mu), checkSpread('sigma', given.sigma)),
        );
      }
      const mean = checkPositive('mean', given.mean);
      const spread = Math.log1p((checkSpread('sd', given.sd) / mean) ** 2);
      return exponentiated(affine(standardNormal, Math.log(mean) - spread / 2, Math.sqrt(spread)));
    },
  },

  beta: {
    parameters: ['alpha', 'beta', 'min', 'max'],
    create(given) {
      const [a, b] = [shapeParameter('alpha', given), shapeParameter('beta', given)];
      return bounded(interval(given, [0, 1]), standardBeta(a, b), standardBeta(b, a));
    },
  },

  gamma: {
    parameters: ['shape', 'scale', 'rate', 'mean', 'sd'],
    create(given) {
      if (!statedAs(given, ['mean', 'sd'], ['shape', given.rate === undefined ? 'scale' : 'rate']))
        return affine(standardGamma(shapeParameter('shape', given)), 0, scaleOf(given, 'scale'));
      const mean = checkPositive('mean', given.mean);
      const shape = shapeParameter('shape', { shape: (mean / checkSpread('sd', given.sd)) ** 2 });
      return affine(standardGamma(shape), 0, mean / shape);
    },
  },

  exponential: {
    parameters: ['rate', 'mean'],
    create: (given) => affine(standardWeibull(1), 0, scaleOf(given, 'mean')),
  },

  triangular: {
    parameters: ['min', 'mode', 'max'],
    create(given) {
      const [min, max] = interval(given);
      const mode = checkFinite('mode', given.mode);
      if (mode < min || mode > max) throw invalid('mode', `a number from ${min} to ${max}`, mode);
      const c = (mode - min) / (max - min);
      return {
        ...bounded([min, max], standardTriangle(c), standardTriangle(1 - c)),
        kinks: [mode],
      };
    },
  },

  weibull: {
    parameters: ['shape', 'scale', 'mean', 'sd'],
    create(given) {
      if (!statedAs(given, ['mean', 'sd'], ['shape', 'scale']))
        return affine(
          standardWeibull(checkPositive('shape', given.shape)),
          0,
          checkPositive('scale', given.scale),
        );
      const mean = checkPositive('mean', given.mean);
      const shape = weibullShape(checkSpread('sd', given.sd) / mean);
      return affine(standardWeibull(shape), 0, mean / Math.exp(logGamma(1 + 1 / shape)));
    },
  },

  gumbel: {
    parameters: ['location', 'scale', 'mean', 'sd'],
    create(given) {
      if (!statedAs(given, ['mean', 'sd'], ['location', 'scale'])) {
        return affine(
          standardGumbel,
          checkFinite('location', given.location),
          checkSpread('scale', given.scale),
        );
      }
      const euler = 0.5772156649015329;
      const scale = (checkSpread('sd', given.sd) * Math.sqrt(6)) / Math.PI;
      return affine(standardGumbel, checkFinite('mean', given.mean) - euler * scale, scale);
    },
  },
};
