// Polynomials by their values at the Chebyshev–Lobatto points: the extrema of T_N, both ends included.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { cosineTransform } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';

/** The N + 1 points of [−1, 1], rising, and exactly symmetric. For N = 0, the centre. */
export function lobattoPoints(N: number): Float64Array {
  return new Float64Array(N + 1).map((_, j) => Math.sin((Math.PI * (j - N / 2)) / (N || 1)));
}

/** The N + 1 points of [0, 1], in a form that keeps the digits of those near 0. */
export function unitLobattoPoints(N: number): number[] {
  return Array.from({ length: N + 1 }, (_, j) => Math.sin((Math.PI * j) / (2 * N)) ** 2);
}

/** The weight of point j in the barycentric formula. */
export const barycentricWeight = (j: number, N: number): number =>
  (j % 2 ? -1 : 1) * (j === 0 || j === N ? 0.5 : 1);

/** The Clenshaw–Curtis weights on an interval of the given width. */
export function clenshawCurtisWeights(N: number, width: number): Float64Array {
  const means = new Float64Array(N + 1).map((_, k) => (k % 2 === 0 ? 1 / (1 - k * k) : 0));
  return cosineTransform({ shape: [N + 1], data: means }, { type: 1 }).data.map(
    (w, j) => w * (((j === 0 || j === N ? 0.5 : 1) * width) / N),
  );
}

/** Makes each row's sum zero through its diagonal, so that constants have no derivative. */
function withZeroRowSums(D: RealArray): RealArray {
  const [n] = D.shape;
  for (let i = 0; i < n; i++) {
    D.data[i * n + i] = 0;
    D.data[i * n + i] = -D.data.subarray(i * n, (i + 1) * n).reduce((a, b) => a + b);
  }
  return D;
}

/** The matrices of the first and the second derivative on an interval of the given width. */
export function differentiationMatrices(N: number, width: number): [RealArray, RealArray] {
  const D = allocate([N + 1, N + 1]);
  const sine = (m: number): number => Math.sin((Math.PI * m) / (2 * N));
  for (let i = 0; i <= N; i++) {
    for (let j = 0; j <= N; j++) {
      // The difference of two points, in a form that does not cancel.
      const gap = width * sine(Math.min(i + j, 2 * N - i - j)) * sine(i - j);
      D.data[i * (N + 1) + j] = barycentricWeight(j, N) / barycentricWeight(i, N) / gap;
    }
  }
  return [withZeroRowSums(D), withZeroRowSums(times(D, D))];
}

/** Values at the points to Chebyshev coefficients, by a fast transform of each fibre along `axis`. */
export function lobattoCoefficients(values: RealArray, axis: number): RealArray {
  const N = values.shape[axis] - 1;
  // The points rise, so the odd polynomials change sign.
  const factors = new Float64Array(N + 1).map(
    (_, k) => (k % 2 ? -1 : 1) / (k === 0 || k === N ? 2 * N : N),
  );
  return scaleAxis(cosineTransform(values, { axis, type: 1 }), axis, factors);
}

/** At y, the polynomial that is 1 at point α and 0 at the others. Any distinct points will do. */
export function cardinalPolynomial(points: ArrayLike<number>, alpha: number, y: number): number {
  let product = 1;
  for (let k = 0; k < points.length; k++)
    if (k !== alpha) product = (product * (y - points[k])) / (points[alpha] - points[k]);
  return product;
}
