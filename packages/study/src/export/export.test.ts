import { createBasis } from '@ranktrain/bases';
import { basesPlugin, lawsPlugin } from '@ranktrain/bases/internal';
import { use } from '@ranktrain/core';
import { evaluateSurrogate, surrogateFromNpz, surrogateToNpz } from '@ranktrain/cross/surrogate';
import {
  everyBasis,
  largestGap,
  randomSurrogate,
  randomSurrogates,
} from '@ranktrain/testing/surrogates';
import { expect, it } from 'vitest';
import { runStudy } from '../index.js';
import { exportSurrogate } from './index.js';

const load = (surrogate) =>
  import(`data:text/javascript,${encodeURIComponent(exportSurrogate(surrogate, { to: 'js' }))}`);

it('the random surrogates have every built-in law and basis', () => {
  const kinds = (of) => new Set(everyBasis.map(of).filter(Boolean));
  expect(kinds(({ basis }) => basis)).toEqual(new Set(Object.keys(basesPlugin.bases)));
  expect(kinds(({ law }) => law?.distribution)).toEqual(
    new Set(Object.keys(lawsPlugin.distributions)),
  );
});

it('JavaScript has the values of the surrogate, and its names as text', async () => {
  for (const { surrogate, points } of randomSurrogates(1)) {
    const { default: model, evaluate, inputs } = await load(surrogate);
    const expected = evaluateSurrogate(surrogate, points.flat());
    expect(largestGap(evaluate(points.flat()), expected)).toBeLessThan(1e-9);
    expect(inputs.map(({ name }) => name)).toEqual(surrogate.inputs);
    const named = model(
      Object.fromEntries(points[0].map((x, k) => [inputs[k].name, inputs[k].categories?.[x] ?? x])),
    );
    const values = typeof named === 'number' ? [named] : Object.values(named).flat();
    expect(largestGap(values, expected.subarray(0, surrogate.outputs.length))).toBeLessThan(1e-9);
    expect(exportSurrogate(surrogate, { to: 'js' })).not.toMatch(/<[/!]/);
  }
});

it('a saved study exports a model like its own, with units, ranges and errors', async () => {
  const result = await runStudy({
    inputs: {
      load: { distribution: 'uniform', min: 1, max: 3, unit: 'kN' },
      soil: { distribution: 'categorical', values: ['clay', 'sand'] },
      g: 10,
    },
    axes: { sag: { name: 't', values: [0, 1, 2] } },
    model: { formula: { sag: 'load * t', grip: "if(soil == 'sand', g, load)" } },
    method: 'regression',
    audit: 0,
  });
  const {
    default: model,
    inputs,
    outputs,
    inRange,
  } = await load(surrogateFromNpz(surrogateToNpz(result.surrogate)));
  expect(model({ load: 1.5, soil: 'sand' })).toEqual({
    sag: [0, expect.closeTo(1.5, 4), expect.closeTo(3, 4)],
    grip: expect.closeTo(10, 4),
  });
  expect(inputs[0]).toMatchObject({ name: 'load', unit: 'kN', min: 1, max: 3 });
  expect(outputs[1].error).toBe(Number(result.outputs[0].error.toPrecision(3)));
  expect([inRange({ load: 3, soil: 'clay' }), inRange([3.1, 0, 10])]).toEqual([true, false]);
  expect(model({ load: NaN, soil: 'clay' }).grip).toBeNaN();
  expect(() => model({ load: 2, soil: 'peat' })).toThrow(/soil.*peat.*clay, sand/);
  expect(() => model({ soil: 'clay' })).toThrow(/load is missing/);
});

const logistic = (noise) => ({
  parameters: [],
  create: () => ({
    density: (x) => 0.25 / Math.cosh(x / 2) ** 2,
    cdf: (x) => 1 / (1 + Math.exp(-x - noise * Math.sin(1e9 * x))),
    quantile: (p) => Math.log(p / (1 - p)),
  }),
});
const copied = {
  parameters: [],
  create: () => {
    const own = createBasis({ basis: 'legendre', degree: 2 });
    return { ...own, values: (x, out, at) => own.values(-x, out, at) };
  },
};
use({
  name: 'export',
  distributions: { logistic: logistic(0), rough: logistic(1e-4) },
  bases: { copied },
});
const inScores = (distribution) => ({
  basis: 'polynomial',
  law: { distribution },
  degree: 3,
  coordinate: 'normal',
});

it("a plug-in's law is tabulated", async () => {
  const { surrogate, points } = randomSurrogate([inScores('logistic')], 0);
  const { evaluate } = await load(surrogate);
  expect(
    largestGap(evaluate(points.flat()), evaluateSurrogate(surrogate, points.flat())),
  ).toBeLessThan(1e-9);
});

it.each([
  [inScores('rough'), /input "\*\/ int.*the law "rough" cannot be exported/],
  [{ basis: 'copied' }, /basis "copied" is a plug-in's/],
])('what cannot be exported is refused by name: %#', (spec, message) => {
  expect(() => exportSurrogate(randomSurrogate([spec], 0).surrogate, { to: 'c' })).toThrow(message);
});
