import { invalid } from '@ranktrain/core/authoring';
import { plainName } from '@ranktrain/core/internal';
import { fromScore, type Law, toScore } from '../laws/law.js';
import { normalCdf, normalDensity } from '../special.js';
import {
  compositeRule,
  evenBreaks,
  hermiteRecurrence,
  legendreRecurrence,
  type Recurrence,
  recurrenceOf,
  type Rule,
} from './recurrence.js';

/** The variable in which polynomials are taken: x, log x, or the normal score Φ⁻¹(F(x)). */
export type Coordinate = 'linear' | 'log' | 'normal';

/** A change of variable to t, which is of order 1 whatever the units of x. */
export interface Chart {
  readonly forward: (x: number) => number;
  readonly backward: (t: number) => number;
  /** t = (u − centre)/radius, for u in the coordinate. */
  readonly centre: number;
  readonly radius: number;
  /** dt/dx. */
  readonly slope: (x: number) => number;
  /** The t of a normal score. */
  readonly ofScore: (z: number) => number;
  /** The polynomials of t's law, where they are classical. */
  readonly classical?: (size: number) => Recurrence;
}

/** Laws that are uniform or normal in some coordinate. */
const classicalLaws: Partial<Record<string, (size: number) => Recurrence>> = {
  'uniform/linear': legendreRecurrence,
  'loguniform/log': legendreRecurrence,
  'normal/linear': hermiteRecurrence,
  'lognormal/log': hermiteRecurrence,
};

/** The chart of `law` in `coordinate`. */
export function chartOf(law: Law, coordinate: Coordinate): Chart {
  if (coordinate === 'normal') {
    return {
      forward: (x) => toScore(law, x),
      backward: (z) => fromScore(law, z),
      slope: (x) => law.density(x) / normalDensity(toScore(law, x)),
      centre: 0,
      radius: 1,
      ofScore: (z) => z,
      classical: hermiteRecurrence,
    };
  }
  const log = coordinate === 'log';
  if (log && law.support[0] < 0)
    throw invalid('coordinate', 'a law of positive values for "log"', law.support);
  const [u, inverse] = log ? [Math.log, Math.exp] : [Number, Number];

  const { distribution, truncate, shift } = law.spec;
  const ends = law.support.map((x) => u(x));
  const named =
    typeof distribution === 'string' && !truncate && !(log && shift)
      ? classicalLaws[`${plainName(distribution)}/${coordinate}`]
      : undefined;
  const classical = named === hermiteRecurrence && ends.some(Number.isFinite) ? undefined : named;
  const [low, high] =
    classical === legendreRecurrence ? ends : [-1, 1].map((z) => u(fromScore(law, z)));
  const [centre, radius] = [(low + high) / 2, (high - low) / 2];
  const forward = (x: number): number => (u(x) - centre) / radius;
  return {
    forward,
    backward: (t) => inverse(centre + radius * t),
    centre,
    radius,
    slope: (x) => 1 / (log ? radius * x : radius),
    ofScore: (z) => forward(fromScore(law, z)),
    classical,
  };
}

/** Gauss points on each panel, which then integrates its smooth part to rounding error. */
const pointsPerPanel = 20;
/** Panels for each unit of normal score, to resolve the density alone. */
const panelsPerScore = 1.5;
/** So many degrees add one more, for the polynomials' oscillation. */
const degreesPerPanel = 16;
/** Past this normal score, a tail's probability underflows. */
const largestScore = 37;
/** Toward a finite end the polynomials are bounded, so the mass past this score is negligible. */
const boundedScore = 12;

/**
 * A rule in t that integrates polynomials of degree 2·size to rounding error, with the mass
 * beyond `reach` moved to its ends. Panels are even in the normal score, where the
 * singularities of a density at its ends become smooth decay.
 */
function fineRule(law: Law, chart: Chart, size: number, [low, high]: readonly number[]): Rule {
  const kinks = (law.kinks ?? []).map((x) => toScore(law, x)).filter((z) => z > low && z < high);
  const even = evenBreaks(
    low,
    high,
    Math.ceil((high - low) * (panelsPerScore + size / degreesPerPanel)),
  );
  const inner = compositeRule(Float64Array.of(...even, ...kinks).sort(), pointsPerPanel);
  const masses = inner.weights.map((w, i) => w * (high - low) * normalDensity(inner.points[i]));
  return {
    points: Float64Array.of(low, ...inner.points, high).map(chart.ofScore),
    weights: Float64Array.of(normalCdf(low), ...masses, normalCdf(-high)),
  };
}

/** The orthonormal polynomials in t under `law`, clamped to the normal scores in `reach` if given. */
export function polynomialsOf(
  law: Law,
  chart: Chart,
  size: number,
  reach?: readonly number[],
): Recurrence {
  if (chart.classical && !reach) return chart.classical(size);
  // Toward an infinite end, polynomials of higher degree carry weight further out.
  const far = Math.min(largestScore, 9 + 3 * Math.sqrt(size));
  const whole = law.support.map(
    (end, side) => (side ? 1 : -1) * (Number.isFinite(chart.forward(end)) ? boundedScore : far),
  );
  return recurrenceOf(fineRule(law, chart, size, reach ?? whole), size);
}
