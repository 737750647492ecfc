import { describe, expect, it } from 'vitest';
import { assess, buildSurrogate, fixableInputs, summarize } from '../index.js';
import { forecastOf } from './forecast.js';
import { unseenBy } from './unseen.js';

const U = { distribution: 'uniform', min: 0, max: 1 };
const Z = { distribution: 'normal', mean: 0, sd: 1 };
const figuresOf = (result, thresholds = []) =>
  assess(result, summarize(result.surrogate, { thresholds, maxSamples: 2 ** 16 }));
const holds = (value) => expect.toSatisfy(([low, high]) => low <= value && value <= high);
const free = (inputs, model, options) =>
  buildSurrogate({ inputs, model }, { freeModel: model, ...options });

describe('an audit', () => {
  const corner = ({ x, y, z }) => x + y + z + 10 * (x > 0.8) * (y > 0.8) * (z > 0.8);

  it('finds a corner that the first runs miss, which without it is called unseen', () => {
    const blind = buildSurrogate({ inputs: { x: U, y: U, z: U }, model: corner });
    expect(blind.status).toBe('converged');
    expect(blind.unseen).toBeGreaterThan(3 / blind.evaluations);

    const result = free({ x: U, y: U, z: U }, corner, { audit: 2 ** 14 });
    const [{ sd, intervals, exceedance }] = figuresOf(result, [5]);
    expect([result.status, result.auditEvaluations]).toEqual(['stalled', 2 ** 14]);
    expect(sd).toBeCloseTo(1.11, 1);
    expect([intervals.mean, exceedance[0].interval]).toEqual([holds(1.58), holds(0.008)]);
  });

  it('finds a tail in which a constant model wakes', () => {
    const result = free({ x: Z, y: Z, z: Z }, ({ x, y, z }) => Math.max(0, x + y + z - 6));
    const [{ exceedance }] = figuresOf(result, [0]);
    expect(result.status).not.toBe('converged');
    expect(exceedance[0].interval).toEqual(holds(2.66e-4));
    expect(exceedance[0].interval[1]).toBeLessThan(5e-4);
  });

  it("counts a paid model's runs, and must be whole for convergence", () => {
    const problem = { inputs: { x: U }, model: ({ x }) => x * x };
    const whole = buildSurrogate(problem, { audit: 100 });
    expect(whole).toMatchObject({ status: 'converged', evaluations: 164, auditEvaluations: 100 });
    expect(whole.unseen).toBeLessThan(0.03);
    const short = buildSurrogate(problem, { audit: 100, tolerance: 1e-4, maxEvaluations: 120 });
    expect([short.status, short.warnings.join()]).toEqual([
      'max-evaluations',
      expect.stringMatching(/56 of the audit's 100/),
    ]);
    expect(buildSurrogate(problem, { audit: 'rest', maxEvaluations: 120 })).toMatchObject({
      status: 'converged',
      evaluations: 120,
    });
  });

  it("keeps a free model's runs within the budget, and says where it has no value", () => {
    const result = free({ x: U }, ({ x }) => (x < 0.999 ? x : NaN), { maxEvaluations: 5000 });
    expect([result.evaluations, result.auditEvaluations]).toEqual([64, 4936]);
    expect(result.warnings.join()).toMatch(/no finite value at \d+ .* x = 0.999/);
  });
});

describe('a variance', () => {
  const inputs = {
    Q: { distribution: 'gumbel', location: 1013, scale: 558, min: 0 },
    Ks: { distribution: 'normal', mean: 30, sd: 7.5, min: 0 },
  };
  const depth =
    (power) =>
    ({ Q, Ks }) =>
      (Q / (Ks * 300 * Math.sqrt(0.001))) ** power;

  it('that is infinite is never converged, and leaves the quantiles', () => {
    const result = buildSurrogate({ inputs, model: depth(0.6) }, { tolerance: 0.05 });
    expect([result.status, result.infiniteVariance]).toEqual(['diverged', ['output']]);
    expect(figuresOf(result)[0]).toMatchObject({
      variance: Infinity,
      sobol: null,
      quantiles: { 0.5: expect.closeTo(2.42, 1) },
    });
  });

  it('that is infinite leaves the quantiles even where no surrogate holds', () => {
    const unit = { distribution: 'uniform', min: 0, max: 1 };
    const result = free({ a: unit, b: unit }, ({ a, b }) => b + 1 / a, {
      tolerance: 0.05,
      maxEvaluations: 300,
    });
    const [low, high] = figuresOf(result)[0].intervals.quantiles[0.5];
    // P(b + 1/a > y) = log(y/(y − 1)) for y ≥ 2.
    const median = 1 / (1 - Math.exp(-0.5));
    expect([result.status, low < median, median < high, high - low < 1.5]).toEqual([
      'diverged',
      true,
      true,
      true,
    ]);
  });

  it('that exists in spite of a pole is left alone', () => {
    expect(free(inputs, depth(0.2), { tolerance: 0.05, audit: 1024 }).status).toBe('converged');
  });

  it('is not blamed on the model when the law overflows', () => {
    const x = { distribution: 'lognormal', mu: 500, sigma: 50 };
    expect(() => buildSurrogate({ inputs: { x }, model: () => 1 })).toThrow(
      /inputs.x: .*write mean/,
    );
  });
});

it('noise is averaged for as long as the budget lasts, and is told apart from the fit', () => {
  const model = ({ x, y }) => x + y + 0.1 * Math.SQRT2 * Math.sin(1e9 * (x + 2 * y));
  const result = buildSurrogate(
    { inputs: { x: U, y: U }, model },
    { maxEvaluations: 330, tolerance: 1e-3, method: 'sparse-chaos' },
  );
  const [{ noise, intervals }] = figuresOf(result);
  expect(result.evaluations).toBe(330);
  expect(Math.abs(Math.log(noise.share / (0.01 / (0.01 + 1 / 6))))).toBeLessThan(0.4);
  expect(noise.fitError).toBeLessThan(result.error / 2);
  expect(intervals.sd).toEqual(holds(Math.sqrt(1 / 6)));
});

it('a rough study gives intervals that hold the closed forms, and an idle input to fix', () => {
  const model = ({ a, b, idle }) => Math.abs(a - b) + 0.01 * idle;
  const result = buildSurrogate({ inputs: { a: U, idle: U, b: U }, model }, { maxEvaluations: 64 });
  const outputs = figuresOf(result);
  const { mean, sd, quantiles, first, total } = outputs[0].intervals;
  expect([mean, sd, quantiles[0.5]]).toEqual([holds(0.3383), holds(0.23572), holds(0.2979)]);
  expect([first.a, total.b]).toEqual([holds(0.1), holds(0.9)]);
  expect(total.b[1] - total.b[0]).toBeLessThan(0.3);
  expect(fixableInputs(result.surrogate, outputs)).toMatchObject({
    inputs: ['idle'],
    error: expect.closeTo(0.012, 1),
  });
});

it('the cost of fixing an input is exact, in each output and whatever its units', () => {
  const model = ({ a, idle }) => [1e6 * (a + 0.03 * idle), a + 0.05 * idle];
  const result = buildSurrogate({ inputs: { a: U, idle: U }, model }, { tolerance: 1e-9 });
  expect(fixableInputs(result.surrogate, figuresOf(result))).toMatchObject({
    inputs: ['idle'],
    error: expect.closeTo(0.05 / Math.hypot(1, 0.05), 7),
  });
});

it('n fair runs leave about 3/n unseen, and weighted ones more', () => {
  expect(unseenBy([], 300)).toBeCloseTo(1 - 0.05 ** (1 / 300), 12);
  expect(unseenBy([{ weights: Float64Array.of(0.5, 2), drawn: 600 }])).toBe(unseenBy([], 300));
});

it('a forecast follows a power law, and stops at its horizon', () => {
  const history = [25, 50, 75, 100].map((evaluations) => ({
    evaluations,
    error: 10 / evaluations,
  }));
  expect(forecastOf(history, { error: 0.1, evaluations: 100 }, 1e-6)).toEqual([
    { error: 0.05, evaluations: 200 },
    { error: 0.01, evaluations: 1000 },
  ]);
  expect(
    forecastOf(
      history.map((step) => ({ ...step, error: 0.1 })),
      { error: 0.1, evaluations: 100 },
      1e-6,
    ),
  ).toEqual([]);
});
