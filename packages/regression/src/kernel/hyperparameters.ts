import { type RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { type RadialProfile, times } from '@ranktrain/linalg/internal';
import { concatenate, scaleAxis } from '@ranktrain/linalg/ndarray';
import type { Chart, Coordinates } from './coordinates.js';
import { type Warp, warpOf } from './output-warp.js';

/** The kind of kernel. */
export interface KernelFamily {
  /** The learnt directions that add to the distance. */
  readonly directions: number;
}

/** What of a chart decides how many hyperparameters there are. */
export interface Layout extends Pick<Chart, 'terms'> {
  readonly inputs: { readonly length: number };
}

/** Views into one vector, in which every number is of order 1. */
export interface Hyperparameters {
  readonly all: Float64Array;
  /** For each input, the logarithm of its inverse length. */
  readonly relevance: Float64Array;
  /** For each input, how much of its curved function joins it, in units of `bendUnit`. */
  readonly bend: Float64Array;
  /** For each input, the logarithm of its additive part's size. */
  readonly additive: Float64Array;
  /** For each degree, the logarithm of its size in the additive parts. */
  readonly degrees: Float64Array;
  /** The learnt directions, as columns, in units of `directionUnit`. */
  readonly directions: Float64Array;
  /** Indexed by {@link scalar}. */
  readonly scalars: Float64Array;
}

/** All but `skew` are logarithms. The last two are the centres of the priors on `relevance` and `additive`. */
export const scalar = {
  gaussian: 0,
  matern: 1,
  stretch: 2,
  noise: 3,
  skew: 4,
  tails: 5,
  relevance: 6,
  additive: 7,
} as const;

export const bendUnit = 0.25;
export const directionUnit = 0.1;
export const skewUnit = 0.25;

/** Keeps the covariance positive definite to rounding error, as a share of the kernel's size. */
export const jitter = 1e-11;

/** The prior deviation of the constant. */
const constantSize = 3;

export function hyperparametersOf(
  { inputs, terms }: Layout,
  { directions }: KernelFamily,
  all?: Float64Array,
): Hyperparameters {
  const d = inputs.length;
  const sizes = [
    d,
    d,
    d,
    1 + Math.max(...terms.map(({ degree }) => degree)),
    d * directions,
    Object.keys(scalar).length,
  ];
  const whole = all ?? new Float64Array(sizes.reduce((a, b) => a + b));
  let at = 0;
  const [relevance, bend, additive, degrees, columns, scalars] = sizes.map((size) =>
    whole.subarray(at, (at += size)),
  );
  return { all: whole, relevance, bend, additive, degrees, directions: columns, scalars };
}

export function profileOf({ scalars }: Hyperparameters): RadialProfile {
  return {
    gaussian: Math.exp(2 * scalars[scalar.gaussian]),
    matern: Math.exp(2 * scalars[scalar.matern]),
    stretch: Math.exp(2 * scalars[scalar.stretch]),
  };
}

/** The warp's β and γ. */
export function warpParameters({ scalars }: Hyperparameters): [number, number] {
  return [skewUnit * scalars[scalar.skew], Math.exp(scalars[scalar.tails])];
}

export function warpFor(θ: Hyperparameters): Warp {
  return warpOf(...warpParameters(θ));
}

/** The prior deviation of each additive function. */
export function additiveSizes(
  { additive, degrees }: Hyperparameters,
  { terms }: Layout,
): Float64Array {
  return Float64Array.from([
    constantSize,
    ...terms.map(({ input, degree }) => Math.exp(additive[input] + degrees[degree])),
  ]);
}

export function directionsOf({ directions, relevance }: Hyperparameters): RealArray {
  return {
    shape: [relevance.length, directions.length / relevance.length],
    data: directions.map((a) => a * directionUnit),
  };
}

/** The bent inputs, and the points between which the kernel measures distance. */
export function embed(
  θ: Hyperparameters,
  { linear, curved }: Coordinates,
): { bent: RealArray; points: RealArray } {
  const [m, d] = linear.shape;
  const bent = allocate([m, d]);
  const [u, a, b, { bend }] = [bent.data, linear.data, curved.data, θ];
  for (let i = 0, at = 0; i < m; i++)
    for (let k = 0; k < d; k++, at++) u[at] = a[at] + bendUnit * bend[k] * b[at];
  const scaled = scaleAxis(bent, 1, θ.relevance.map(Math.exp));
  if (θ.directions.length === 0) return { bent, points: scaled };
  return { bent, points: concatenate([scaled, times(bent, directionsOf(θ))], 1) };
}
