import type { Component } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { lq } from '@ranktrain/linalg';
import { identity, range, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';

/** The Cholesky factor of AAᵀ, without squaring A's condition number. */
export function lowerFactor(A: RealArray): RealArray {
  const { L } = lq(A);
  const [d] = L.shape;
  return scaleAxis(
    L,
    1,
    range(0, d).map((k) => (L.data[k * (d + 1)] < 0 ? -1 : 1)),
  );
}

export const standardComponent = (d: number): Component => ({
  weight: 1,
  mean: new Float64Array(d),
  factor: identity(d).data,
});

/** The components with weights that sum to `total`. */
export function withTotal(components: readonly Component[], total = 1): Component[] {
  const sum = components.reduce((a, { weight }) => a + weight, 0);
  return components.map((own) => ({ ...own, weight: (own.weight * total) / sum }));
}

export const widened = (own: Component, by: number): Component => ({
  ...own,
  factor: own.factor.map((value) => by * value),
});

/** The Gaussian with the mean and covariance of some samples, unless they lie in a plane. */
export function gaussianOf({
  points,
  weights,
}: {
  points: Float64Array;
  weights: Float64Array;
}): Component | undefined {
  const [n, d] = [weights.length, points.length / weights.length];
  if (n <= d) return undefined;
  const mean = new Float64Array(d);
  points.forEach((x, at) => (mean[at % d] += weights[Math.floor(at / d)] * x));
  const data = points.map((x, at) => Math.sqrt(weights[Math.floor(at / d)]) * (x - mean[at % d]));
  const { data: factor } = lowerFactor(transpose({ shape: [n, d], data }));
  return mean.every((_, k) => factor[k * (d + 1)] > 0) ? { weight: 1, mean, factor } : undefined;
}
