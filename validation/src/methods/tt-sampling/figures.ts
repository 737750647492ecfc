import {
  type Estimate,
  expectation,
  forward,
  metropolis,
  type TransportMap,
  type WeightedSamples,
} from '@ranktrain/sampling';
import { absolute, atMost, type Figure } from '../../figures.js';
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
