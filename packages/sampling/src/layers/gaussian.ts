// Where a pulled-back density is nearly Gaussian, an affine layer does for d² evaluations what
// would take a train of high rank. A weighted quadratic fit of the log weights finds it.
import type { Algorithm } from '@ranktrain/blackbox';
import type { RealArray } from '@ranktrain/core';
import { allocate, view } from '@ranktrain/core/ndarray';
import { cholesky, hermitianEigen, solveDense } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import type { AffineStep } from '../maps/affine.js';
import type { Step } from '../maps/map.js';
import type { Density } from '../target.js';
import { largestPower, logNormals, type Pilot, pilotAt } from './pilot.js';

/** Past this many variables a regression of the mixed terms costs too much, and they come from differences. */
const mostCoupled = 32;
/** Past this many, so do the d²/2 differences, and there are no mixed terms. */
const mostDifferenced = 256;
/** Effective samples for each coefficient, below which the fit is mostly noise. */
const leastOversampling = 1.5;
/** The fit says little about a law more than twice as wide as its samples. */
const leastPrecision = 0.25;

/** The pairs (i, j) of the quadratic terms zᵢzⱼ. */
const pairsOf = (d: number): number[][] =>
  range(0, d).flatMap((i) => (d > mostCoupled ? [[i, i]] : range(0, i + 1).map((j) => [i, j])));

/** The number of coefficients of the fit. */
export const fitSize = (d: number): number => 1 + d + pairsOf(d).length;

/** An affine layer, with the power that it reaches and the deviation of the log weights that it should leave. */
export interface GaussianLayer {
  readonly step: AffineStep;
  readonly power: number;
  readonly spread: number;
}

/** The coefficients of zᵢzⱼ, for j < i, in a pilot's `base` and `rest`. */
export type MixedTerms = Record<'base' | 'rest', RealArray>;

/** A regression for them would cost d⁶ operations, where differences cost d²/2 evaluations and no more. */
export function* mixedTerms(
  density: Density,
  outer: readonly Step[],
): Algorithm<MixedTerms | undefined> {
  const d = density.dimension;
  if (d <= mostCoupled || d > mostDifferenced) return undefined;
  const at = (ones: number[][]): Algorithm<Pilot> => {
    const z = new Float64Array(ones.length * d);
    ones.forEach((some, p) => some.forEach((k) => (z[p * d + k] = 1)));
    return pilotAt(density, outer, z, logNormals(z, d));
  };
  const terms = { base: allocate([d, d]), rest: allocate([d, d]) };
  const axes = yield* at([...range(0, d).map((k) => [k]), []]);
  for (let i = 1; i < d; i++) {
    const pairs = yield* at(range(0, i).map((j) => [i, j]));
    for (const part of ['base', 'rest'] as const) {
      const f = axes[part];
      const row = pairs[part].map((both, j) => both - f[i] - f[j] + f[d]);
      if (!row.every(Number.isFinite)) return undefined;
      terms[part].data.set(row, i * d);
    }
  }
  return terms;
}

/** The pilot, less these terms. */
function unmixed(pilot: Pilot, terms: MixedTerms): Pilot {
  const [d] = terms.base.shape;
  const [base, rest] = (['base', 'rest'] as const).map((part) => {
    const { data } = times({ shape: [pilot.z.length / d, d], data: pilot.z }, terms[part]);
    return pilot[part].map((log, p) =>
      data
        .subarray(p * d, (p + 1) * d)
        .reduce((sum, value, k) => sum - value * pilot.z[p * d + k], log),
    );
  });
  return { ...pilot, base, rest };
}

/** Coefficients (size × 2) of the fits of `base` and `rest`, and the Gram matrix of their residuals. */
function regress(
  { z, base, rest }: Pilot,
  weights: Float64Array,
  d: number,
): { fits: RealArray; gram: Float64Array } | undefined {
  const [n, size, pairs] = [weights.length, fitSize(d), pairsOf(d)];
  const effective = 1 / weights.reduce((sum, w) => sum + w * w, 0);
  if (!(effective > leastOversampling * size)) return undefined;
  const [X, Y] = [allocate([n, size]), allocate([n, 2])];
  const centre = rest[weights.indexOf(weights.reduce((a, b) => Math.max(a, b)))];
  weights.forEach((w, p) => {
    if (w === 0) return;
    const [root, row, x] = [Math.sqrt(w), X.data.subarray(p * size), z.subarray(p * d)];
    row[0] = root;
    for (let k = 0; k < d; k++) row[1 + k] = root * x[k];
    for (let t = 0; t < pairs.length; t++) row[1 + d + t] = root * x[pairs[t][0]] * x[pairs[t][1]];
    Y.data.set([root * base[p], root * (rest[p] - centre)], 2 * p);
  });
  const normal = addScaled(times(X, X, 'transpose'), 1e-15, identity(size));
  const fits = solveDense(normal, times(X, Y, 'transpose'));
  const residuals = addScaled(Y, -1, times(X, fits));
  // Generalised cross-validation: residuals understate the error at new points.
  const inflation = (1 - size / effective) ** -2;
  return { fits, gram: times(residuals, residuals, 'transpose').data.map((g) => g * inflation) };
}

/**
 * The affine layer for the largest power, from `from` on, at which the log weights are quadratic
 * to within `spread`. The `weights` say where the fit matters.
 */
export function gaussianLayer(
  pilot: Pilot,
  weights: Float64Array,
  from: number,
  spread: number,
  mixed?: MixedTerms,
): GaussianLayer | undefined {
  const d = pilot.z.length / weights.length;
  const found = regress(mixed ? unmixed(pilot, mixed) : pilot, weights, d);
  if (!found) return undefined;
  const { fits, gram } = found;
  const spreadAt = (power: number): number =>
    Math.sqrt(Math.max(0, gram[0] + 2 * power * gram[1] + power * power * gram[3]));
  const power = largestPower(from, (candidate) => spreadAt(candidate) <= spread);
  const at = (t: number): number => fits.data[2 * t] + power * fits.data[2 * t + 1];

  const lower = mixed ? addScaled(mixed.base, power, mixed.rest) : allocate([d, d]);
  const precision = addScaled(addScaled(identity(d), -1, lower), -1, transpose(lower));
  pairsOf(d).forEach(([i, j], t) => {
    precision.data[i * d + j] -= at(1 + d + t);
    precision.data[j * d + i] -= at(1 + d + t);
  });
  if (!precision.data.every(Number.isFinite)) return undefined;
  const { values, vectors } = hermitianEigen(precision);

  if (!(
    values[0] > leastPrecision &&
    values[0] > 1e-13 * values[d - 1] &&
    spreadAt(power) <= 1.01 * spread
  ))
    return undefined;
  const covariance = times(
    scaleAxis(
      vectors,
      1,
      values.map((value) => 1 / value),
    ),
    vectors,
    'plain',
    'transpose',
  );
  const slope: RealArray = { shape: [d], data: new Float64Array(d).map((_, k) => at(1 + k)) };
  const shift = times(covariance, view(slope, [d, 1])).data;
  return {
    step: { kind: 'affine', shift, factor: cholesky(covariance) },
    power,
    spread: spreadAt(power),
  };
}
