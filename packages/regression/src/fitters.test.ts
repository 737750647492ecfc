import { completed } from '@ranktrain/core/internal';
import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { checkFitter } from './conformance.js';
import { choicesOf } from './features/axis.js';
import { Chart } from './kernel/coordinates.js';
import { hyperparametersOf } from './kernel/hyperparameters.js';
import { posteriorAt } from './kernel/posterior.js';
import { neutralStart } from './kernel/starts.js';
import { fitterNamed, fitterNames } from './registry.js';
import { runsBetween, Stack } from './stacking/stack.js';
import { convexWeights } from './stacking/weights.js';

const lawsOf = (d) => Array(d).fill(createLaw({ distribution: 'uniform', min: -1, max: 1 }));

function runsOf(f, d, count, seed = 1) {
  const random = createRandom(seed);
  const data = new Float64Array(count * d).map(() => 2 * random.uniform() - 1);
  const y = new Float64Array(count).map((_, p) => f(data.subarray(p * d, (p + 1) * d), random));
  return {
    points: { shape: [count, d], data },
    values: { shape: [count, 1], data: y },
    weights: y.map(() => 1),
  };
}

function errorOf(predictor, f, d) {
  const { points, values } = runsOf(f, d, 400, 99);
  return Math.hypot(...predictor.predict(points).data.map((y, p) => y - values.data[p])) / 20;
}

const fitted = (name, f, d, count) =>
  fitterNamed(name).fit(runsOf(f, d, count), { laws: lawsOf(d) });

it.each(fitterNames())('%s keeps the contract of a fitter', (name) => {
  expect(checkFitter(fitterNamed(name))).toEqual([]);
});

it('the check names what a fitter gets wrong', () => {
  let calls = 0;
  const fit = ({ values }) => ({
    error: NaN,
    work: 0,
    predict: ({ shape: [m] }) => ({
      shape: [m, 2],
      data: new Float64Array(2 * m).fill(calls++ + values.data[0]),
    }),
    variance: ({ shape: [m] }) => new Float64Array(m).fill(-1),
  });
  expect(checkFitter({ fit }).map((line) => line.split(':')[0])).toEqual([
    'predict',
    'variance',
    'figures',
    'purity',
    'previous',
  ]);
});

it("the gradient of a kernel's posterior is that of its differences", () => {
  const { points, values, weights } = runsOf(([a, b, c]) => Math.exp(a * b) + c, 3, 21);
  const chart = new Chart(choicesOf({ laws: lawsOf(3) }), [0, 1, 2]);
  const sample = {
    chart,
    coordinates: chart.at(points),
    values: values.data,
    centre: 0,
    spread: 1,
    weights,
    noise: weights,
  };
  const [family, random] = [{ directions: 2 }, createRandom(2)];
  const x = neutralStart(chart, family).all.map((value) => value + 0.3 * random.normal());
  const at = (point) => posteriorAt(hyperparametersOf(chart, family, point), family, sample);
  at(x).gradient.forEach((slope, i) => {
    const [below, above] = [-1e-5, 1e-5].map((h) => at(x.with(i, x[i] + h)).value);
    expect(slope).toBeCloseTo((above - below) / 2e-5, 3);
  });
});

it('learnt directions find a ridge that lengths alone cannot', () => {
  const ridge = (x) => Math.sin(x.reduce((sum, u, k) => sum + u * (-1) ** k * (0.6 + k / 10), 0));
  const [plain, learnt] = ['gaussian-process', 'active-subspace'].map((name) =>
    errorOf(fitted(name, ridge, 6, 70), ridge, 6),
  );
  expect(learnt).toBeLessThan(Math.min(0.05, plain / 4));
});

it('a process averages noise away', () => {
  const truth = ([a, b]) => a + Math.cos(2 * b);
  const noisy = (x, random) => truth(x) + 0.2 * random.normal();
  expect(errorOf(fitted('gaussian-process', noisy, 2, 150), truth, 2)).toBeLessThan(0.08);
});

it('sparse chaos recovers few terms among many inputs, wherever they are listed', () => {
  const f = (x) => x[0] * x[19] + x[7] ** 3 - 0.5 * x[3] * x[11] ** 2;
  expect(errorOf(fitted('sparse-chaos', f, 20, 120), f, 20)).toBeLessThan(1e-9);
});

it('convex weights share out independent errors, and drop a member that adds nothing', () => {
  const [a, b, c] = convexWeights(Float64Array.of(1, 0, 0, 0, 3, 0, 0, 0, 1e4));
  expect([a, b, c]).toEqual([expect.closeTo(0.75, 12), expect.closeTo(0.25, 12), 0]);
});

it('a stack trusts fresh runs over what a member claims', () => {
  const member = (scale, error) => ({
    fit: () => ({
      error,
      work: 0,
      predict: ({ shape, data }) => ({ shape, data: data.map((x) => scale * x) }),
      variance: ({ data }) => data.map(() => 0),
    }),
  });
  const runs = runsOf(([x]) => x, 1, 60);
  const first = completed(
    Stack.of({ boastful: member(3, 1e-9), right: member(1.01, 0.5) }, runsBetween(runs, 0, 20), {
      laws: lawsOf(1),
    }),
  );
  expect(first.leaders[0].name).toBe('boastful');
  expect(first.scored(runs).leaders[0].name).toBe('right');
  expect(first.without(['boastful']).leaders[0].name).toBe('right');
});

it.each([
  ['gaussian-process', 60],
  ['sparse-chaos', 60],
  ['gaussian-process', 2100],
  ['sparse-chaos', 2100],
])("%s fits a number and a curve's modes from %i runs, and knows its error", (name, n) => {
  const random = createRandom(5);
  const laws = [0, 1].map(() => createLaw({ distribution: 'uniform', min: -1, max: 1 }));
  const row = (a, b) => [2 * a * b, 1.6 * a, 0.3 * Math.sin(2 * b), 0.1 * a * a * b, 0, 0];
  const draw = (count, noise) => {
    const x = Array.from({ length: count }, () => [0, 1].map(() => 2 * random.uniform() - 1));
    const values = x.flatMap((point) => row(...point).map((y) => y && y + noise * random.normal()));
    return {
      points: { shape: [count, 2], data: Float64Array.from(x.flat()) },
      values: { shape: [count, 6], data: Float64Array.from(values) },
      weights: new Float64Array(count).fill(1),
    };
  };
  const predictor = fitterNamed(name).fit(draw(n, 0.01), { laws, spans: [[1, 6]] });
  const { points, values } = draw(200, 0);
  const residuals = predictor.predict(points).data.map((y, at) => y - values.data[at]);
  const error = Math.hypot(...residuals) / Math.sqrt(200);
  expect(error).toBeLessThan(n > 1000 ? 0.005 : 0.03);
  const withNoise = Math.hypot(error, 0.01 * Math.sqrt(3));
  expect(Math.abs(Math.log(predictor.error / withNoise))).toBeLessThan(Math.log(1.5));
});

it('a process keeps its digits, and knows it, where its covariance is nearly singular', () => {
  const f = ([a, b]) => Math.sin(a + b - a * b);
  const process = fitted('gaussian-process', f, 2, 120);
  const doubt = Math.sqrt(Math.max(...process.variance(runsOf(f, 2, 50, 7).points)));
  expect(errorOf(process, f, 2)).toBeLessThan(1e-4);
  expect(doubt).toBeLessThan(3e-4);
});
