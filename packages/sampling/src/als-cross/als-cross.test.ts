import { boxMesh, evaluate } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
import { expect, test } from 'vitest';
import { alsCross, evaluateExtended, observe } from './index.js';

const n = 30;
const coefficient = (i, y) =>
  Math.exp(0.4 * y[0] * Math.sin(i / 5) + 0.2 * y[1] * y[2] * Math.cos(i / 3));

/** Upwinded transport with diffusion c and u(0) = 1: not symmetric, and with a constant part in both matrix and load. */
function assemble(c) {
  const data = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    data[i * (n + 1)] = c[i] + c[i + 1] + 0.2;
    if (i > 0) data[i * (n + 1) - 1] = -c[i] - 0.2;
    if (i < n - 1) data[i * (n + 1) + 1] = -c[i + 1];
  }
  return {
    matrix: sparse.fromDense({ shape: [n, n], data }),
    load: new Float64Array(n).fill(0.01).fill(c[0] + 0.21, 0, 1),
  };
}
const exact = (y) => {
  const { matrix, load } = assemble(new Float64Array(n + 1).map((_, i) => coefficient(i, y)));
  return sparse.solve(matrix, load);
};
const systemOf = (degree) => ({
  bases: [
    { basis: 'hermite', degree: degree + 1 },
    { basis: 'legendre', degree },
    { basis: 'chebyshev', degree, min: 0, max: 2 },
  ],
  size: n + 1,
  coefficient,
  assemble,
});

test('it matches direct solves at new points, and counts its own', () => {
  let solves = 0;
  const solve = (matrix, load) => (solves++, sparse.solve(matrix, load));
  const { solution, status, evaluations } = alsCross(
    { ...systemOf(8), solve },
    { tolerance: 1e-5 },
  );
  expect([status, evaluations]).toEqual(['converged', solves]);
  expect(solves).toBeLessThan(100);
  const points = [
    [0.3, -0.7, 1.1],
    [-1.2, 0.4, 0.2],
  ];
  const truths = points.flatMap((y) => [...exact(y)]);
  evaluateExtended(solution, points.flat()).forEach((value, i) =>
    expect(value).toBeCloseTo(truths[i], 4),
  );
  const [sum] = evaluateExtended(
    observe(solution, { shape: [1, n], data: new Float64Array(n).fill(1) }),
    points[0],
  );
  expect(sum).toBeCloseTo(
    exact(points[0]).reduce((a, b) => a + b),
    3,
  );
});

test('it says when the bases or the budget are too small', () => {
  expect(alsCross(systemOf(1), { tolerance: 1e-6 })).toMatchObject({
    status: 'stalled',
    warnings: [expect.stringContaining('too coarse')],
  });
  const short = alsCross(systemOf(6), { tolerance: 1e-6, maxEvaluations: 16 });
  expect(short).toMatchObject({ status: 'max-evaluations', evaluations: 16 });
});

test('bad input names its place', () => {
  expect(() => alsCross({ ...systemOf(2), assemble: () => ({}) })).toThrow('assemble: expected');
  expect(() => alsCross({ ...systemOf(2), coefficient: () => NaN })).toThrow(
    /coefficient: f\(\d+, .*NaN/,
  );
});

test('it takes the problem of the Galerkin solvers, with every field random', () => {
  // Each field is a function of y, or with none the random field itself.
  const problemAt = (y?: number[]) => {
    const affine = (k, mean, mode) => (y ? mean + mode * y[k] : { mean, modes: [mode] });
    const tensor = (t) => [
      [2, 0.4 * t],
      [0.4 * t, 1],
    ];
    return {
      mesh: boxMesh([3, 3]),
      coefficient: y
        ? tensor(y[0])
        : {
            mean: tensor(0),
            modes: [
              [
                [0, 0.4],
                [0.4, 0],
              ],
            ],
          },
      source: y ? ([x]) => Math.exp(0.3 * x * y[1]) : { logMean: 0, modes: [([x]) => 0.3 * x] },
      dirichlet: { left: affine(2, 1, 0.5) },
      robin: { top: { transfer: affine(3, 2, 0.5), ambient: affine(4, 0, 1) } },
      reaction: 1,
    };
  };
  const [sensors, y] = [
    [
      [0.1, 0.2],
      [0.8, 0.9],
    ],
    [0.7, -1.1, 0.4, -0.8, 0.5],
  ];
  const { readings, status } = alsCross({ ...problemAt(), sensors });
  const direct = evaluate(solveDiffusion(problemAt(y), { tolerance: 1e-12 }).mean, sensors);
  expect(status).toBe('converged');
  evaluateExtended(readings, y).forEach((value, i) => expect(value).toBeCloseTo(direct[i], 3));
});

test('it names a sensor outside the mesh, and a problem with nothing random', () => {
  const rod = { mesh: boxMesh([4]), coefficient: { mean: 1, modes: [0.1] }, source: 1 };
  expect(() => alsCross({ ...rod, sensors: [[2]] })).toThrow('sensors: the point (2) is outside');
  expect(() => alsCross({ ...rod, coefficient: 1 })).toThrow('a random field');
  expect(() => alsCross({ ...rod, dirichlet: {} })).toThrow('not unique');
});
