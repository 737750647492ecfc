import {
  type Estimate,
  expectation,
  forward,
  metropolis,
  type TransportMap,
  type WeightedSamples,
} from '@ranktrain/sampling';
import type { Walk } from '../../baselines/markov.js';
import { absolute, atMost, type Figure } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { average } from './models.js';

/** Within four standard errors: its own, combined with the reference's if that has one. */
export function withinErrors(
  quantity: string,
  { value, error }: Estimate,
  expected: number,
  referenceError = 0,
): Figure {
  return absolute(quantity, value, expected, 4 * Math.hypot(error, referenceError));
}

/** The images of three points of the cube, and the density at each. */
export function mappedFigures(
  map: TransportMap,
  cases: readonly { u: number[]; x: number[]; density: number }[],
  tolerance: number,
): Figure[] {
  return cases.flatMap(({ u, x, density }, i) => {
    const { points, logDensities } = forward(map, u);
    return [
      ...x.map((value, k) => absolute(`point ${i + 1}, x${k + 1}`, points[k], value, tolerance)),
      absolute(`point ${i + 1}, density`, Math.exp(logDensities[0]), density, tolerance),
    ];
  });
}

/** The evidence and the flux of the diffusion problem. Each reference comes with its standard error. */
export function fluxFigures(
  samples: WeightedSamples,
  fluxes: readonly number[],
  [logZ, mean, chance]: readonly (readonly [number, number])[],
): Figure[] {
  return [
    withinErrors('log Z', samples.logEvidence, ...logZ),
    withinErrors('mean flux', expectation(samples, fluxes), ...mean),
    withinErrors(
      'P(flux > 1.5)',
      expectation(
        samples,
        fluxes.map((flux) => Number(flux > 1.5)),
      ),
      ...chance,
    ),
  ];
}

/** The mean of one variable against that of a baseline's chain, whose own error is judged by its effective size. */
export function againstWalk(
  quantity: string,
  samples: WeightedSamples,
  k: number,
  walk: Walk,
): Figure {
  const mean = average([...walk.points.filter((_, at) => at % samples.dimension === k)]);
  const error = samples.deviations[k] / Math.sqrt(walk.effectiveSampleSize);
  return withinErrors(quantity, expectation(samples, k), mean, error);
}

/** Studies, which only run with `--full`. */
export const studiesOf = (runs: Record<string, Problem['run']>): Problem[] =>
  Object.entries(runs).map(([name, run]) => ({
    name,
    source: "the paper's tables and trends",
    tier: 'benchmark',
    run,
  }));

/** N/ESS: how many weighted samples are worth one independent sample. */
export const inefficiencyOf = ({ divergences }: WeightedSamples): number =>
  1 + divergences.chiSquared;

/** The autocorrelation time of the samples' chain, as the mean over the variables. */
export const chainTimeOf = (samples: WeightedSamples): number =>
  average(metropolis(samples).autocorrelationTimes);

export const inefficiency = (samples: WeightedSamples, most: number, suffix = ''): Figure =>
  atMost(`N/ESS${suffix}`, inefficiencyOf(samples), most);

export const chainTime = (samples: WeightedSamples, most: number, suffix = ''): Figure =>
  atMost(`autocorrelation time${suffix}`, chainTimeOf(samples), most);
