import { createLaw } from '@ranktrain/bases';
import { expect, it } from 'vitest';
import { learnEvents, learnEventsAsync } from '../index.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const { cdf: Φ } = createLaw(normal);
const inputs = { x: normal, y: normal };
const plane = { inputs, model: ({ x, y }) => (x + y) / Math.SQRT2, events: { high: (s) => 4 - s } };

function expectCover({ interval: [low, high] }, exact) {
  expect(low).toBeLessThan(1.02 * exact);
  expect(high).toBeGreaterThan(0.98 * exact);
}

it('several events share their runs, and combine by all, any and not', () => {
  let calls = 0;
  const { status, events, evaluations, runs } = learnEvents({
    inputs,
    model: ({ x, y }) => (calls++, [x, y]),
    events: {
      either: { any: [([a]) => 4 - a, ([, b]) => b + 3.8] },
      both: { all: [([a]) => 2 - a, { ofInputs: ({ y }) => 3 - y }] },
      safe: { not: ([a]) => 3 - a },
    },
  });
  expect([status, calls]).toEqual(['converged', evaluations]);
  expect(evaluations).toBeLessThan(130);
  expectCover(events.either, 1 - Φ(4) * Φ(3.8));
  expectCover(events.both, Φ(-2) * Φ(-3));
  expect(events.safe.beta).toBeCloseTo(-3, 1);
  expect(events.either.modes.map(({ beta }) => beta)).toEqual([
    expect.closeTo(3.8, 2),
    expect.closeTo(4, 2),
  ]);
  expect(events.both.hits).toEqual(
    runs.flatMap(({ inputs: { x, y } }, p) => (x > 2 && y > 3 ? [p] : [])),
  );
});

it('finds a mode that the first runs give no hint of', () => {
  const { events } = learnEvents({
    inputs,
    model: ({ x, y }) => Math.min(5 - x, 20 * (4 - y)),
    events: { e: (g) => g },
  });
  expect(events.e.status).toBe('converged');
  expectCover(events.e, 1 - Φ(5) * Φ(4));
});

it('learns an output that is level up to its threshold', () => {
  const { events } = learnEvents(
    { inputs, model: ({ x, y }) => Math.max(0, x + y - 5), events: { e: (g) => -g } },
    { maxEvaluations: 128 },
  );
  expect(events.e.status).toBe('converged');
  expectCover(events.e, Φ(-5 / Math.SQRT2));
});

it.each([3, 12, 20])('a budget of %d runs gives a wide interval, and says so', (maxEvaluations) => {
  const { status, events, evaluations } = learnEvents(
    { ...plane, model: ({ x, y }) => Math.max(x, y) },
    { maxEvaluations },
  );
  expect([status, evaluations <= maxEvaluations]).toEqual(['max-evaluations', true]);
  expectCover(events.high, 1 - Φ(4) ** 2);
});

it('counts failed runs both ways', () => {
  const model = (x) => {
    if (x.y < -2) throw new Error('no convergence');
    return plane.model(x);
  };
  expect(() => learnEvents({ ...plane, model })).toThrow(/the model at x = .*no convergence/);
  const { high } = learnEvents({ ...plane, model }, { failures: 'skip' }).events;
  expect(high.status).toBe('unresolved');
  expect(high.probability / Φ(-4)).toBeCloseTo(1, 0.8);
  expect(high.interval[1]).toBeGreaterThan(Φ(-2) / 3);
});

it('bounds an impossible event only as far as its runs support', () => {
  const sloping = learnEvents({
    ...plane,
    model: ({ x }) => Math.tanh(x),
    inputs: { x: { distribution: 'uniform', min: 0, max: 1 } },
  }).events.high;
  expect(sloping).toMatchObject({ status: 'only-zeros', probability: 0, hits: [] });
  expect(sloping.interval[1]).toBeLessThan(1e-11);
  // A level output gives no hint of where a small region may lie.
  const level = learnEvents({ ...plane, model: ({ x }) => 5 * Number(Math.abs(x - 0.77) < 1e-3) })
    .events.high;
  expectCover(level, 6e-4);
});

it('gives the same bits at any concurrency, and uses earlier runs', async () => {
  const first = learnEvents(plane);
  const model = (x) =>
    new Promise((resolve) => setTimeout(resolve, 3 * Math.abs(x.x), plane.model(x)));
  expect(await learnEventsAsync({ ...plane, model }, { concurrency: 7 })).toEqual(first);
  const again = learnEvents(
    { ...plane, events: { high: (s) => 4.2 - s } },
    { earlier: first.runs, seed: 2 },
  );
  expect(again.runs).toHaveLength(first.runs.length + again.evaluations);
  expectCover(again.events.high, Φ(-4.2));
});

it('an audit by real runs finds a closed region that the search has missed', () => {
  const model = ({ x, y }) => (Math.hypot(x - 0.9, y + 0.9) < 0.25 ? 5 : plane.model({ x, y }));
  expect(learnEvents({ ...plane, model }).events.high.probability).toBeLessThan(1e-4);
  const { events, auditEvaluations } = learnEvents(
    { ...plane, model },
    { audit: 600, maxEvaluations: 700 },
  );
  expect(auditEvaluations).toBe(600);
  expect(events.high.interval[1]).toBeGreaterThan(0.005);
});
