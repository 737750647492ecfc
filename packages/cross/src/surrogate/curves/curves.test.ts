import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import {
  buildSurrogate,
  evaluateSurrogate,
  summarize,
  summarizeCurves,
  surrogateFromNpz,
  surrogateToNpz,
} from '../index.js';
import { someOutputs } from './parts.js';
import { Modes } from './modes.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const unit = { distribution: 'uniform', min: -1, max: 1 };
const steps = (n) => Array.from({ length: n }, (_, j) => j / (n - 1));
const worst = (found, exact) => Math.max(...exact.map((y, j) => Math.abs(found[j] - y)));
const sum = (list) => list.reduce((a, b) => a + b);

it.each([0, 0.6])('a rotating normal curve has its closed forms, at a correlation of %s', (ρ) => {
  const t = steps(400);
  const [c, s] = [t.map((x) => x * Math.cos(2 * x)), t.map((x) => 2 * x * Math.sin(2 * x))];
  const { surrogate, status } = buildSurrogate(
    {
      inputs: { a: normal, b: normal },
      ...(ρ && { correlations: { kind: 'copula', pairs: [['a', 'b', ρ]] } }),
      axes: { u: { name: 't', values: t } },
      model: ({ a, b }) => ({ u: t.map((x, j) => 5 + x + a * c[j] + b * s[j]), last: b }),
    },
    { method: 'regression' },
  );
  expect(status).toBe('converged');
  expect(summarize(surrogate).map(({ name }) => name)).toEqual(['last']);
  const [u] = summarizeCurves(surrogateFromNpz(surrogateToNpz(surrogate)));
  const variance = t.map((_, j) => c[j] ** 2 + s[j] ** 2 + 2 * ρ * c[j] * s[j]);
  const [first, total] = [
    t.map((_, j) => (c[j] + ρ * s[j]) ** 2),
    c.map((x) => x * x * (1 - ρ * ρ)),
  ];
  const slack = ρ ? 0.005 : 1e-6;
  expect(u.axis).toEqual({ name: 't', values: t });
  expect(
    worst(
      u.mean,
      t.map((x) => 5 + x),
    ),
  ).toBeLessThan(slack);
  expect(worst(u.sd, variance.map(Math.sqrt))).toBeLessThan(slack);
  expect(
    worst(
      u.quantiles['0.95'],
      t.map((x, j) => 5 + x + 1.64485 * Math.sqrt(variance[j])),
    ),
  ).toBeLessThan(0.03);
  expect(Math.abs(u.sobol.first.a - sum(first) / sum(variance))).toBeLessThan(slack);
  expect(Math.abs(u.sobol.total.a - sum(total) / sum(variance))).toBeLessThan(slack);
  expect(Math.abs(u.shapley.a - (sum(first) + sum(total)) / 2 / sum(variance))).toBeLessThan(slack);
  expect(
    worst(
      u.along.first.a,
      first.map((part, j) => j && part / variance[j]),
    ),
  ).toBeLessThan(3 * slack);
});

it('the error is that of the whole curve, and a noisy flat start holds nothing up', () => {
  const t = steps(60);
  const curve = (a, b) =>
    t.map((x) => (x < 0.2 ? 1e-9 * Math.sin(1e5 * a) : Math.abs(a - x + 0.5) + b * x));
  const { surrogate, error, status } = buildSurrogate(
    { inputs: { a: unit, b: unit }, model: ({ a, b }) => ({ u: curve(a, b) }) },
    { tolerance: 0.1, method: 'sparse-chaos' },
  );
  const [{ mean }, random] = [summarizeCurves(surrogate, { maxSamples: 1 })[0], createRandom(3)];
  let [squares, variance] = [0, 0];
  for (let p = 0; p < 1000; p++) {
    const x = [2 * random.uniform() - 1, 2 * random.uniform() - 1];
    const found = evaluateSurrogate(surrogate, x);
    curve(...x).forEach(
      (y, j) => ((squares += (y - found[j]) ** 2), (variance += (y - mean[j]) ** 2)),
    );
  }
  expect(status).toBe('converged');
  expect(Math.abs(Math.log(error / Math.sqrt(squares / variance)))).toBeLessThan(Math.log(1.6));
});

it('what the modes cannot hold counts as error', () => {
  const random = createRandom(1);
  const { status, error } = buildSurrogate(
    {
      inputs: { a: unit },
      model: ({ a }) => ({ u: steps(2000).map(() => a + 0.1 * random.normal()) }),
    },
    { tolerance: 0.12, maxEvaluations: 200, method: 'sparse-chaos' },
  );
  expect(status).not.toBe('converged');
  expect(error / Math.sqrt(0.01 / (1 / 3 + 0.01))).toBeCloseTo(1, 0.5);
});

it.each([1e-170, 1, 1e170])('modes keep distances, at a scale of %s', (scale) => {
  const [random, t] = [createRandom(2), steps(50)];
  const draw = (n) => ({
    shape: [n, 50],
    data: Float64Array.from(
      Array.from({ length: n }, () => 3 * random.uniform()).flatMap((k) =>
        t.map((x) => scale * Math.cos(k * x * 5)),
      ),
    ),
  });
  const modes = new Modes(draw(16), 1e-3);
  const curves = draw(40);
  const { shape, data } = modes.encode(curves);
  expect(modes.count).toBeLessThan(14);
  for (let p = 0; p < 40; p++) {
    const whole = Math.hypot(...t.map((_, j) => curves.data[p * 50 + j] - modes.centre[j]));
    expect(Math.hypot(...data.subarray(p * shape[1], (p + 1) * shape[1])) / whole).toBeCloseTo(
      1,
      10,
    );
  }
});

it('a long bare list has the figures that its values have one by one', () => {
  const { surrogate } = buildSurrogate(
    {
      inputs: { a: unit, b: unit, c: unit },
      model: ({ a, b, c }) => steps(120).map((x) => x * (a + x * b * c + x * a * b * c)),
    },
    { method: 'cross' },
  );
  const groups = { g: ['a', 'c'] };
  const all = summarize(surrogate, { groups, thresholds: { 'output[7]': [0] } });
  expect(all[0]).toMatchObject({ sd: 0, sobol: null });
  expect(all[7].exceedance[0].probability).toBeCloseTo(0.5, 2);
  const near = (value) =>
    typeof value === 'number'
      ? expect.closeTo(value, 9)
      : Object.fromEntries(Object.entries(value).map(([key, part]) => [key, near(part)]));
  for (const j of [41, 119]) {
    const [{ name, mean, sd, sobol, shapley, quantiles }] = summarize(someOutputs(surrogate, [j]), {
      groups,
    });
    const { pairs, ...indices } = sobol;
    expect(all[j]).toMatchObject({ name, ...near({ mean, sd, shapley, sobol: indices }) });
    expect(all[j].sobol.pairs[0]).toEqual({ inputs: ['b', 'c'], index: near(pairs[0].index) });
    expect(worst(Object.values(all[j].quantiles), Object.values(quantiles)) / sd).toBeLessThan(
      0.02,
    );
  }
});
