import type { RealArray } from '@ranktrain/core';
import {
  type Covariance,
  type Likelihood,
  radialLikelihood,
  times,
} from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, scaled, section } from '@ranktrain/linalg/ndarray';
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
  type Layout,
  profileOf,
  scalar,
  skewUnit,
  warpParameters,
} from './hyperparameters.js';
import { warpedSample } from './output-warp.js';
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

/** What the posterior needs of a sample, which can be copied to another thread. */
export interface PlainSample extends Omit<KernelSample, 'chart'> {
  readonly chart: Layout;
}

export function plainSample(sample: KernelSample): PlainSample {
  const { inputs, terms } = sample.chart;
  return { ...sample, chart: { inputs: { length: inputs.length }, terms } };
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

/** Adds to `g` the gradient by the lengths, bends and directions, given that by the points that `embed` makes. */
function addThroughEmbedding(
  θ: Hyperparameters,
  g: Hyperparameters,
  byPoints: RealArray,
  bent: RealArray,
  curved: RealArray,
): void {
  const [[n, q], d] = [byPoints.shape, bent.shape[1]];
  const byScaled = q > d ? section(byPoints, 1, 0, d) : byPoints;
  let byBent = scaleAxis(byScaled, 1, θ.relevance.map(Math.exp));
  addColumnProducts(g.relevance, 1, n, byBent.data, bent.data);
  if (q > d) {
    const byDirections = section(byPoints, 1, d, q);
    byBent = addScaled(byBent, 1, times(byDirections, directionsOf(θ), 'plain', 'transpose'));
    g.directions.set(scaled(times(bent, byDirections, 'transpose'), directionUnit).data);
  }
  addColumnProducts(g.bend, bendUnit, n, byBent.data, curved.data);
}

/** Adds c times the inner product of each column of a with that of b. Both have n rows. */
function addColumnProducts(
  sums: Float64Array,
  c: number,
  n: number,
  a: Float64Array,
  b: Float64Array,
): void {
  for (let i = 0, at = 0; i < n; i++)
    for (let k = 0; k < sums.length; k++, at++) sums[k] += c * a[at] * b[at];
}

/** The posterior at θ; nothing where the covariance is singular to rounding error. */
export function posteriorAt(
  θ: Hyperparameters,
  family: KernelFamily,
  sample: PlainSample,
): Posterior | undefined {
  const { chart, coordinates, values, noise } = sample;
  const { bent, points } = embed(θ, coordinates);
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
  const warped = sample.modes ? undefined : warpedSample(...warpParameters(θ), values);
  const likelihood = radialLikelihood(covariance, warped?.values ?? values);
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

  addThroughEmbedding(θ, g, byPoints, bent, coordinates.curved);
  if (warped) {
    const { bySkew, byTails } = warped.gradient(alpha);
    g.scalars[scalar.skew] = skewUnit * bySkew;
    g.scalars[scalar.tails] = byTails;
  }
  const value = likelihood.value + (warped?.cost ?? 0) + addPrior(θ, g);
  return { value, gradient: g.all, covariance, likelihood };
}
