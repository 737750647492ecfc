import { createRandom } from '@ranktrain/core';
import { evaluate } from '@ranktrain/tt/functional';
import { describe, expect, it } from 'vitest';
import {
  buildSurrogate,
  buildSurrogateAsync,
  evaluateSurrogate,
  outputFunction,
  summarize,
  surrogateFromNpz,
  surrogateToNpz,
} from './index.js';

const uniform = (min, max) => ({ distribution: 'uniform', min, max });
const normal = (mean, sd) => ({ distribution: 'normal', mean, sd });
const lognormal = (mu, sigma) => ({ distribution: 'lognormal', mu, sigma });
const unit = uniform(0, 1);
const { E, PI, exp, sqrt } = Math;

function study(inputs, model, options = {}, summary = { maxSamples: 1000 }) {
  const result = buildSurrogate({ inputs, model }, { tolerance: 1e-5, ...options });
  const outputs = summarize(result.surrogate, summary);
  return { ...result, ...outputs[0], outputs };
}

/** The error over the standard deviation, from many points of the unit cube. */
function trueError({ surrogate, sd }, model) {
  const random = createRandom(5);
  const d = surrogate.inputs.length;
  const points = new Float64Array(20_000 * d).map(() => random.uniform());
  const squares = evaluateSurrogate(surrogate, points).map(
    (y, p) =>
      (y -
        model(Object.fromEntries(surrogate.inputs.map((name, k) => [name, points[p * d + k]])))) **
      2,
  );
  return sqrt(squares.reduce((a, b) => a + b) / squares.length) / sd;
}

describe.each(['regression', 'cross'])('smooth models give their known moments by %s', (method) => {
  it.each([
    ['a product of normals', { a: normal(1, 2), b: normal(3, 1) }, ({ a, b }) => a * b, 3, 41],
    ['the exponential of a normal', { z: normal(0, 1) }, ({ z }) => exp(z), sqrt(E), E * (E - 1)],
    [
      'a sine of normals',
      { a: normal(0, 1), b: normal(0, 1) },
      ({ a, b }) => Math.sin(a + b),
      0,
      (1 - exp(-4)) / 2,
    ],
    ['a squared lognormal', { z: lognormal(0, 1) }, ({ z }) => z * z, exp(2), exp(8) - exp(4)],
    [
      'a ratio of lognormals',
      { a: lognormal(0, 1), b: lognormal(0, 1) },
      ({ a, b }) => a / b,
      E,
      exp(4) - exp(2),
    ],
    [
      'a sum of lognormals',
      { a: lognormal(0, 1), b: lognormal(0, 1), c: lognormal(0, 1) },
      ({ a, b, c }) => a + b + c,
      3 * sqrt(E),
      3 * E * (E - 1),
    ],
    [
      'the root of a singular beta',
      { x: { distribution: 'beta', alpha: 0.5, beta: 2 } },
      ({ x }) => sqrt(x),
      3 / 8,
      1 / 5 - 9 / 64,
    ],
    [
      'gamma times a coin',
      {
        g: { distribution: 'gamma', shape: 2, scale: 1 },
        c: { distribution: 'discrete', values: [0, 1] },
        k: 2,
      },
      ({ g, c, k }) => k * g * c,
      2,
      8,
    ],
    [
      'inputs near 1e11, spread by 1e-5',
      { a: normal(2e11, 2e6), b: unit },
      ({ a, b }) => a + 1e6 * b,
      2e11 + 5e5,
      4e12 + 1e12 / 12,
    ],
    ['a huge offset', { a: unit, b: unit }, ({ a, b }) => 1e9 + a * b, 1e9 + 0.25, 7 / 144],
    ['tiny units', { a: unit }, ({ a }) => 1e-120 * a * a, 1e-120 / 3, 4e-240 / 45],
  ])('%s', (_, inputs, model, mean, variance) => {
    const found = study(inputs, model, { method });
    expect(found.status).toBe('converged');
    expect(Math.abs(found.mean - mean) / sqrt(variance)).toBeLessThan(1e-5);
    expect(Math.abs(found.variance / variance - 1)).toBeLessThan(4e-5);
  });
});

describe('a summary', () => {
  it('shares the variance among inputs and pairs', () => {
    const { sobol } = study({ a: normal(1, 2), b: normal(3, 1), idle: unit }, ({ a, b }) => a * b);
    expect(sobol.first.a).toBeCloseTo(36 / 41, 5);
    expect(sobol.total.b).toBeCloseTo(5 / 41, 5);
    expect(sobol.total.idle).toBeCloseTo(0, 8);
    expect(sobol.pairs[0]).toEqual({ inputs: ['a', 'b'], index: expect.closeTo(4 / 41, 5) });
  });

  it('gives quantiles to 0.01 standard deviations, and exceedances', () => {
    const found = study(
      { a: lognormal(0, 0.6), b: lognormal(0, 0.8) },
      ({ a, b }) => a * b,
      {},
      { thresholds: [exp(2)] },
    );
    for (const [p, z] of [
      [0.05, -1.644854],
      [0.5, 0],
      [0.95, 1.644854],
      [0.99, 2.326348],
    ]) {
      expect(Math.abs(found.quantiles[p] - exp(z)) / found.sd).toBeLessThan(0.01);
    }
    expect(found.quantileError).toBeLessThanOrEqual(0.01);
    expect(found.exceedance[0].probability).toBeCloseTo(0.0227501, 4);
  });

  it('gives the quantiles of many inputs, for each output, within its own bound', () => {
    const names = Array.from({ length: 36 }, (_, k) => `z${k}`);
    const inputs = Object.fromEntries(names.map((name) => [name, normal(0, 1)]));
    const sum = (x, signs) => names.reduce((s, name, k) => s + signs ** k * x[name], 0) / 6;
    const { outputs } = study(
      inputs,
      (x) => [sum(x, 1), 5 + 2 * sum(x, -1)],
      { tolerance: 1e-3 },
      { thresholds: [2], maxSamples: 2 ** 17 },
    );
    outputs.forEach(({ quantiles, quantileError }, j) => {
      expect(quantileError).toBeLessThan(0.02);
      expect(Math.abs((quantiles[0.99] - 5 * j) / (1 + j) - 2.326348)).toBeLessThan(quantileError);
    });
    const [{ probability, standardError }] = outputs[0].exceedance;
    expect(Math.abs(probability - 0.0227501)).toBeLessThan(2 * standardError);
  });

  it('has no indices for a constant', () => {
    expect(study({ a: unit, b: normal(0, 1) }, () => 0.1)).toMatchObject({
      status: 'converged',
      mean: 0.1,
      variance: 0,
      sobol: null,
    });
  });

  it('measures each of many outputs against its own spread', () => {
    const { outputs, status } = study({ a: unit, b: unit }, ({ a, b }) => ({
      big: 1e9 * a,
      small: 1e-9 * Math.sin(PI * b),
      fixed: 4,
    }));
    expect(status).toBe('converged');
    expect(outputs.map(({ name }) => name)).toEqual(['big', 'small', 'fixed']);
    expect(outputs[1].mean * 1e9).toBeCloseTo(2 / PI, 5);
    expect(outputs[2].sobol).toBeNull();
  });
});

describe('rough models end with a true error and advice', () => {
  const noise = createRandom(3);
  it.each([
    ['a kink', ({ a, b }) => Math.abs(a - b), /not smooth/],
    ['a jump', ({ a, b }) => b + Number(a > 0.3), /not smooth/],
    ['noise', ({ a, b }) => a + b + 0.01 * noise.normal(), /noise|budget/],
  ])('%s', (_, model, advice) => {
    const found = study({ a: unit, b: unit }, model, { maxEvaluations: 260 });
    expect(found.status).not.toBe('converged');
    expect(found.evaluations).toBeLessThanOrEqual(260);
    expect(found.warnings.join()).toMatch(advice);
    expect(Math.abs(Math.log(found.error / trueError(found, model)))).toBeLessThan(Math.log(3));
  });
});

describe('the runs of the model', () => {
  const problem = { inputs: { a: unit, b: normal(0, 1) }, model: ({ a, b }) => exp(a * b) };

  it('are all counted, and stay out of needless tails', () => {
    const seen = [];
    const { evaluations } = study(
      { z: normal(0, 1), u: unit },
      ({ z, u }) => (seen.push(z), Math.log(7 + z) * (1 + u)),
      { tolerance: 1e-3 },
    );
    expect(evaluations).toBe(seen.length);
    expect(Math.max(...seen.map(Math.abs))).toBeLessThan(6);
  });

  it.each([1, 2, 10, 50, 200])('keep to a budget of %i', (maxEvaluations) => {
    const found = buildSurrogate(problem, { tolerance: 1e-10, maxEvaluations });
    expect(found.status).toBe('max-evaluations');
    expect(found.evaluations).toBeLessThanOrEqual(maxEvaluations);
  });

  it('give the same bits at any concurrency', async () => {
    let calls = 0;
    const model = async (x) => {
      for (let turns = calls++ % 7; turns > 0; turns--) await null;
      return problem.model(x);
    };
    const { surrogate } = await buildSurrogateAsync({ ...problem, model }, { concurrency: 8 });
    expect(surrogateToNpz(surrogate)).toEqual(surrogateToNpz(buildSurrogate(problem).surrogate));
  });

  it('stop on a signal, with the best surrogate so far', () => {
    const control = new AbortController();
    const found = buildSurrogate(problem, {
      tolerance: 1e-9,
      signal: control.signal,
      onProgress: () => control.abort(),
    });
    expect(found).toMatchObject({ status: 'aborted', iterations: 1 });
    expect(found.error).toBeLessThan(0.5);
  });

  it('name the point where they fail', () => {
    expect(() => study({ x: normal(0, 1) }, ({ x }) => sqrt(x))).toThrow(/x = -\d.*got NaN/);
  });
});

it('a surrogate survives its file, and is a functional train', () => {
  const { surrogate } = buildSurrogate({
    inputs: { σ: lognormal(0, 0.5), n: 3 },
    model: ({ σ, n }) => [σ, n / σ],
  });
  const loaded = surrogateFromNpz(surrogateToNpz(surrogate));
  expect(evaluateSurrogate(loaded, [2, 3])).toEqual(evaluateSurrogate(surrogate, [2, 3]));
  expect(evaluate(outputFunction(loaded, 1), [2, 3])[0]).toBeCloseTo(1.5, 3);
});
