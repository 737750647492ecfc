import { multiply } from '@ranktrain/linalg';
import { identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import { gap } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import { basisMatrix, createBasis, createLaw, gaussRule } from './index.js';
import { interpolationMatrix, normalCdf, normalQuantile } from './internal.js';

const integrate = ({ points, weights }, f) =>
  points.reduce((sum, x, i) => sum + weights[i] * f(x), 0);
const { PI, E, exp, log, sqrt } = Math;

// Each with its mean and variance in closed form.
const laws = [
  [{ distribution: 'uniform', min: 1, max: 4 }, 2.5, 0.75],
  [{ distribution: 'Log_Uniform', min: 1, max: E }, E - 1, (E * E - 1) / 2 - (E - 1) ** 2],
  [{ distribution: 'normal', mean: 2e11, sd: 2e6 }, 2e11, 4e12],
  [{ distribution: 'lognormal', mu: 0, sigma: 1 }, sqrt(E), E * (E - 1)],
  [{ distribution: 'lognormal', mean: 5, sd: 2 }, 5, 4],
  [{ distribution: 'beta', alpha: 0.5, beta: 0.5 }, 0.5, 0.125],
  [{ distribution: 'beta', alpha: 2, beta: 30, min: -1, max: 1 }, -0.875, 240 / 1024 / 33],
  [{ distribution: 'gamma', shape: 0.3, scale: 2 }, 0.6, 1.2],
  [{ distribution: 'gamma', shape: 400, rate: 2 }, 200, 100],
  [{ distribution: 'exponential', rate: 4 }, 0.25, 0.0625],
  [{ distribution: 'triangular', min: 0, mode: 1, max: 5 }, 2, 21 / 18],
  [{ distribution: 'triangular', min: 0, mode: 0, max: 3 }, 1, 0.5],
  [{ distribution: 'weibull', shape: 2, scale: 1 }, sqrt(PI) / 2, 1 - PI / 4],
  [{ distribution: 'gumbel', mean: 10, sd: 3 }, 10, 9],
  [{ distribution: 'normal', mean: 0, sd: 1, min: 0 }, sqrt(2 / PI), 1 - 2 / PI],
  [{ distribution: 'exponential', mean: 1, truncate: { min: 50 } }, 51, 1],
  [{ distribution: 'uniform', min: 0, max: 9, truncate: { max: 6 } }, 3, 3],
];

describe.each(laws)('%j', (spec, mean, variance) => {
  const law = createLaw(spec);

  test('has a Gauss rule with its mean and variance', () => {
    const rule = gaussRule(law, 24);
    expect(integrate(rule, (x) => x) / mean).toBeCloseTo(1, 11);
    expect(integrate(rule, (x) => (x - mean) ** 2) / variance).toBeCloseTo(1, 9);
  });

  test('has quantiles, tails and a density that agree', () => {
    for (const p of [1e-4, 0.2, 0.5, 0.9]) {
      expect(law.cdf(law.quantile(p)) / p).toBeCloseTo(1, 7);
      expect(law.survival(law.upperQuantile(p)) / p).toBeCloseTo(1, 7);
    }
    const slope = 2e-4 / (law.quantile(0.7001) - law.quantile(0.6999));
    expect(law.density(law.quantile(0.7)) / slope).toBeCloseTo(1, 5);
  });

  test('has polynomials that are orthonormal under a finer rule', () => {
    const rule = gaussRule(law, 60);
    const V = basisMatrix(createBasis({ basis: 'polynomial', law, degree: 30 }), rule.points);
    expect(gap(multiply(V, scaleAxis(V, 0, rule.weights), 'transpose'), identity(31))).toBeLessThan(
      1e-8,
    );
  });
});

test('the normal law is accurate far into its tail', () => {
  expect(normalCdf(-10) / 7.6198530241605e-24).toBeCloseTo(1, 13);
  expect(normalQuantile(0.975)).toBeCloseTo(1.959963984540054, 14);
  expect(normalQuantile(normalCdf(-30))).toBeCloseTo(-30, 12);
});

test('Gauss–Laguerre is exact to its degree', () => {
  const factorial = (n) => (n ? n * factorial(n - 1) : 1);
  const rule = gaussRule({ distribution: 'exponential', rate: 1 }, 20);
  expect(integrate(rule, (x) => x ** 39) / factorial(39)).toBeCloseTo(1, 11);
});

test('a discrete law sorts, merges and truncates its values, and a number is fixed', () => {
  const spec = {
    distribution: 'discrete',
    values: [3, 1, 3, 9],
    probabilities: [0.1, 0.2, 0.3, 0.4],
  };
  expect([...createLaw({ ...spec, max: 3 }).atoms.values]).toEqual([1, 3]);
  expect([0.1, 0.5, 0.7].map(createLaw(spec).quantile)).toEqual([1, 3, 9]);
  expect(integrate(gaussRule(spec, 2), (x) => x ** 3)).toBeCloseTo(0.2 + 0.4 * 27 + 0.4 * 729, 10);
  expect(createLaw(7).support).toEqual([7, 7]);
});

const uniform = { distribution: 'uniform', min: 0.1, max: 2 };
test.each([
  { basis: 'legendre', degree: 30, min: 0, max: 2 },
  { basis: 'chebyshev', degree: 30, min: 0, max: 2 },
  { basis: 'fourier', degree: 14 },
  { basis: 'hermite', degree: 100, sd: 0.4 },
  { basis: 'laguerre', degree: 60, rate: 8 },
  { basis: 'lagrange', degree: 9, breaks: [0, 0.3, 0.9, 1.5, 2] },
  { basis: 'polynomial', degree: 40, law: uniform, coordinate: 'log' },
  { basis: 'polynomial', degree: 100, law: uniform, coordinate: 'normal', reach: [-4, 4] },
])('%j interpolates and differentiates exp(sin x)', (spec) => {
  const basis = createBasis(spec);
  const samples = { shape: [basis.size, 1], data: basis.nodes.map((x) => exp(Math.sin(x))) };
  const c = multiply(interpolationMatrix(basis), samples).data;
  const row = new Float64Array(basis.size);
  const combine = () => row.reduce((sum, value, i) => sum + value * c[i], 0);
  basis.values(0.7, row, 0);
  expect(log(combine())).toBeCloseTo(Math.sin(0.7), 8);
  basis.derivatives(0.7, row, 0);
  expect(combine()).toBeCloseTo(Math.cos(0.7) * exp(Math.sin(0.7)), 6);
});

test('a reach keeps the nodes of a high degree out of the tails', () => {
  const law = { distribution: 'normal', mean: 0, sd: 1 };
  const { nodes } = createBasis({ basis: 'polynomial', law, degree: 80, reach: [-5, 4] });
  expect(nodes[0]).toBeGreaterThan(-5.0001);
  expect(nodes[80]).toBeLessThan(4.0001);
});

test.each([
  [{ distribution: 'normall', mean: 0, sd: 1 }, 'did you mean "normal"'],
  [{ distributon: 'normal', mean: 0, sd: 1 }, 'did you mean "distribution"'],
  [{ distribution: 'normal', mean: 0, sd: -1 }, 'sd: expected a positive number, got -1'],
  [{ distribution: 'normal', maen: 0, sd: 1 }, 'did you mean "mean"'],
  [{ distribution: 'uniform', min: 2, max: 2 }, 'max: expected a number above min = 2'],
  [{ distribution: 'lognormal', mu: 0, sd: 1 }, 'not both'],
  [{ distribution: 'exponential', rate: 1, max: -1 }, 'no mass'],
  [{ distribution: 'discrete', values: [1, 2], probabilities: [0.5, 0.4] }, 'a sum of 1'],
])('%j is refused', (spec, message) => {
  expect(() => createLaw(spec)).toThrow(message);
});
