import { expect, it } from 'vitest';
import { checkBasis, checkDistribution } from './conformance.js';
import { basesPlugin, lawsPlugin } from './internal.js';

const [laws, bases] = [lawsPlugin.distributions, basesPlugin.bases];
const spoilt = (family, changes) => ({
  ...family,
  create: (given) => ({ ...family.create(given), ...changes }),
});

it.each([
  ['normal', { mean: 1, sd: 2 }],
  ['beta', { alpha: 0.5, beta: 2 }],
  ['triangular', { min: 0, mode: 1, max: 3 }],
  ['discrete', { values: [1, 5] }],
])('the law %s conforms', (name, parameters) =>
  expect(checkDistribution(laws[name], parameters)).toEqual([]),
);

it.each([
  ['hermite', { degree: 6 }],
  ['chebyshev', { degree: 5 }],
  ['lagrange', { degree: 2, elements: 3 }],
])('the basis %s conforms', (name, parameters) =>
  expect(checkBasis(bases[name], parameters)).toEqual([]),
);

it('the checks name the part that is wrong', () => {
  const parts = (failures) => failures.map((line) => line.split(':')[0]);
  expect(
    parts(checkDistribution(spoilt(laws.uniform, { density: () => 1 }), { min: 0, max: 2 })),
  ).toEqual(['density']);
  expect(parts(checkDistribution(laws.uniform))).toEqual(['create']);
  const rule = { points: Float64Array.of(-0.5, 0.5), weights: Float64Array.of(0.5, 0.5) };
  expect(
    parts(checkBasis(spoilt(bases.legendre, { rule, derivatives: () => {} }), { degree: 1 })),
  ).toEqual(['rule', 'offsets', 'derivatives']);
});
