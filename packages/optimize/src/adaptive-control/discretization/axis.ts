// One variable in the weighted Lagrange basis of d Gauss points: a coefficient is a value times the
// root of its weight. That basis is orthonormal, and makes multiplication by the variable diagonal.
import { basisMatrix, type Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import { polynomialsOf } from '@ranktrain/sg-fem/internal';
import type { Factor } from '../../random-data/separable.js';

export const pointsOf = (law: Law, d: number): Float64Array =>
  polynomialsOf(law, d - 1).rule.points;

/** The coefficients of the constant 1. */
export const rootsOf = (law: Law, d: number): Float64Array =>
  polynomialsOf(law, d - 1).rule.weights.map(Math.sqrt);

/** The values of the first `count` orthonormal polynomials at d Gauss points, weighted: d × count. */
const weightedValues = (law: Law, d: number, count: number): RealArray =>
  scaleAxis(basisMatrix(polynomialsOf(law, count - 1), pointsOf(law, d)), 0, rootsOf(law, d));

/** The orthogonal matrix from coefficients to those of the orthonormal polynomials. */
export const toChaos = (law: Law, d: number): RealArray => transpose(weightedValues(law, d, d));

/** Takes a polynomial on `from` points to its interpolant on `to` points, which upward is itself. */
export const resampling = (law: Law, from: number, to: number): RealArray =>
  times(weightedValues(law, to, from), toChaos(law, from));

/** Points beyond d with which a factor is integrated. */
const extraPoints = 8;

/** The points at which a factor is sampled, the ends of the support included. */
export const probesOf = (law: Law): number[] => [
  law.support[0],
  ...pointsOf(law, 2 * extraPoints),
  law.support[1],
];

/** Multiplication by a function, on polynomials of d points. */
export interface Multiplier {
  /** The product, on more points. */
  readonly full: RealArray;
  /** Its projection: the Galerkin matrix. */
  readonly inside: RealArray;
  /** What the projection misses, on more points. */
  readonly tail: RealArray;
}

export function multiplierOf(law: Law, d: number, g: Factor): Multiplier {
  const E = resampling(law, d, d + extraPoints);
  const full = scaleAxis(E, 0, pointsOf(law, d + extraPoints).map(g));
  const inside = times(E, full, 'transpose');
  return { full, inside, tail: addScaled(full, -1, times(E, inside)) };
}

/** E[g h], by a rule of many points. */
export function meanOfProduct(law: Law, g: Factor = () => 1, h: Factor = () => 1): number {
  const { points, weights } = polynomialsOf(law, 4 * extraPoints).rule;
  return weights.reduce((sum, w, q) => sum + w * g(points[q]) * h(points[q]), 0);
}
