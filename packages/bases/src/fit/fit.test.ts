import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { createLaw, fitLaw } from '../index.js';

function draw(spec, length, seed = 1) {
  const [law, random] = [createLaw(spec), createRandom(seed)];
  return Array.from({ length }, () => law.quantile(random.uniform()));
}

it.each([
  ['gamma', { shape: 3.44608, scale: 1.03741 }],
  ['weibull', { shape: 1.78464, scale: 4.05247 }],
  ['gumbel', { location: 2.67796, scale: 1.37644 }],
  ['gev', { shape: 0.27929, location: 2.48588, scale: 1.18213 }],
  ['student', { dof: 1.88737, location: 2.88297, scale: 1.06182 }],
])("the likelihood of %s is greatest where SciPy's is", (distribution, parameters) => {
  const { spec } = fitLaw([2.1, 3.4, 1.7, 5.9, 2.8, 3.1, 4.4, 2.2, 9.6, 3.9, 1.2, 2.6], {
    distribution,
  }).law;
  for (const [key, value] of Object.entries(parameters)) expect(spec[key]).toBeCloseTo(value, 3);
});

it.each([
  { distribution: 'normal', mean: -2e11, sd: 1e9 },
  { distribution: 'lognormal', mu: -20, sigma: 0.8 },
  { distribution: 'weibull', shape: 9, scale: 300 },
  { distribution: 'uniform', min: 2, max: 3 },
  { distribution: 'student', dof: 2.5, location: 1, scale: 2 },
  { distribution: 'poisson', mean: 3 },
])('the family of %j is recognised', (spec) => {
  const { law, warnings } = fitLaw(draw(spec, 600));
  expect([law.spec.distribution, warnings]).toEqual([spec.distribution, []]);
});

it('two peaks get a kernel estimate, and a normal law is said to fit poorly', () => {
  const samples = draw({ distribution: 'normal', mean: 0, sd: 1 }, 5000).map(
    (x, i) => x + (i % 4 ? 0 : 8),
  );
  const { law, distance } = fitLaw(samples);
  expect(law.spec.distribution).toBe('kernel');
  expect(law.cdf(4)).toBeCloseTo(0.75, 2);
  expect(distance).toBeLessThan(0.015);
  expect(fitLaw(samples, { distribution: 'normal' }).warnings.join()).toMatch(
    /fits the samples poorly/,
  );
});

it('what is given is held, and a truncation counts in the likelihood', () => {
  const samples = draw({ distribution: 'normal', mean: 0, sd: 2, min: 0, shift: 10 }, 3000);
  const { spec } = fitLaw(samples, { distribution: 'normal', mean: 0, min: 0, shift: 10 }).law;
  const exact = Math.sqrt(samples.reduce((sum, x) => sum + (x - 10) ** 2, 0) / samples.length);
  expect(spec).toMatchObject({ mean: 0, sd: expect.closeTo(exact, 4) });
});

it('text gives categories', () => {
  const { categories, atoms } = fitLaw(['sand', 'clay', 'sand', 'sand']).law;
  expect([categories, [...atoms.probabilities]]).toEqual([
    ['clay', 'sand'],
    [0.25, 0.75],
  ]);
});

it.each([
  [[1, 2], {}, /at least 3/],
  [[2, 2, 2], {}, /numbers that vary/],
  [
    [-1, 2, 3],
    { distribution: 'lognormal' },
    /no "lognormal" law holds these samples, which run from -1/,
  ],
  [[1, 2, 3], { distribution: 'normal', sigma: 1 }, /unknown parameter "sigma"/],
  [
    ['a', 'b', 'c'],
    { distribution: 'categorical', values: ['a', 'b'] },
    /unknown category "c".*"a", "b"/,
  ],
])('refuses %j with %j', (samples, held, message) =>
  expect(() => fitLaw(samples, held)).toThrow(message),
);
