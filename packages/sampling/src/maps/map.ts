import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkPoints } from '@ranktrain/tt/internal';
import { checkDraw, chunkSize, type DrawOptions, randomPoints } from '../points/random.js';
import { affineKind, type AffineStep } from './affine.js';
import { linearKind, type LinearStep } from './linear.js';
import { mixtureKind, type MixtureStep } from './mixture.js';
import { scoresKind, type ScoresStep } from './scores.js';
import { shearKind, type ShearStep } from './shear.js';
import { squaredKind, type SquaredStep } from './squared.js';
import type { StepKind } from './step.js';

export type Step = LinearStep | SquaredStep | AffineStep | MixtureStep | ShearStep | ScoresStep;

/**
 * An invertible, triangular map from the unit cube, with the exact density of its images.
 * It is a plain value, which survives `structuredClone`.
 */
export interface TransportMap {
  /** The number of variables. */
  readonly dimension: number;
  /**
   * In the order in which they act on a point of the cube. Their form is no promise.
   * @hidden
   */
  readonly steps: Step[];
}

/** Points with the logarithm of a map's density at each. */
export interface Mapped {
  /** count × d, row by row. */
  readonly points: Float64Array;
  /** The density is normalised. It is −∞ where the map does not reach. */
  readonly logDensities: Float64Array;
}

const kinds = {
  linear: linearKind,
  squared: squaredKind,
  affine: affineKind,
  mixture: mixtureKind,
  shear: shearKind,
  scores: scoresKind,
};

export const kindOf = (step: Step): StepKind<Step> => kinds[step.kind];

/** The coordinates that one step moves between two pauses: a fraction of a second's work. */
const movedAtOnce = 2 ** 18;

/** Takes `points` through `steps`, or back, in place. Adds the logarithm of the Jacobian's inverse to `logs`. */
export function move(
  steps: readonly Step[],
  inverse: boolean,
  points: Float64Array,
  logs: Float64Array,
  pause?: () => void,
): void {
  const d = points.length / logs.length;
  const order = inverse ? steps.toReversed() : steps;
  const size = Math.min(chunkSize, Math.ceil(movedAtOnce / d));
  for (let first = 0; first < logs.length; first += size) {
    const [part, sums] = [
      points.subarray(first * d, (first + size) * d),
      logs.subarray(first, first + size),
    ];
    for (const step of order) {
      pause?.();
      kindOf(step).move(step, inverse, part, sums);
    }
  }
}

/** Refuses anything but a map. */
export function checkMap(map: TransportMap, place = 'map'): void {
  if (isRecord(map) && Array.isArray(map.steps) && Number.isInteger(map.dimension)) return;
  throw invalid(
    place,
    isRecord(map) && 'map' in map ? "a map, such as this result's .map" : 'a transport map',
    map,
  );
}

/** The images of points that the caller gives up. */
export function moved(map: TransportMap, inverse: boolean, points: Float64Array): Mapped {
  const logDensities = new Float64Array(points.length / map.dimension);
  move(map.steps, inverse, points, logDensities);
  return { points, logDensities };
}

/**
 * Takes points of the unit cube, given as the rows of an m × d array, to the map's density.
 * This is the inverse Rosenblatt transform.
 */
export function forward(map: TransportMap, uniform: ArrayLike<number>): Mapped {
  checkMap(map);
  const d = map.dimension;
  checkPoints(uniform, d);
  const points = Float64Array.from(uniform);
  const at = points.findIndex((u) => u < 0 || u > 1);
  if (at >= 0)
    throw invalid(`uniform[${Math.floor(at / d)}, ${at % d}]`, 'a number from 0 to 1', points[at]);
  return moved(map, false, points);
}

/** Takes m × d points back to the unit cube, with the density at the given points. */
export function inverse(map: TransportMap, points: ArrayLike<number>): Mapped {
  checkMap(map);
  checkPoints(points, map.dimension);
  return moved(map, true, Float64Array.from(points));
}

/** The logarithm of the map's normalised density at m × d points. */
export function logDensity(map: TransportMap, points: ArrayLike<number>): Float64Array {
  return inverse(map, points).logDensities;
}

/**
 * Independent samples of the map's own density. To correct them against the true one, use
 * {@link importanceSample}. Time is linear in count and dimension, and working memory is fixed.
 *
 * @example
 * const target = { variables: [[-6, 6], [-6, 6]], logDensity: ([x, y]) => -(x * x + y * y) / 2 };
 * sample(squaredTransport(target).map, 1000).points.length; // 2000
 */
export function sample(map: TransportMap, count: number, options: DrawOptions = {}): Mapped {
  checkMap(map);
  checkOptions(options, ['seed', 'first']);
  const d = map.dimension;
  const first = checkDraw(count, d, options);
  return moved(
    map,
    false,
    randomPoints(d, options.seed, 'samples')(first, new Float64Array(count * d)),
  );
}
