import { use } from '@ranktrain/core';
import { fitterNamed } from '@ranktrain/regression';
import { expect, it } from 'vitest';
import {
  buildSurrogate,
  buildSurrogateAsync,
  evaluateSurrogate,
  summarize,
  surrogateFromNpz,
  surrogateToNpz,
} from './index.js';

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

it('inputs that the model rounds are fitted as rounded, and so are no noise', () => {
  const round = ({ x0, x1 }) => ({ x0: Number(x0.toFixed(3)), x1: Number(x1.toFixed(3)) });
  const model = (x) => (1 + round(x).x0) * round(x).x1;
  const found = buildSurrogate(
    { inputs: several(2, unit), model },
    { round, tolerance: 1e-6, maxEvaluations: 96 },
  );
  expect(found.status).toBe('converged');
  expect(momentsOf(found).mean).toBeCloseTo(0.75, 6);
});

it('an unknown method is refused', () => {
  expect(() => buildSurrogate(product, { method: 'chaos' })).toThrow(/method.*regression/);
});

it.each(['regression', 'sparse-chaos', 'cross'])(
  'a chosen basis reaches the file, by %s',
  (method) => {
    const model = ({ x0, x1 }) => x1 * Math.abs(x0 - 0.5);
    const bases = { x0: { basis: 'lagrange', breaks: [0, 0.5, 1], degree: 1 } };
    const { status, surrogate } = buildSurrogate(
      { inputs: several(2, unit), model },
      { method, bases },
    );
    const opened = surrogateFromNpz(surrogateToNpz(surrogate));
    expect([status, opened.bases[0].spec.basis]).toEqual(['converged', 'lagrange']);
    expect(evaluateSurrogate(opened, [0.45, 0.8])[0]).toBeCloseTo(0.04, 5);
  },
);

it("a plug-in's fitter can be named, and wins where it knows best", () => {
  const ridge = ({ shape: [m], data }) => ({
    shape: [m, 1],
    data: new Float64Array(m).map((_, p) => Math.cos(9 * (data[2 * p] - data[2 * p + 1]))),
  });
  const fit = ({ points, values: { data: y } }) => {
    const x = ridge(points).data;
    const slope = (y[1] - y[0]) / (x[1] - x[0]);
    const predict = (at) => ({
      ...ridge(at),
      data: ridge(at).data.map((u) => y[0] + slope * (u - x[0])),
    });
    return { predict, variance: ({ shape: [m] }) => new Float64Array(m), error: 0, work: 0 };
  };
  const problem = { inputs: several(2, unit), model: ({ x0, x1 }) => 5 * Math.cos(9 * (x0 - x1)) };
  use({ name: 'knows-best', fitters: { wave: { fit } } });
  for (const method of ['wave', 'auto']) {
    const found = buildSurrogate(problem, { method });
    expect([found.status, found.evaluations, found.fitters]).toEqual([
      'converged',
      64,
      [{ name: 'wave', weight: 1 }],
    ]);
    expect(momentsOf(found).mean).toBeCloseTo((10 * (1 - Math.cos(9))) / 81, 3);
  }
});

it('a sum of many inputs is read off one fibre for each, and a near-sum is not taken for one', () => {
  const inputs = { ...several(220, unit), n: { distribution: 'discrete', values: [0, 1, 5] } };
  const sum = (x) => Object.values(x).reduce((y, u) => y + u * u, 0);
  const found = buildSurrogate(
    { inputs, model: (x) => [sum(x), x.x3 - x.x7] },
    { maxEvaluations: 1200, tolerance: 1e-6 },
  );
  expect(found.status).toBe('converged');
  const [first, second] = summarize(found.surrogate, { maxSamples: 10 });
  expect(first.mean).toBeCloseTo(220 / 3 + 26 / 3, 8);
  expect(second.variance).toBeCloseTo(1 / 6, 8);

  const coupled = buildSurrogate(
    { inputs: several(32, unit), model: (x) => sum(x) + (x.x0 - 0.5) * (x.x1 - 0.5) },
    { tolerance: 1e-6 },
  );
  expect(coupled.status).toBe('converged');
  const { first: alone, total } = momentsOf(coupled).sobol;
  expect(total.x0 - alone.x0).toBeCloseTo(1 / 144 / ((32 * 4) / 45 + 1 / 144), 6);
});

it('a fit that takes steps is dropped at a signal, and the one before it stands', async () => {
  const stop = new AbortController();
  const chaos = fitterNamed('sparse-chaos');
  function* steps(runs, context) {
    if (runs.weights.length < 40) return chaos.fit(runs, context);
    setTimeout(() => stop.abort());
    for (;;) yield;
  }
  use({ name: 'endless', fitters: { endless: { fit: chaos.fit, steps } } });
  const found = await buildSurrogateAsync(product, { method: 'endless', signal: stop.signal });
  expect(found.status).toBe('aborted');
  expect(momentsOf(found).mean / mean).toBeCloseTo(1, 1);
});
