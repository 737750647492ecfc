import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { use } from '@ranktrain/core';
import { withoutScripts } from '@ranktrain/testing';
import { afterAll, expect, it } from 'vitest';
import { parseStudy, runStudy } from '../index.js';
import { openJournal, readStudy, saveResult } from '../node/index.js';
import { curveRows } from '../report/words/curves.js';
import { Alignment } from './alignment.js';
import { axesOf } from './axes.js';
import { interpolate } from './interpolate.js';
import { curveFileNames } from './result.js';

const folder = mkdtempSync(join(tmpdir(), 'curves-'));
afterAll(() => rmSync(folder, { recursive: true }));
const inputs = { a: { distribution: 'uniform', min: 1, max: 3 } };
const steps = (n, power = 1) => Array.from({ length: n + 1 }, (_, j) => (j / n) ** power);
const near = (list, digits = 6) => list.map((y) => expect.closeTo(y, digits));
use({ name: 'curves', models: { given: { open: ({ given }) => ({ run: given }) } } });

it('interpolation is of third order, and overshoots no jump', () => {
  const wanted = steps(997);
  const [coarse, fine] = [40, 160].map((n) => {
    const t = steps(n, 1.2);
    const found = interpolate(
      'u',
      { name: 't', values: t },
      t.map((x) => Math.sin(9 * x)),
      wanted,
    );
    return Math.max(...found.map((y, j) => Math.abs(y - Math.sin(9 * wanted[j]))));
  });
  expect(coarse / fine).toBeGreaterThan(4 ** 2.7);
  const jump = interpolate(
    'u',
    { name: 't', values: [1, 0.6, 0.5, 0.5, 0.4, 0] },
    [1, 1, 1, 0, 0, 0],
    wanted,
  );
  expect([Math.min(...jump), Math.max(...jump)]).toEqual([0, 1]);
});

it.each([
  { u: [1, 2, 3] },
  { u: Float32Array.of(1, 2, 3) },
  { u: [[1], [2], [3]] },
  [1, 2, 3],
  { u: { t: [2, 0], values: [3, 1] } },
  { t: [0, 2], u: [1, 3] },
  { u_3: 3, u_1: 1, u_2: 2 },
  { 'u[t=0]': 1, 'u[t=2]': 3 },
])('%j is a curve', (outputs) => {
  const axes = axesOf({ axes: { u: { name: 't', from: 0, to: 2, count: 3 } } });
  expect(new Alignment(axes).align(outputs)).toEqual({ u: [1, 2, 3] });
});

it('adaptive steps and failures give the same bits at any concurrency, and again from the journal', async () => {
  let runs = 0;
  const given = async ({ a }) => {
    const t = steps(8 + Math.floor(10 * a));
    if (runs++ === 0 || a === failing) throw new Error(`no result at ${(failing = a)}`);
    await new Promise((resolve) => setTimeout(resolve, 3 - a));
    return { end: a, u: { t, values: t.map((x) => a * x) } };
  };
  let failing;
  const study = { inputs, model: { given }, failures: 'skip', method: 'regression' };
  const journalled = async () => {
    const journal = await openJournal(join(folder, 'adaptive'));
    return runStudy({ ...study, concurrency: 16 }, { journal }).finally(() => journal.close());
  };
  const { curves, outputs, warnings } = await journalled();
  const made = runs;
  expect((await journalled()).curves).toEqual(curves);
  expect(runs).toBe(made);
  expect((await runStudy(study)).curves).toEqual(curves);
  expect(outputs.map(({ name }) => name)).toEqual(['end']);
  expect(curves[0].mean).toEqual(near(curves[0].axis.values.map((t) => 2 * t)));
  expect(warnings.join()).toContain('interpolated');
});

it('an audited formula along an axis is saved with its CSV file and its plots', async () => {
  const axes = { '<u>': { name: '=t', values: [1] }, v: { name: 't', from: 0, to: 0.3, count: 4 } };
  const result = await runStudy({
    inputs,
    axes,
    model: { formula: { '<u>': 'a', v: 'a * t' } },
    audit: 2000,
  });
  await saveResult(result, folder);
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  expect(JSON.parse(read('result.json'))).toMatchObject({
    status: 'converged',
    auditEvaluations: 2000,
    outputs: [],
    curves: [
      {},
      {
        name: 'v',
        axis: { name: 't', values: [0, 0.1, 0.2, 0.3] },
        mean: near([0, 0.2, 0.4, 0.6]),
        sobol: { first: { a: expect.closeTo(1) } },
      },
    ],
  });
  const rows = read('curve-v.csv').trim().split('\n');
  expect(rows[0]).toBe('t,mean,sd,q0.01,q0.05,q0.25,q0.5,q0.75,q0.95,q0.99,first:a,total:a');
  expect(rows[4].split(',').slice(0, 3).map(Number)).toEqual(near([0.3, 0.6, 0.3 / Math.sqrt(3)]));
  expect(read('curve-_u_.csv')).toMatch(/^'=t,/);
  expect(read('report.html')).toContain('sample paths');
  expect(withoutScripts(read('report.html'))).not.toMatch(/<u>|NaN/);
  expect(curveFileNames([{ name: '../A' }, { name: '/a' }])).toEqual([
    'curve-_A.csv',
    'curve-_a-2.csv',
  ]);
});

it.each([inputs, ['a']])("a table's columns make a curve, with the inputs %j", async (laws) => {
  const rows = steps(40)
    .map((x) => 1 + 2 * x)
    .map((a) => [a, a, 3 * a, a * a].join());
  writeFileSync(join(folder, 'runs.csv'), ['a,u[t=1],u[t=3],peak', ...rows].join('\n'));
  writeFileSync(
    join(folder, 't.json'),
    JSON.stringify({
      inputs: laws,
      method: 'regression',
      axes: { u: {} },
      events: { high: 'max(u) > 8.4' },
      model: { table: 'runs.csv', outputs: ['u', 'peak'] },
    }),
  );
  const { curves, outputs, events } = await runStudy(await readStudy(join(folder, 't.json')));
  expect(curves).toMatchObject([
    { axis: { name: 't', values: [1, 3] }, mean: near([2, 6]), error: expect.closeTo(0, 6) },
  ]);
  expect(outputs).toMatchObject([{ name: 'peak', mean: expect.closeTo(13 / 3, 1) }]);
  expect(events.high.probability).toBeCloseTo(0.1, 1);
});

it.each([
  [
    ({ a }) => ({ u: steps(a > 2 ? 3 : 4) }),
    {},
    /the model at a = \d.*u has \d values, and the first run had \d/,
  ],
  [() => ({ u: [1, NaN] }), {}, /the model at a = \d.*u\[1\] should be a finite number/],
  [
    ({ a }) => ({ u: { t: [0, a], values: [0, 1] } }),
    { u: { values: [0, 2] } },
    /at a = 1.*is needed at 2/,
  ],
  [() => ({ u: [1, 2] }), { v: {} }, /axes names the curve "v"/],
])('a faulty curve names its run and its cause: %#', async (given, axes, message) => {
  await expect(runStudy({ inputs, axes, model: { given } })).rejects.toThrow(message);
});

it.each([
  ['{ values: [1, 1] }', /line 3.*axes\.u.*1 twice/],
  ['{ from: 0, to: 1, count: 1e9 }', /count/],
  ['{ nmae: t }', /did you mean "name"/],
])('the axis %s is refused', (axis, message) => {
  expect(() =>
    parseStudy(`inputs: { a: 1 }\nmodel: { formula: a }\naxes: { u: ${axis} }`, 's.yaml'),
  ).toThrow(message);
});

it('events and rare thresholds see past a curve that comes before the numbers', async () => {
  const axes = { u: { name: 't', from: 0, to: 1, count: 12 } };
  const model = { formula: { u: 'a * t', end: '-a' } };
  const { events, curves, outputs } = await runStudy({
    inputs,
    axes,
    model,
    events: { high: 'max(u) > 2.9' },
    thresholds: { end: [-1.001] },
  });
  expect(events.high.probability).toBeCloseTo(0.05, 2);
  expect(curves).toMatchObject([{ name: 'u', axis: { name: 't' } }]);
  expect(outputs[0].exceedance[0].probability / 5e-4).toBeCloseTo(1, 0.5);
});

it('an interrupted summary says how rough its shares are', async () => {
  const control = new AbortController();
  const { curves, warnings } = await runStudy(
    {
      inputs: { a: inputs.a, b: inputs.a },
      correlations: { kind: 'spearman', pairs: [['a', 'b', 0.5]] },
      model: { given: ({ a, b }) => ({ u: [a, a * b ** 4] }) },
      method: 'sparse-chaos',
      tolerance: 0.1,
    },
    { signal: control.signal, onSummary: () => control.abort() },
  );
  expect(curves[0].shareError).toBeGreaterThan(0.01);
  expect(warnings.join()).toMatch(/shares of the variance may be off by \d/);
});

it('a long formula has a shorter audit, and its line keeps the digits of a far axis', async () => {
  const axes = { u: { name: 't', from: 2020.25, to: 2020.75, count: 5000 } };
  const result = await runStudy({ inputs, axes, model: { formula: { u: 'a' } }, method: 'cross' });
  expect(result.auditEvaluations).toBe(1024);
  expect(curveRows(result, result.curves)[1][1]).toBe('t 2020.25 to 2020.75');
});
