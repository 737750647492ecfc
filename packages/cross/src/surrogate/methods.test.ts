import { expect, it } from 'vitest';
import { buildSurrogate, summarize } from './index.js';

const several = (count, law) =>
  Object.fromEntries(Array.from({ length: count }, (_, k) => [`x${k}`, law]));
const unit = { distribution: 'uniform', min: 0, max: 1 };
const momentsOf = ({ surrogate }) => summarize(surrogate, { maxSamples: 10 })[0];
const product = {
  inputs: several(5, unit),
  model: (x) => Object.values(x).reduce((y, u, k) => y * Math.exp(u / (k + 1)), 1),
};
const mean = [1, 2, 3, 4, 5].reduce((y, k) => y * k * Math.expm1(1 / k), 1);

it('regression needs a fraction of the runs of a cross, and is what auto takes', () => {
  const [regression, cross, auto] = ['regression', 'cross', 'auto'].map((method) =>
    buildSurrogate(product, { method }),
  );
  for (const found of [regression, cross]) expect(momentsOf(found).mean).toBeCloseTo(mean, 4);
  expect(regression.evaluations).toBeLessThan(cross.evaluations / 3);
  expect(auto.evaluations).toBe(regression.evaluations);
});

it('a sum of many effects takes few runs for each', () => {
  const found = buildSurrogate({
    inputs: several(16, { distribution: 'normal', mean: 0, sd: 1 }),
    model: (x) => Object.values(x).reduce((y, z, k) => y + (k + 1) * z, 0),
  });
  expect([found.status, found.evaluations]).toEqual(['converged', 64]);
  expect(momentsOf(found).variance).toBeCloseTo((16 * 17 * 33) / 6, 6);
});

it('a budget in place of a tolerance is spent on more digits', () => {
  const model = ({ x0, x1 }) => 1 / (1 + x0 + x1);
  const [usual, bought] = [{}, { maxEvaluations: 200 }].map((options) =>
    buildSurrogate({ inputs: several(2, unit), model }, options),
  );
  expect(bought.evaluations).toBeLessThanOrEqual(200);
  expect(bought.error).toBeLessThan(usual.error / 10);
  expect(momentsOf(bought).mean).toBeCloseTo(Math.log(27 / 16), 6);
});

it('an unknown method is refused', () => {
  expect(() => buildSurrogate(product, { method: 'chaos' })).toThrow(/method.*regression/);
});
