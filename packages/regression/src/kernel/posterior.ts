import type { RealArray } from '@ranktrain/core';
import {
  type Covariance,
  type Likelihood,
  radialLikelihood,
  times,
} from '@ranktrain/linalg/internal';
import { scaleAxis, section } from '@ranktrain/linalg/ndarray';
import type { Chart, Coordinates } from './coordinates.js';
import {
  additiveSizes,
  bendUnit,
  directionsOf,
  directionUnit,
  embed,
  type Hyperparameters,
  hyperparametersOf,
  jitter,
  type KernelFamily,
  profileOf,
  scalar,
  warpFor,
} from './hyperparameters.js';
import { noWarp, type Warp } from './output-warp.js';
import { addPrior } from './prior.js';

/** One output's runs, as a kernel sees them. */
export interface KernelSample {
  readonly chart: Chart;
  readonly coordinates: Coordinates;
  /** The output less `centre`, over `spread`. */
  readonly values: Float64Array;
  /** A curve's modes as they are, if the output is their sum. It is then not warped. */
  readonly modes?: RealArray;
  readonly centre: number;
  readonly spread: number;
  readonly weights: Float64Array;
  /** The noise's variance at each run, up to a common factor. */
  readonly noise: Float64Array;
}

/** A run of less weight than this is taken as noisier, so that a far tail does not set the lengths. */
const lightWeight = 0.1;

/** The factor on the noise's variance at a run of this weight. */
export const noiseFactor = (weight: number): number => Math.max(1, lightWeight / weight);

/** The negative log-posterior of the hyperparameters, with what it took to find it. */
export interface Posterior {
  readonly value: number;
  readonly gradient: Float64Array;
  readonly covariance: Covariance;
  readonly likelihood: Likelihood;
}

/** The warp has two numbers and costs n flops, so its derivatives are differences with this step. */
const warpStep = 1e-5;

/**
 * In place of the Jacobian, which takes the geometric mean of dy/dz. That would buy accuracy on small
 * values with errors on large ones; the root mean square is what an L² error pays.
 */
function warpCost(warp: Warp, { values }: KernelSample): number {
  const squares = values.reduce((sum, y) => sum + Math.exp(-2 * warp.logSlope(y)), 0);
  return (values.length / 2) * Math.log(squares / values.length);
}

/** The posterior at θ; nothing where the covariance is singular to rounding error. */
export function posteriorAt(
  θ: Hyperparameters,
  family: KernelFamily,
  sample: KernelSample,
): Posterior | undefined {
  const { chart, coordinates, values, noise } = sample;
  const { bent, points } = embed(θ, coordinates);
  const [n, d] = bent.shape;
  const profile = profileOf(θ);
  const variance = Math.exp(2 * θ.scalars[scalar.noise]);
  const covariance = {
    points,
    profile,
    features: scaleAxis(coordinates.additive, 1, additiveSizes(θ, chart)),
    noise: noise.map(
      (share) => share * variance + jitter * (10 + profile.gaussian + profile.matern),
    ),
  };
  const warp = sample.modes ? noWarp : warpFor(θ);
  const likelihood = radialLikelihood(
    covariance,
    values.map((y) => warp.forward(y)),
  );
  if (!likelihood || !Number.isFinite(likelihood.value)) return undefined;
  const { alpha, precisions, byPoints, byProfile, byFeatures } = likelihood;

  // The chain rule, through each part in turn.
  const g = hyperparametersOf(chart, family);
  const byNoise = (i: number): number => precisions[i] - alpha[i] ** 2;
  const byJitter = jitter * alpha.reduce((sum, _, i) => sum + byNoise(i), 0);
  g.scalars[scalar.gaussian] = 2 * byProfile.gaussian + byJitter * profile.gaussian;
  g.scalars[scalar.matern] = 2 * byProfile.matern + byJitter * profile.matern;
  g.scalars[scalar.stretch] = 2 * byProfile.stretch;
  g.scalars[scalar.noise] = variance * noise.reduce((sum, share, i) => sum + share * byNoise(i), 0);
  chart.terms.forEach(({ input, degree }, j) => {
    g.additive[input] += byFeatures[j + 1];
    g.degrees[degree] += byFeatures[j + 1];
  });

  const q = points.shape[1];
  const lengths = θ.relevance.map(Math.exp);
  const byDirections = q > d ? section(byPoints, 1, d, q) : undefined;
  const through = byDirections && times(byDirections, directionsOf(θ), 'plain', 'transpose').data;
  const [G, u, curved] = [byPoints.data, bent.data, coordinates.curved.data];
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < d; k++) {
      const direct = G[i * q + k] * lengths[k];
      g.relevance[k] += direct * u[i * d + k];
      g.bend[k] += (direct + (through ? through[i * d + k] : 0)) * bendUnit * curved[i * d + k];
    }
  }
  if (byDirections)
    g.directions.set(times(bent, byDirections, 'transpose').data.map((a) => a * directionUnit));

  for (const at of sample.modes ? [] : [scalar.skew, scalar.tails]) {
    const [below, above] = [-warpStep, warpStep].map((h) => {
      const moved = warpFor({ scalars: θ.scalars.with(at, θ.scalars[at] + h) });
      return values.reduce(
        (sum, y, i) => sum + alpha[i] * moved.forward(y),
        warpCost(moved, sample),
      );
    });
    g.scalars[at] = (above - below) / (2 * warpStep);
  }
  const value = likelihood.value + warpCost(warp, sample) + addPrior(θ, g);
  return { value, gradient: g.all, covariance, likelihood };
}
