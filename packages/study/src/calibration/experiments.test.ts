import { createRandom, use } from '@ranktrain/core';
import { cholesky, solveDense } from '@ranktrain/linalg';
import { describe, expect, test } from 'vitest';
import { checkLikelihood } from '../conformance.js';
import { calibrate, renderCalibration } from '../index.js';
import { likelihoodsPlugin } from './noise/likelihood.js';

use({ name: 'experiments', models: { call: { open: ({ call }) => ({ run: call }) } } });

const uniform = (min, max) => ({ distribution: 'uniform', min, max });
const slope = { a: uniform(-10, 10) };
const quick = { accuracy: 0.02, surrogate: false };
const sum = (list, g) => list.reduce((total, value, i) => total + g(value, i), 0);
const run = (study, options) => calibrate({ inputs: slope, calibration: quick, ...study }, options);

function expectInput({ status, inputs }, name, mean, sd) {
  expect(status).toBe('converged');
  expect(Math.abs(inputs[name].mean - mean) / sd).toBeLessThan(0.06);
  expect(Math.abs(inputs[name].sd / sd - 1)).toBeLessThan(0.06);
}

/** The posterior of a in y = a·x + noise of covariance C, under a flat prior of width 20. */
function expectGeneralised(result, x, y, C) {
  const S = { shape: [x.length, x.length], data: Float64Array.from(C.flat()) };
  const inner = (u, v) =>
    sum(
      [...solveDense(S, { shape: [x.length, 1], data: Float64Array.from(u) }).data],
      (w, i) => w * v[i],
    );
  const [precision, L] = [inner(x, x), cholesky(S).data];
  const mean = inner(x, y) / precision;
  expectInput(result, 'a', mean, precision ** -0.5);
  const logScale = sum(x, (_, i) => Math.log(Math.sqrt(2 * Math.PI) * L[i * (x.length + 1)]));
  expect(result.logEvidence).toBeCloseTo(
    Math.log(Math.sqrt((2 * Math.PI) / precision) / 20) -
      logScale -
      (inner(y, y) - mean * mean * precision) / 2,
    1.5,
  );
}

test('rows are replicates of all the outputs', async () => {
  const values = [
    [5.1, 10.1],
    [4.9, 9.9],
    [5.0, 10.2],
  ];
  expectInput(
    await run({ model: { formula: ['a', '2*a'] }, data: { values, sd: 0.1 } }),
    'a',
    5.0267,
    0.0258,
  );
});

test('each distinct condition is run once for a point, and the noise costs no run', async () => {
  const calls = [];
  const result = await run({
    inputs: { sigma: uniform(0.01, 2), m: uniform(0, 10) },
    model: { call: (x) => (calls.push(JSON.stringify(x)), x.m + (x.rig === 'new' ? 1 : 0)) },
    data: {
      values: { rig: ['old', 'old', 'new', 'new'], y: [4.8, 5.3, 6.1, 5.6] },
      conditions: ['rig'],
      sd: 'sigma',
    },
  });
  expectInput(result, 'm', 4.95, 0.323);
  expectInput(result, 'sigma', 0.551, 0.337);
  expect(Object.keys(JSON.parse(calls[1]))).toEqual(['m', 'rig']);
  expect(calls).toHaveLength(result.evaluations);
  expect(new Set(calls).size).toBeGreaterThan(0.99 * calls.length);
  expect(calls.filter((call) => call.includes('new'))).toHaveLength((calls.length - 1) / 2);
});

test('unknown noise converges on four measurements, whose posterior has heavy tails', async () => {
  const result = await run({
    inputs: { m: uniform(-45, 55) },
    model: { formula: 'm' },
    data: { values: [4.8, 5.3, 5.1, 4.6], sd: 'unknown' },
  });
  // Student's law of 3 degrees of freedom, which the priors' ends narrow by under 1%.
  expectInput(result, 'm', 4.95, Math.sqrt(0.29 / 4));
});

test('an input of both the model and the noise is given to the model', async () => {
  const { noiseInputs, bestFit } = await run({
    inputs: { k: uniform(1, 9), s: uniform(0.0099, 0.0101) },
    model: { call: ({ k }) => 2 * k },
    data: { values: 10, sd: 's * k' },
  });
  expect(noiseInputs).toEqual(['s']);
  expect(bestFit.inputs.k).toBeCloseTo(5, 2);
});

describe('a line through the origin', () => {
  const x = [1, 2, 3, 4, 5, 6, 7, 8];
  const y = [2.2, 3.9, 6.3, 7.7, 10.1, 12.4, 13.8, 15.9];
  const line = (data, more) =>
    run({
      model: { formula: 'a * x' },
      data: { values: { x, y }, conditions: ['x'], ...data },
      ...more,
    });
  const [xx, xy] = [sum(x, (v) => v * v), sum(x, (v, i) => v * y[i])];
  const squares = sum(y, (v) => v * v) - (xy * xy) / xx;

  test('with unknown noise has a Student posterior, and so have its predictions', async () => {
    const result = await line({ sd: 'unknown' }, { predict: { x: [2, 20] } });
    const variance = squares / 5;
    expectInput(result, 'a', xy / xx, Math.sqrt(variance / xx));
    expect(result.predictions.map(({ conditions }) => conditions)).toEqual([{ x: 2 }, { x: 20 }]);
    for (const { conditions, mean, sd, withNoise } of result.predictions) {
      const leverage = conditions.x ** 2 / xx;
      expect(mean).toBeCloseTo((conditions.x * xy) / xx, 1.7);
      expect(sd / Math.sqrt(variance * leverage)).toBeCloseTo(1, 1);
      expect(withNoise.sd / Math.sqrt(variance * (1 + leverage))).toBeCloseTo(1, 1);
      // 1.8946 is Student's 95% point for 7 degrees of freedom.
      expect(
        (withNoise.quantiles['0.95'] - mean) / Math.sqrt((squares / 7) * (1 + leverage)),
      ).toBeCloseTo(1.8946, 1);
    }
    const page = await renderCalibration(result);
    expect(page).toMatch(
      /class="finding">The data give a = 2\.0\d+ ± .* noise inferred as sd = .* It predicts/,
    );
    expect(page).toContain('The prior of sd is log-uniform');
  });

  test('with a covariance, or the correlation length that gives it, is generalised least squares', async () => {
    const covariance = x.map((s) => x.map((t) => 0.09 * Math.exp(-Math.abs(s - t) / 2)));
    expectGeneralised(await line({ covariance }), x, y, covariance);
    expectGeneralised(await line({ sd: 0.3, correlationLength: 2 }), x, y, covariance);
  });

  test('with a formula of a column weighs each row', async () => {
    const C = x.map((s) => x.map((t) => (s === t ? (0.1 + 0.05 * s) ** 2 : 0)));
    expectGeneralised(
      await line({ values: { x, y, u: x.map((s) => 0.05 * s) }, sd: '0.1 + u' }),
      x,
      y,
      C,
    );
  });

  test('from a curve is matched to its own places by one run', async () => {
    const grid = [0, 0.7, 2.5, 4.1, 6.6, 9];
    const data = { values: { x, y }, sd: 0.2 };
    const models = [
      {
        model: { call: ({ a }) => ({ y: { x: grid, values: grid.map((t) => a * t) } }) },
        data: { ...data, conditions: ['x'] },
      },
      {
        model: { call: ({ a }) => ({ y: grid.map((t) => a * t) }) },
        axes: { y: { name: 'x', values: grid } },
        data,
      },
    ];
    for (const study of models) {
      const result = await run({ ...study, predict: { x: [8.5] } });
      expectInput(result, 'a', xy / xx, 0.2 / Math.sqrt(xx));
      expect(result.predictions).toMatchObject([
        { name: 'y', conditions: { x: 8.5 }, mean: expect.closeTo((8.5 * xy) / xx, 2) },
      ]);
      expect(result.evaluations).toBeLessThan(5000);
    }
    await expect(
      run({ ...models[1], data: { ...data, values: { x: [1, 12], y: [2, 24] } } }),
    ).rejects.toThrow('row 2, column "x": the model gives y only from x = 0 to 9');
  });

  test('through one surrogate over its conditions takes few runs', async () => {
    const result = await line(
      { sd: 0.2 },
      { calibration: { surrogate: true }, maxEvaluations: 400, predict: { x: [20] } },
    );
    expectInput(result, 'a', xy / xx, 0.2 / Math.sqrt(xx));
    expect(result.predictions[0].sd).toBeCloseTo(4 / Math.sqrt(xx), 2);
    expect(result.evaluations).toBeLessThan(250);
  });

  test('says when its sd is three times too large, and nothing when it is right', async () => {
    expect((await line({ sd: 0.75 })).warnings).toEqual([
      expect.stringContaining('too good for its sd'),
    ]);
    expect(await line({ sd: 0.25 })).toMatchObject({ warnings: [], diagnostics: [] });
  });

  test.each([
    [{ conditions: ['a'] }, 'the column "a" is also an input'],
    [{ conditions: ['X1'] }, 'there is no column "X1"'],
    [
      { values: { x, y: y.with(2, -1) }, noise: 'lognormal' },
      'row 3, column "y": lognormal noise gives only positive values',
    ],
    [{ noise: 'student' }, 'dof'],
    [{ sd: '5%' }, '"0.05*y" for a share'],
    [{ values: { x: [1], y: [2] }, sd: 'unknown' }, 'needs more measurements than the 1 input'],
    [{ noise: 'cauchy' }, /normal.*student/],
    [{ sd: 'sigma' }, 'unknown name "sigma"'],
    [
      {
        sd: undefined,
        covariance: [
          [1, 2],
          [2, 1],
        ],
      },
      'a row for each of the 8 measurements',
    ],
    [{ noise: 'student', dof: 4, correlationLength: 1 }, 'only those can be correlated'],
  ])('with %j is refused', (data, message) =>
    expect(line({ sd: 0.2, ...data })).rejects.toThrow(message),
  );
});

test('a covariance of the outputs holds in each row, whichever cells are missing', async () => {
  const covariance = [
    [0.04, 0.05],
    [0.05, 0.09],
  ];
  const result = await run({
    model: { formula: { p: 'a', q: '3 * a' } },
    data: { values: { p: [1.1, null], q: [3.2, 2.7] }, covariance },
  });
  expectGeneralised(
    result,
    [1, 3, 3],
    [1.1, 3.2, 2.7],
    [
      [0.04, 0.05, 0],
      [0.05, 0.09, 0],
      [0, 0, 0.09],
    ],
  );
});

test('the kinds of noise conform, and one that is not normalised does not', () => {
  const { normal, lognormal, student } = likelihoodsPlugin.likelihoods;
  expect([
    checkLikelihood(normal),
    checkLikelihood(lognormal),
    checkLikelihood(student, { parameters: { dof: 3 } }),
  ]).toEqual([[], [], []]);
  const wrong = {
    create: () => ({ ...normal.create({}), logDensity: (y, f, sd) => -(((y - f) / sd) ** 2) / 2 }),
  };
  expect(checkLikelihood(wrong)).toEqual([expect.stringContaining('mass 1')]);
});

test("a plug-in's Poisson noise gives a gamma posterior", async () => {
  const logFactorial = (k) => (k > 1 ? Math.log(k) + logFactorial(k - 1) : 0);
  const logDensity = (k, rate) => (k > 0 ? k * Math.log(rate) : 0) - rate - logFactorial(k);
  const quantile = (p, rate) => {
    for (let k = 0, below = 0; ; k++) if ((below += Math.exp(logDensity(k, rate))) >= p) return k;
  };
  use({
    name: 'counts',
    likelihoods: { poisson: { create: () => ({ unscaled: true, logDensity, quantile }) } },
  });
  const result = await run({
    inputs: { a: uniform(0, 50) },
    model: { formula: 'a * hours' },
    data: {
      values: { hours: [1, 2, 0.2], count: [3, 8, 0] },
      conditions: ['hours'],
      noise: 'poisson',
    },
    predict: { hours: [1] },
  });
  expectInput(result, 'a', 12 / 3.2, Math.sqrt(12) / 3.2);
  expect(result.predictions[0].withNoise.sd).toBeCloseTo(Math.sqrt(12 / 3.2 + 12 / 3.2 ** 2), 1);
});

describe('diagnostics', () => {
  const random = createRandom(3);
  const x = Array.from({ length: 60 }, (_, i) => (i + 1) / 6);
  const noise = x.map(() => random.normal());
  const found = async (g, study = {}) =>
    (
      await run({
        model: { formula: 'a * x' },
        data: {
          values: { x, y: x.map((t, i) => g(t, noise[i], i)) },
          conditions: ['x'],
          sd: 'unknown',
        },
        ...study,
      })
    ).diagnostics;

  test('are silent on noise alone', async () =>
    expect(await found((t, e) => t + 0.1 * e)).toEqual([]));

  test.each([
    ['pattern', (t, e) => t + 0.1 * e + 0.03 * t * t, 'along x'],
    ['spread', (t, e) => t + 0.02 * t * t * e, 'grow with'],
    ['outliers', (t, e, i) => t + 0.1 * e + (i === 11 ? 2 : 0), 'row 12 (x = 2)'],
  ])('name a %s', async (kind, g, words) => {
    expect(await found(g)).toContainEqual(
      expect.objectContaining({ kind, message: expect.stringContaining(words) }),
    );
  });

  test('name what the data do not fix, alone or in combination', async () => {
    const inputs = { a: uniform(1, 5), b: uniform(1, 5), c: uniform(0, 1) };
    expect(
      await found((t, e) => 6 * t + e, { inputs, model: { formula: 'a * b * x' } }),
    ).toMatchObject([
      {
        kind: 'combination',
        inputs: ['a', 'b'],
        message: expect.stringMatching(/a \* b = [56]\.\d+ ± 0\.02/),
      },
      { kind: 'unfixed', inputs: ['c'] },
    ]);
  });

  test('name separate modes', async () => {
    expect(await found((t, e) => 4 * t + e, { model: { formula: 'a^2 * x' } })).toMatchObject([
      { kind: 'modes', inputs: ['a'] },
    ]);
  });
});
