import { expect, it } from 'vitest';
import { checkBasis, checkCopula, checkDistribution } from './conformance.js';
import { basesPlugin, copulasPlugin, lawsPlugin } from './internal.js';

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
  ['student', { dof: 0.7 }],
  ['gev', { shape: -0.3, shift: 2 }],
  ['pareto', { shape: 1.5 }],
  ['kernel', { values: [1, 2, 9], bandwidth: 0.3, coordinate: 'log' }],
  ['binomial', { trials: 9, probability: 0.3 }],
  ['categorical', { values: ['clay', 'sand'] }],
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

it('the copulas conform, and a wrong density does not', () => {
  const { gaussian, student } = copulasPlugin.copulas;
  expect([checkCopula(gaussian), checkCopula(student, { dof: 3 })]).toEqual([[], []]);
  const wrong = { parameters: [], create: (R) => ({ ...gaussian.create(R), logDensity: () => 0 }) };
  expect(checkCopula(wrong)).toEqual([expect.stringMatching(/^logDensity/)]);
});
