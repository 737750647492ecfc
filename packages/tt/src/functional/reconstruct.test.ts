import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import { evaluateReconstruction, probePoints, reconstruct } from './reconstruct.js';

const laws = [
  { distribution: 'normal', mean: 1, sd: 2 },
  { distribution: 'uniform', min: 0, max: 3 },
  { distribution: 'normal', mean: 0, sd: 1, min: 0 },
];
const f = ([a, b, c]) => [a * b + c, a * a, 2 - c * b, 7];

function tabulate(points, g = f) {
  const rows = Array.from({ length: points.length / 3 }, (_, p) =>
    g(points.slice(3 * p, 3 * p + 3)),
  );
  return { shape: [rows.length, rows[0].length], data: Float64Array.from(rows.flat()) };
}

const [random, made] = [createRandom(3), laws.map(createLaw)];
const points = Array.from({ length: 1500 }, (_, i) => made[i % 3].quantile(random.uniform()));
const problem = { laws, points, values: tabulate(points) };

describe('reconstruct', () => {
  it.each([
    ['enlarged', undefined],
    ['enlarged', tabulate(probePoints(laws))],
    ['orthogonal', undefined],
  ])('recovers a polynomial and its moments with %s directions', (directions, probes) => {
    const options = { degree: 2, rank: 4, tolerance: 1e-8, maxIterations: 2000, directions };
    const result = reconstruct({ ...problem, probes }, options);
    expect(result.status).toBe('converged');
    const halfNormal = Math.sqrt(2 / Math.PI);
    [1.5 + halfNormal, 5, 2 - 1.5 * halfNormal, 7].forEach((mean, i) =>
      expect(result.mean[i]).toBeCloseTo(mean, 5),
    );
    expect(result.variance[1]).toBeCloseTo(48, 4);
    expect(result.variance[3]).toBeCloseTo(0, 6);
    const at = [0.3, 2, 1.1];
    f(at).forEach((y, i) => expect(evaluateReconstruction(result, at).data[i]).toBeCloseTo(y, 5));
  });

  it('needs no more than the first guess for an affine vector, and finds its ranks', () => {
    const affine = ([a, b, c]) => [1 + a, 2 + a + (b + c), 3 * (b + c), 1];
    const result = reconstruct({
      laws,
      points,
      values: tabulate(points, affine),
      probes: tabulate(probePoints(laws), affine),
    });
    expect([result.iterations, result.coefficients.ranks]).toEqual([1, [1, 3, 2, 2, 1]]);
    expect(result.error).toBeLessThan(1e-9);
  });

  it('reports the error of a jump on unused samples', () => {
    const result = reconstruct({ laws, points, values: tabulate(points, ([a]) => [+(a > 3), 0]) });
    expect(result.status).toBe('stalled');
    expect(result.error).toBeGreaterThan(0.2);
  });

  it('gives zero for zeros', () => {
    const result = reconstruct({ laws, points, values: tabulate(points, () => [0, 0]) });
    expect(result.status).toBe('converged');
    expect(Math.abs(result.mean[0])).toBeLessThan(1e-4);
  });

  it('refuses values that do not match the points, or are not finite', () => {
    expect(() => reconstruct({ ...problem, points: points.slice(3) })).toThrow(/values.shape.*499/);
    const values = { ...problem.values, data: problem.values.data.with(9, NaN) };
    expect(() => reconstruct({ ...problem, values })).toThrow(/values.*2, 1/);
    expect(() => reconstruct(problem, { degre: 2 })).toThrow(/degree/);
  });
});
