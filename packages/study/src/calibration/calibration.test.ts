import { createJointLaw, fromNormals } from '@ranktrain/bases/joint';
import { createRandom } from '@ranktrain/core';
import { cholesky, solveDense } from '@ranktrain/linalg';
import { expectation } from '@ranktrain/sampling';
import { withoutScripts } from '@ranktrain/testing';
import { expect, test } from 'vitest';
import { calibrate, parseStudy, posteriorAsInputs, renderCalibration } from '../index.js';
import { samplesToCsv } from './files.js';

const normal = (mean = 0, sd = 1) => ({ distribution: 'normal', mean, sd });
const uniform = (min, max) => ({ distribution: 'uniform', min, max });

/** A study with d inputs and m outputs, and its posterior in closed form. */
function linear(d, m, sd) {
  const random = createRandom(d + m);
  const [means, spreads] = [0, 1].map(() =>
    Array.from({ length: d }, () => 0.5 + 3 * random.uniform()),
  );
  const A = Array.from({ length: m }, () => means.map(() => random.normal()));
  const truth = means.map((mean, k) => mean + spreads[k] * random.normal());
  const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
  const values = A.map((row) => dot(row, truth) + sd * random.normal());
  const B = A.map((row) => row.map((a, k) => a * spreads[k] ** 2));
  const S = {
    shape: [m, m],
    data: Float64Array.from(
      A.flatMap((row, i) => B.map((other, j) => dot(row, other) + (i === j ? sd * sd : 0))),
    ),
  };
  const solve = (b) => solveDense(S, { shape: [m, 1], data: Float64Array.from(b) }).data;
  const gap = values.map((y, i) => y - dot(A[i], means));
  const L = cholesky(S).data;
  const columns = means.map((_, k) => B.map((row) => row[k]));
  return {
    study: {
      inputs: Object.fromEntries(means.map((mean, k) => [`x${k}`, normal(mean, spreads[k])])),
      model: { formula: A.map((row) => row.map((a, k) => `(${a}) * x${k}`).join(' + ')) },
      data: { values, sd },
    },
    means: columns.map((column, k) => means[k] + dot(column, solve(gap))),
    deviations: columns.map((column, k) => Math.sqrt(spreads[k] ** 2 - dot(column, solve(column)))),
    logEvidence: gap.reduce(
      (sum, _, i) => sum - Math.log(L[i * (m + 1)] * Math.sqrt(2 * Math.PI)),
      -dot(gap, solve(gap)) / 2,
    ),
  };
}

function expectPosterior(result, { means, deviations, logEvidence }) {
  expect(result.status).toBe('converged');
  Object.values(result.inputs).forEach(({ mean, sd }, k) => {
    expect(Math.abs(mean - means[k]) / deviations[k]).toBeLessThan(0.05);
    expect(Math.abs(sd / deviations[k] - 1)).toBeLessThan(0.05);
  });
  expect(Math.abs(result.logEvidence - logEvidence)).toBeLessThan(0.05);
}

test.each([
  [1, 1, 0.02],
  [3, 5, 0.05],
  [6, 2, 0.01],
  [12, 12, 1e-4],
])('a linear Gaussian model of %d inputs and %d outputs has its closed form', async (d, m, sd) => {
  const { study, ...exact } = linear(d, m, sd);
  const result = await calibrate(study);
  expectPosterior(result, exact);
  expect(result.warnings).toEqual([]);
  expect(result.evaluations).toBeLessThan(15_000);
});

test('separate modes are both found', async () => {
  const { status, samples, logEvidence } = await calibrate({
    inputs: { x: normal(0.3) },
    model: { formula: 'x^2' },
    data: { values: [1], sd: 0.04 },
  });
  expect(status).toBe('converged');
  expect(Math.abs(expectation(samples, ([x]) => Number(x > 0)).value - 0.6455)).toBeLessThan(0.02);
  expect(Math.abs(logEvidence + 1.418)).toBeLessThan(0.05);
});

/** A decay whose rate and size trade off, with its posterior from a fine grid. */
function decay() {
  const [times, values, sd] = [[1, 2, 4], [3.02, 1.85, 0.66], 0.03];
  const sums = new Float64Array(5);
  for (let a = 4.3; a < 5.8; a += 0.004) {
    for (let k = 0.4; k < 0.6; k += 0.0005) {
      const w = times.reduce(
        (p, t, i) =>
          (p * Math.exp(-(((a * Math.exp(-k * t) - values[i]) / sd) ** 2) / 2)) /
          (sd * Math.sqrt(2 * Math.PI)),
        ((2e-6 / 9) * Math.exp(-(Math.log(k) ** 2) / 2)) / (k * Math.sqrt(2 * Math.PI)),
      );
      [1, a, k, a * a, k * k].forEach((g, j) => (sums[j] += w * g));
    }
  }
  const [a, k, aa, kk] = sums.slice(1).map((sum) => sum / sums[0]);
  return {
    study: {
      inputs: { a: uniform(1, 10), k: { distribution: 'lognormal', mu: 0, sigma: 1 } },
      model: { formula: times.map((t) => `a * exp(-${t} * k)`) },
      data: { values, sd },
    },
    means: [a, k],
    deviations: [Math.sqrt(aa - a * a), Math.sqrt(kk - k * k)],
    logEvidence: Math.log(sums[0]),
  };
}

test('a curved model has the posterior of a fine grid, whatever the concurrency', async () => {
  const { study, ...exact } = decay();
  const [one, many] = await Promise.all(
    [1, 7].map((concurrency) => calibrate({ ...study, concurrency })),
  );
  expectPosterior(one, exact);
  expect([many.inputs, many.fit]).toEqual([one.inputs, one.fit]);
  expect(one.correlations[0][1]).toBeGreaterThan(0.8);
  one.fit.forEach(({ mean, measured }) => expect(mean).toBeCloseTo(measured, 1));
});

test('on a small budget it works through a surrogate, which it checks at the posterior', async () => {
  const { study, ...exact } = decay();
  const result = await calibrate({ ...study, maxEvaluations: 400 });
  expectPosterior(result, exact);
  expect(result.evaluations).toBeLessThanOrEqual(400);
  expect(result.surrogate).toMatchObject({ accurate: true, checks: 32 });
});

test('a surrogate that is wrong at the posterior is said to be', async () => {
  const result = await calibrate({
    inputs: { x: normal() },
    model: { formula: 'x + 0.02 * sin(3000 * x)' },
    data: { values: [0.5], sd: 0.02 },
    maxEvaluations: 120,
  });
  expect(result).toMatchObject({ status: 'max-evaluations', surrogate: { accurate: false } });
  expect(result.warnings.join()).toContain('not accurate where the posterior lies');
});

test('fixed and discrete inputs take part', async () => {
  const inputs = { c: 2, n: { distribution: 'discrete', values: [1, 2, 3] }, x: normal() };
  const result = await calibrate({
    inputs,
    model: { formula: 'c * n + x' },
    data: { values: 4.6, sd: 0.5 },
  });
  const chances = [1, 2, 3].map((n) => Math.exp(-((4.6 - 2 * n) ** 2) / 2.5));
  expect(result.status).toBe('converged');
  expect(result.inputs.c).toMatchObject({ mean: 2, sd: 0 });
  expect(result.inputs.n.mean).toBeCloseTo(
    (chances[0] + 2 * chances[1] + 3 * chances[2]) / (chances[0] + chances[1] + chances[2]),
    1.5,
  );
});

test('data out of reach, an edge and a distant tail are said in words', async () => {
  const run = (x, formula, value) =>
    calibrate({ inputs: { x }, model: { formula }, data: { values: [value], sd: 0.05 } });
  expect(await run(normal(), 'x^2', -1)).toMatchObject({
    status: 'misfit',
    warnings: [expect.stringContaining('misses them by 20 standard')],
  });
  expect(await run(uniform(0, 1), 'x', 1.02)).toMatchObject({
    status: 'converged',
    warnings: [expect.stringContaining('x lies against the edge of its prior, at 1')],
  });
  expect((await run(uniform(0, 1), 'x', 30)).warnings.join()).toMatch(/cannot reach.*edge/);
  expect((await run(normal(), 'x', 9)).warnings).toEqual([
    expect.stringContaining('far into the tail'),
  ]);
});

test('an interruption gives a report that says so', async () => {
  const controller = new AbortController();
  const result = await calibrate(decay().study, {
    signal: controller.signal,
    onRun: (n) => n === 700 && controller.abort(),
  });
  expect(result).toMatchObject({ status: 'aborted', effectiveSampleSize: 0 });
  expect(await renderCalibration(result)).toContain('unfinished map');
});

test('names stay text in the report', async () => {
  const study = {
    title: '<script>',
    inputs: { x: normal(), y: normal() },
    model: { formula: { '<img src=a>': 'x + y' } },
    data: { values: { '<img src=a>': 1 }, sd: 0.1 },
  };
  expect(withoutScripts(await renderCalibration(await calibrate(study)))).not.toMatch(
    /<script|<img|NaN/,
  );
});

test('bad input names its line and cause', async () => {
  const run = (data, formula = '[x, 2 * x]') =>
    calibrate(
      parseStudy(
        `inputs:\n  x: { distribution: normal, mean: 0, sd: 1 }\nmodel: { formula: ${formula} }\n${data}`,
        'fit.yaml',
      ),
    );
  await expect(run('data: { values: [1, 2, 3], sd: 1 }')).rejects.toThrow(
    'fit.yaml, line 4: data: values: the model has 2 outputs, but the data give 3 values',
  );
  await expect(run('data: { values: [1, 2], sd: [1, 0] }')).rejects.toThrow(
    'line 4: data: sd[1]: expected a positive number',
  );
  await expect(run('data: { values: [1, 2] }')).rejects.toThrow('data: sd: expected a number');
  await expect(run('')).rejects.toThrow('data: expected measurements');
  await expect(run('data: { values: 1, sd: 1 }', 'sqrt(x)')).rejects.toThrow(
    /^fit.yaml: the model at x = -[\d.]+: expected a finite number, got NaN.*failures: skip/,
  );
});

test('a fit that is thin and curved in wide priors has the evidence of a change of variables', async () => {
  // In u = b − a², which the data fix to 1e-4, the posterior is Gaussian.
  const result = await calibrate({
    inputs: { a: uniform(-10, 10), b: uniform(-50, 50) },
    model: { formula: ['a', 'b - a^2'] },
    data: { values: [2, 1], sd: [0.3, 1e-4] },
  });
  const sd = Math.sqrt(16 * 0.09 + 2 * 0.3 ** 4);
  expectPosterior(result, {
    means: [2, 5.09],
    deviations: [0.3, sd],
    logEvidence: -Math.log(2000),
  });
  expect(result.evaluations).toBeLessThan(20_000);
  expect(result.bestFit.inputs).toEqual({ a: expect.closeTo(2, 2), b: expect.closeTo(5, 2) });
});

test('a model that prints five digits is calibrated like an exact one', async () => {
  const { study, ...exact } = decay();
  const formula = study.model.formula.map((text) => `round(1e4 * ${text}) / 1e4`);
  expectPosterior(await calibrate({ ...study, model: { formula } }), exact);
});

test('a narrow mode is not hidden by a surrogate that is accurate at another', async () => {
  const g = 'exp(-((x - 0.9) / 0.01)^2)';
  const { status, inputs, logEvidence, surrogate, warnings } = await calibrate({
    inputs: { x: uniform(0, 1) },
    model: { formula: [`x - 0.6 * ${g}`, `2 * x - 1.16 * ${g}`] },
    data: { values: [0.3, 0.64], sd: 0.005 },
    calibration: { surrogate: true, accuracy: 0.03 },
    audit: 0,
  });
  expect(status).toBe('converged');
  expect(inputs.x).toMatchObject({ mean: expect.closeTo(0.896, 2), sd: expect.closeTo(0.048, 2) });
  expect(logEvidence).toBeCloseTo(2.157, 1);
  expect(surrogate.unseen).toBeGreaterThan(0.04);
  expect(warnings.join()).toContain('may have been missed');
});

test('under skip a failed run has likelihood zero, and the share is told', async () => {
  const { status, inputs, logEvidence, failures, warnings } = await calibrate({
    inputs: { x: uniform(-1, 3) },
    model: { formula: 'sqrt(x)^2' },
    data: { values: 0, sd: 0.1 },
    failures: 'skip',
  });
  expect(status).toBe('converged');
  expect(inputs.x.mean).toBeCloseTo(0.1 * Math.sqrt(2 / Math.PI), 2.5);
  expect(logEvidence).toBeCloseTo(Math.log(1 / 8), 1.3);
  expect(failures).toMatchObject({ probability: expect.closeTo(0.25, 2), inputs: ['x'] });
  expect(warnings.join()).toMatch(/runs failed \(\d+.*% of all\)/);
});

test('categories keep their names', async () => {
  const result = await calibrate({
    inputs: {
      soil: { distribution: 'categorical', values: ['clay', 'sand', 'silt'] },
      x: normal(),
    },
    model: { formula: "x + if(soil == 'sand', 2, 0)" },
    data: { values: 2, sd: 1 },
  });
  expect(result.inputs.soil.probabilities.sand).toBeCloseTo(1 / (1 + 2 / Math.E), 1.7);
  expect(result.bestFit.inputs.soil).toBe('sand');
  expect(samplesToCsv(result)).toMatch(/^soil,x,weight\n(clay|sand|silt),/);
});

test('a posterior keeps its curved dependence as the inputs of a study', async () => {
  const fitted = await calibrate({
    inputs: { a: normal(), b: uniform(-5, 30), sigma: uniform(0.0999, 0.1001) },
    model: { formula: 'b - a^2' },
    data: { values: 0, sd: 'sigma' },
  });
  const posterior = posteriorAsInputs(fitted);
  expect(Object.keys(posterior.inputs)).toEqual(['a', 'b']);
  const random = createRandom(1);
  const x = fromNormals(
    createJointLaw(posterior),
    new Float64Array(8000).map(() => random.normal()),
  );
  const rms = (g) =>
    Math.hypot(...Array.from({ length: 4000 }, (_, p) => g(x[2 * p], x[2 * p + 1]))) /
    Math.sqrt(4000);
  // Uncorrelated as they are, a Gaussian copula would give 2.
  expect(rms((a, b) => b - a * a)).toBeCloseTo(0.1, 1.3);
  expect(rms((a) => a)).toBeCloseTo(1, 1);
});

test('small modes far in the tail of the prior are kept', async () => {
  const { logEvidence } = await calibrate({
    inputs: { x: normal(0, 1.5), y: normal() },
    model: { formula: ['sin(2 * x)', 'y^2'] },
    data: { values: [0.5, 1], sd: 0.02 },
  });
  const integral = (g, spread) => {
    let sum = 0;
    for (let x = -12; x < 12; x += 1e-3)
      sum += Math.exp(-((g(x) / 0.02) ** 2 + (x / spread) ** 2) / 2);
    return Math.log((1e-3 * sum) / (2 * Math.PI * 0.02 * spread));
  };
  // The modes past three deviations hold 0.6% of the mass.
  expect(logEvidence).toBeCloseTo(
    integral((x) => Math.sin(2 * x) - 0.5, 1.5) + integral((y) => y * y - 1, 1),
    2.2,
  );
});
