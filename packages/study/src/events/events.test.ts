import { createLaw } from '@ranktrain/bases';
import { use } from '@ranktrain/core';
import { withoutScripts } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { parseStudy, renderReport, runStudy } from '../index.js';
import { resultToJson } from '../run.js';
import { conditionOf } from './conditions.js';

const normal = (mean = 0, sd = 1) => ({ distribution: 'normal', mean, sd });
const { cdf: Φ } = createLaw(normal());
const inputs = { x: normal(), y: normal() };

function expectCover({ interval: [low, high] }, exact) {
  expect(low).toBeLessThan(1.02 * exact);
  expect(high).toBeGreaterThan(0.98 * exact);
}

describe("an event's formula", () => {
  const scope = {
    inputs: ['x', 'soil'],
    categories: new Map([['soil', ['clay', 'sand']]]),
    outputs: ['a', 'order', 'gain[0]', 'gain[1]'],
  };
  const [row, x] = [Float64Array.of(2, -3, 1, 5), { x: 0.5, soil: 1 }];
  const holds = (c) =>
    typeof c === 'function'
      ? c(row, x) < 0
      : c.ofInputs
        ? c.ofInputs(x) < 0
        : c.not
          ? !holds(c.not)
          : c.all
            ? c.all.every(holds)
            : c.any.some(holds);

  it.each([
    ['a > 2', false],
    ['a >= 2', true],
    ['1 < a < 3', true],
    ['3 > a > 2.5', false],
    ['a > 1 or x > 1 and order > 0', true],
    ['(a > 1 or x > 1) and order > 0', false],
    ['not a > 3 AND NOT (x > 1)', true],
    ['(a + 1) * 2e0 > (order + 8)', true],
    ['abs(order) > 2.5 && abs(order) < 3.5', true],
    ['max(gain) > 4 and min(gain) < 2 and mean(gain) == 3', true],
    ['max(gain) - gain[0] > 4', false],
    ['min(a, x, 3) < 0.4', false],
    ["soil == sand and soil != 'clay'", true],
  ])('%s is %s', (text, truth) => expect(holds(conditionOf(text, scope))).toBe(truth));

  it('keeps the parts of a max apart, and needs no run for inputs', () => {
    expect(conditionOf('max(a, abs(order), x) > 1', scope)).toEqual({
      any: [
        expect.any(Function),
        { any: [expect.any(Function), expect.any(Function)] },
        { ofInputs: expect.any(Function) },
      ],
    });
  });

  it.each([
    [
      'a > 1 or strss > 2',
      /character 10: unknown name "strss"; the outputs are a, order, gain\[0…1\]/,
    ],
    ['gain > 1', /gain is a list; use max\(gain\)/],
    ['gain[7] > 1', /unknown name "gain\[7\]"/],
    ['a - 3', /no comparison/],
    ['a = 3', /single =/],
    ['a > 1 or', /comparison is missing/],
    ['(a > 1', /"\)" is missing/],
    ['soil == cley', /one of its categories, clay, sand/],
    [`${'('.repeat(200)}a > 1${')'.repeat(200)}`, /nested too deeply/],
  ])('%s is refused', (text, message) => expect(() => conditionOf(text, scope)).toThrow(message));
});

it('an unknown name costs one run, and a slip of syntax none', async () => {
  for (const [event, runs, message] of [
    [
      'strss > 1',
      1,
      /^s.yaml, line 4: events.e: character 1: unknown name "strss"; the outputs are stress/,
    ],
    ['stress > 1 +', 0, /line 4: events.e: it ends/],
  ]) {
    let begun = 0;
    const study = parseStudy(
      `inputs: { x: { distribution: normal, mean: 0, sd: 1 } }\nmodel: { formula: { stress: x } }\nevents:\n  e: ${event}`,
      's.yaml',
    );
    await expect(runStudy(study, { onRun: (n) => (begun = n) })).rejects.toThrow(message);
    expect(begun).toBe(runs);
  }
});

it('an unknown name costs an offline model no run', async () => {
  await expect(
    runStudy({ inputs, model: { offline: ['s'] }, events: { e: 't > 5' } }),
  ).rejects.toThrow(/unknown name "t"; the outputs are s/);
});

it('the peak of a curve is an event, wherever along the axis it lies', async () => {
  const { events, curves } = await runStudy({
    inputs,
    model: { formula: { gain: 'x - (t - y)^2' } },
    axes: { gain: { name: 't', values: Array.from({ length: 41 }, (_, j) => j / 2 - 10) } },
    events: { peak: 'max(gain) > 4' },
    maxEvaluations: 32,
  });
  // The nearest place of the axis is a uniform distance of up to 1/4 from y.
  const exact = Array.from({ length: 100 }, (_, i) => Φ(-4 - ((i + 0.5) / 400) ** 2) / 100);
  expectCover(
    events.peak,
    exact.reduce((a, b) => a + b),
  );
  expect(events.peak.hits[0].outputs['max(gain)']).toBeGreaterThan(4);
  expect(curves[0].mean[20]).toBeCloseTo(-1, 2);
});

it('spends runs on the events alone, with dependence, and reports them as text', async () => {
  let begun = 0;
  const correlations = { kind: 'copula', pairs: [['x', 'y', 0.5]] };
  const events = { '<b>': 'abs(s) > 7', never: 'x > 1 and x < 0' };
  const result = await runStudy(
    { inputs, correlations, model: { formula: { s: 'x + y' } }, events, audit: 0 },
    { onRun: (n) => (begun = n) },
  );
  const json = JSON.parse(resultToJson(result));
  expect([json.evaluations, json.auditEvaluations, json.status]).toEqual([begun, 0, 'only-zeros']);
  expect(json.events['<b>']).toMatchObject({
    status: 'converged',
    importance: { x: expect.closeTo(0.5, 2) },
  });
  expectCover(json.events['<b>'], 2 * Φ(-7 / Math.sqrt(3)));
  expect(json.warnings.join()).toMatch(/never: .*impossible/);
  const html = await renderReport(result);
  expect(html).toContain('<h2>&#60;b&#62;</h2>');
  expect(withoutScripts(html)).not.toMatch(/NaN|undefined/);
});

it('with a tolerance, the surrogate meets it too, and no run is made twice', async () => {
  const points = [];
  use({
    name: 'counted',
    models: { counted: { open: () => ({ run: ({ x, y }) => (points.push(`${x},${y}`), x * y) }) } },
  });
  const result = await runStudy({
    inputs,
    model: { counted: true },
    events: { e: 'output > 3' },
    tolerance: 1e-6,
  });
  expect(result).toMatchObject({
    status: 'converged',
    evaluations: points.length,
    outputs: [{ sd: expect.closeTo(1, 5) }],
  });
  expect(new Set(points).size).toBe(points.length);
  // The integral of K₀(t)/π from 3 on.
  expectCover(result.events.e, 0.009819);
});

describe('a threshold', () => {
  const chances = async (study) => (await runStudy(study)).outputs[0].exceedance;

  it("is resolved far below a sample's reach, and so is a quantile", async () => {
    const study = {
      inputs: { S: normal(3), R: normal(10) },
      model: { formula: 'S - R' },
      thresholds: [0, 1],
    };
    const [{ exceedance, extremeQuantiles }] = (
      await runStudy({ ...study, extremeQuantiles: [Φ(6)] })
    ).outputs;
    exceedance.forEach((chance, i) => expectCover(chance, Φ(-(7 + i) / Math.SQRT2)));
    expect(exceedance[1].standardError).toBeLessThan(0.03 * exceedance[1].probability);
    expect(extremeQuantiles[0].value).toBeCloseTo(6 * Math.SQRT2 - 7, 1);

    const unaudited = await runStudy({ ...study, audit: 0 });
    const [, far] = unaudited.outputs[0].exceedance;
    expect(Math.abs(far.probability / 7.709e-9 - 1)).toBeLessThan(0.06);
    expect(far.interval[1]).toBeGreaterThan(unaudited.unseen);
    expect(unaudited.warnings.join()).toMatch(/cannot support.*"events"/);
  });

  it("of a formula has a second mode's probability", async () => {
    const names = Array.from({ length: 10 }, (_, k) => `x${k + 1}`);
    const formula = `max(x1 - 5, 10*((${names.slice(1).join(' + ')})/3 - 3.9))`;
    const [chance] = await chances({
      inputs: Object.fromEntries(names.map((name) => [name, normal()])),
      model: { formula },
      thresholds: [0],
      maxIterations: 2,
    });
    expectCover(chance, 1 - Φ(5) * Φ(3.9));
    expect(chance.interval[1]).toBeLessThan(6e-5);
  });

  it.each([undefined, 0])('at a kink has a true interval, with audit %s', async (audit) => {
    const [chance] = await chances({
      inputs,
      model: { formula: 'abs(x) + y' },
      tolerance: 0.1,
      thresholds: [5],
      audit,
    });
    expectCover(chance, 4.07e-4);
  });
});
