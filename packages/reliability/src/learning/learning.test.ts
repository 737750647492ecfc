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
  const others = Array.from({ length: 9 }, (_, k) => `y${k}`);
  const { events, evaluations, unseen, unseenMode, runs } = learnEvents({
    inputs: { x: normal, ...Object.fromEntries(others.map((name) => [name, normal])) },
    model: (at) => Math.max(at.x - 5, 10 * (others.reduce((sum, y) => sum + at[y], 0) / 3 - 3.9)),
    events: { e: (g) => -g },
  });
  expect(events.e.status).toBe('converged');
  expectCover(events.e, 1 - Φ(5) * Φ(3.9));
  expect(evaluations).toBeLessThan(150);
  // Only the fair runs speak of a region of any shape.
  expect((1 - unseen) ** runs.filter(({ fair }) => fair).length).toBeCloseTo(0.05, 10);
  expect(unseenMode).toBeLessThan(events.e.probability / 2);
});

it('is not misled by an output that is level up to its threshold', () => {
  const { events } = learnEvents(
    {
      inputs: { ...inputs, z: normal },
      model: ({ x, y, z }) => Math.max(0, x + y + z - 6),
      events: { e: (g) => -g },
    },
    { maxEvaluations: 64 },
  );
  expectCover(events.e, Φ(-6 / Math.sqrt(3)));
});

it('tells > from ≥ for a count', () => {
  const die = { distribution: 'integer', min: 1, max: 6 };
  const { status, events } = learnEvents({
    inputs: { a: die, b: die, c: die, d: die },
    model: ({ a, b, c, d }) => a + b + c + d,
    events: { above: (sum) => 23 - sum, from: { not: (sum) => sum - 23 } },
  });
  expect(status).toBe('converged');
  expectCover(events.above, 1 / 6 ** 4);
  expectCover(events.from, 5 / 6 ** 4);
});

it('allows for the steps of a rounded output', () => {
  const { events } = learnEvents(
    {
      inputs: { ...inputs, z: normal },
      model: ({ x, y, z }) => Math.floor(10 * (6.5 - x - y - z)) / 10 + 0.01,
      events: { e: (g) => g },
    },
    { maxEvaluations: 64 },
  );
  expectCover(events.e, Φ(-6.5 / Math.sqrt(3)));
});

it.each([3, 20])('a budget of %d runs gives a wide interval, and says so', (maxEvaluations) => {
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

it('runs all over before it calls an event impossible', () => {
  const unit = { distribution: 'uniform', min: 0, max: 1 };
  const { events } = learnEvents(
    {
      inputs: { a: unit, b: unit, c: unit, d: unit, e: unit },
      model: ({ a, b, c, d, e }) => a + b + c + d + e + 10 * Number(Math.min(a, b, c, d, e) > 0.8),
      events: { corner: (sum) => 6 - sum },
    },
    { maxEvaluations: 157 },
  );
  expect(events.corner.hits).not.toEqual([]);
  expectCover(events.corner, 0.2 ** 5);
});

it("a free model's audit weighs a closed region by its fair samples", () => {
  const [centre, side] = [1, 0.09];
  const inside = (x) => Math.abs(x - centre) < side / 2;
  const model = ({ x, y }) => (inside(x) && inside(-y) ? 9 : plane.model({ x, y }));
  const { events, unseen } = learnEvents({ ...plane, model }, { freeModel: model });
  expectCover(events.high, Φ(-4) + (Φ(centre + side / 2) - Φ(centre - side / 2)) ** 2);
  expect(unseen).toBeCloseTo(3 / 2 ** 16, 6);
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
