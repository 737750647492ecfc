// Where the search for each built-in family's greatest likelihood begins.
import type { Given } from '../laws/parameters.js';
import { meanOf, momentsOf, quantileOf, robustSd } from './sample.js';

export interface Guess {
  readonly start: (x: Float64Array, held: Given) => Record<string, number>;
  /** Whether that is the maximum itself, if nothing is held. */
  readonly exact?: boolean;
  /** Whether its parameters are the sample's ends, which no search can improve. */
  readonly ends?: boolean;
  /** The ranges of parameters outside which the likelihood is flat or unbounded. */
  readonly ranges?: Readonly<Partial<Record<string, [number, number]>>>;
}

const ends: Guess = { start: (x) => ({ min: x[0], max: x[x.length - 1] }), ends: true };

/** By moments. A Gumbel law's mean is Euler's constant, in scales, above its location. */
function gumbel(x: Float64Array): { location: number; scale: number } {
  const { mean, sd } = momentsOf(x);
  const scale = (sd * Math.sqrt(6)) / Math.PI;
  return { location: mean - 0.5772 * scale, scale };
}

export const guesses: Readonly<Record<string, Guess>> = {
  normal: { start: momentsOf, exact: true },
  lognormal: {
    start(x) {
      const { mean, sd } = momentsOf(x.map(Math.log));
      return { mu: mean, sigma: sd };
    },
    exact: true,
  },
  exponential: { start: (x) => ({ mean: meanOf(x) }), exact: true },
  poisson: { start: (x) => ({ mean: meanOf(x) }), exact: true },
  binomial: { start: (x, { trials }) => ({ probability: meanOf(x) / Number(trials) || 0.5 }) },
  uniform: ends,
  'log-uniform': ends,
  integer: ends,
  pareto: {
    start(x, { scale = x[0] }) {
      return {
        shape: 1 / meanOf(x.map((value) => Math.log(value / Number(scale)))),
        scale: Number(scale),
      };
    },
    ends: true,
  },
  gamma: {
    start(x) {
      const { mean, sd } = momentsOf(x);
      return { shape: (mean / sd) ** 2, scale: (sd * sd) / mean };
    },
  },
  weibull: {
    start(x) {
      const { location, scale } = gumbel(x.map((value) => -Math.log(value)));
      return { shape: 1 / scale, scale: Math.exp(-location) };
    },
  },
  gumbel: { start: gumbel },
  gev: { start: (x) => ({ shape: 0, ...gumbel(x) }), ranges: { shape: [-0.9, 2] } },
  student: {
    start: (x) => ({ dof: 5, location: quantileOf(x, 0.5), scale: robustSd(x) }),
    ranges: { dof: [1, 1000] },
  },
  beta: {
    start(x, { min = 0, max = 1 }) {
      const { mean, sd } = momentsOf(
        x.map((value) => (value - Number(min)) / (Number(max) - Number(min))),
      );
      const size = (mean * (1 - mean)) / (sd * sd) - 1;
      return { alpha: mean * size, beta: (1 - mean) * size };
    },
  },
  triangular: {
    start(x) {
      const margin = momentsOf(x).sd / 4;
      return { min: x[0] - margin, mode: quantileOf(x, 0.5), max: x[x.length - 1] + margin };
    },
  },
};
