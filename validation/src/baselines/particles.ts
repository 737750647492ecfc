// Stein variational Newton, and the covariances by which samplers are compared.
import { createRandom, type RealArray } from '@ranktrain/core';
import { cholesky, hermitianEigen, multiply, solveDense, solveTriangular } from '@ranktrain/linalg';
import { addScaled, identity, scaled, transpose } from '@ranktrain/linalg/ndarray';

/** The gradient of −½‖r‖² and its Gauss–Newton matrix, by differences. */
function newtonParts(
  residuals: (x: Float64Array) => Float64Array,
  x: Float64Array,
): { gradient: Float64Array; H: RealArray } {
  const r = residuals(x);
  const slopes = Array.from(x).flatMap((value, k) =>
    Array.from(
      residuals(x.with(k, value * (1 + 1e-6))),
      (moved, i) => (moved - r[i]) / (1e-6 * value),
    ),
  );
  const J: RealArray = { shape: [x.length, r.length], data: Float64Array.from(slopes) };
  return {
    gradient: scaled(multiply(J, { shape: [r.length, 1], data: r }), -1).data,
    H: multiply(J, J, 'plain', 'transpose'),
  };
}

/** Block-diagonal Stein variational Newton with the kernel of the mean Hessian, from particles within 2% of `centre`. */
export function steinNewton(
  residuals: (x: Float64Array) => Float64Array,
  centre: readonly number[],
  count: number,
  iterations: number,
  seed = 1,
): { points: Float64Array; evaluations: number } {
  const [d, random] = [centre.length, createRandom(seed, 'particles')];
  let particles = Array.from({ length: count }, () =>
    Float64Array.from(centre, (x) => x * (1 + 0.02 * random.normal())),
  );
  for (let iteration = 0; iteration < iterations; iteration++) {
    const parts = particles.map((x) => newtonParts(residuals, x));
    const M = parts.reduce(
      (sum, { H }) => addScaled(sum, 1 / (count * d), H),
      scaled(identity(d), 0),
    );
    const images = particles.map((x) => multiply(M, { shape: [d, 1], data: x }).data);
    particles = particles.map((x, i, all) => {
      const [H, g] = [new Float64Array(d * d), new Float64Array(d)];
      all.forEach((y, j) => {
        const push = images[i].map((value, a) => value - images[j][a]);
        const kernel = Math.exp(
          -push.reduce((sum, value, a) => sum + value * (x[a] - y[a]), 0) / 2,
        );
        for (let a = 0; a < d; a++) {
          g[a] += kernel * (parts[j].gradient[a] + push[a]);
          for (let b = 0; b < d; b++)
            H[a * d + b] += kernel ** 2 * (parts[j].H.data[a * d + b] + push[a] * push[b]);
        }
      });
      const { data } = solveDense({ shape: [d, d], data: H }, { shape: [d, 1], data: g });
      return x.map((value, a) => value + 0.25 * data[a]);
    });
  }
  return {
    points: Float64Array.from(particles.flatMap((x) => [...x])),
    evaluations: count * iterations * (d + 1),
  };
}

/** The covariance of equally weighted points. */
export function covarianceOf(points: Float64Array, d: number): RealArray {
  const n = points.length / d;
  const means = new Float64Array(d);
  points.forEach((x, at) => (means[at % d] += x / n));
  const centred: RealArray = { shape: [n, d], data: points.map((x, at) => x - means[at % d]) };
  return scaled(multiply(centred, centred, 'transpose'), 1 / n);
}

/** The squared Förstner–Moonen distance: the sum of the squared logarithms of the generalised eigenvalues. */
export function forstnerMoonen(A: RealArray, B: RealArray): number {
  const half = (C: RealArray): RealArray => solveTriangular(cholesky(B), C, { lower: true });
  return hermitianEigen(half(transpose(half(A)))).values.reduce(
    (sum, λ) => sum + Math.log(λ) ** 2,
    0,
  );
}

/** The mean distance of several runs' covariances from their own mean. */
export function covarianceSpread(runs: readonly RealArray[]): number {
  const mean = scaled(
    runs.reduce((sum, C) => addScaled(sum, 1, C)),
    1 / runs.length,
  );
  return runs.reduce((sum, C) => sum + forstnerMoonen(C, mean), 0) / runs.length;
}
