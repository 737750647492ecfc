import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { trainRegression } from './fitter.js';

const laws = [1, 2, 3].map(() => createLaw({ distribution: 'uniform', min: 0, max: 1 }));
const product = ([a, b, c]) => Math.exp(a) * (1 + b * b) * (2 - c) - 3;

function runsOf(count, f, seed = 1) {
  const random = createRandom(seed);
  const rows = Array.from({ length: count }, () => laws.map(() => random.uniform()));
  const data = Float64Array.from(rows.flatMap((x) => f(x)));
  return {
    points: { shape: [count, 3], data: Float64Array.from(rows.flat()) },
    values: { shape: [count, data.length / count], data },
    weights: new Float64Array(count).fill(1),
  };
}

function worstResidual(predictor, f) {
  const { points, values } = runsOf(200, f, 2);
  return Math.max(...predictor.predict(points).data.map((y, i) => Math.abs(y - values.data[i])));
}

it('a product plus a constant is recovered from few runs', () => {
  const fit = trainRegression().fit(runsOf(48, product), { laws });
  expect(worstResidual(fit, product)).toBeLessThan(1e-5);
});

it('a later fit leaves the one that it started from as it was', () => {
  const { points } = runsOf(10, product, 3);
  const first = trainRegression().fit(runsOf(16, product), { laws });
  const before = first.predict(points);
  const second = trainRegression().fit(runsOf(48, product), { laws, previous: first });
  expect(first.predict(points)).toEqual(before);
  expect(second.work).toBeGreaterThan(first.work);
  expect(worstResidual(second, product)).toBeLessThan(worstResidual(first, product) / 10);
});

it('outputs that are mixtures of others get no fit of their own', () => {
  const f = (x) => [0, 1, 2, 3, 4].map((t) => t * product(x) + (4 - t) * x[0] + t * t);
  const fit = trainRegression().fit(runsOf(96, f), { laws });
  expect(fit.outputs.pivots).toHaveLength(2);
  expect(worstResidual(fit, f)).toBeLessThan(1e-3);
});

it('the variance is larger far from the runs than among them', () => {
  const runs = runsOf(40, product);
  runs.points.data.forEach((x, at, data) => (data[at] = at % 3 === 0 ? x / 2 : x));
  const fit = trainRegression().fit(runs, { laws });
  const [near, far] = fit.variance({
    shape: [2, 3],
    data: Float64Array.of(0.25, 0.5, 0.5, 1, 0.5, 0.5),
  });
  expect(far).toBeGreaterThan(10 * near);
});
