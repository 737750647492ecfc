import { createLaw } from '@ranktrain/bases';
import { fromScore } from '@ranktrain/bases/internal';
import { expect, it } from 'vitest';
import {
  extremeQuantile,
  failureProbability,
  formImportanceSampling,
  subsetSimulation,
  transportImportanceSampling,
} from './index.js';
import { scoreTable } from './score-table.js';

const normal = (mean = 0, sd = 1) => ({ distribution: 'normal', mean, sd });
const unit = { distribution: 'uniform', min: 0, max: 1 };
const { cdf: Φ, density: φ } = createLaw(normal());
const pair = { x: normal(), y: normal() };

/** Within one and a half of the interval's half-widths, which a fair estimate is in all but 1 of 300. */
function expectAgreement({ probability, interval: [low, high] }, exact) {
  expect(Math.abs(probability - exact)).toBeLessThan(0.75 * (high - low));
  expect(high - low).toBeLessThan(0.25 * exact);
}

it.each([
  failureProbability,
  subsetSimulation,
  formImportanceSampling,
  transportImportanceSampling,
])('%o gives the closed form of R − S', (estimate) => {
  const found = estimate(
    { inputs: { R: normal(10, 0.6), S: normal(5, 0.8), c: 3 }, limitState: ({ R, S }) => R - S },
    { eventTolerance: 0.1 },
  );
  expect(found.status).toBe('converged');
  expectAgreement(found, Φ(-5));
  expect(found.modes).toHaveLength(1);
  expect(found.modes[0].beta).toBeCloseTo(5, 3);
  expect(found.designPoint).toEqual({ R: expect.closeTo(8.2, 2), S: expect.closeTo(8.2, 2), c: 3 });
  expect(found.importance).toEqual({
    R: expect.closeTo(0.36, 2),
    S: expect.closeTo(0.64, 2),
    c: 0,
  });
});

it('reaches 1e-12, and keeps the digits of β for the opposite event', () => {
  const limitState = ({ x, y }) => 7 - (x + y) / Math.SQRT2;
  expectAgreement(failureProbability({ inputs: pair, limitState }), Φ(-7));
  expect(failureProbability({ inputs: pair, limitState: (x) => -limitState(x) }).beta).toBeCloseTo(
    -7,
    1,
  );
});

it('its intervals cover at their rate', () => {
  const covered = Array.from({ length: 40 }, (_, seed) => {
    const { interval } = failureProbability(
      { inputs: pair, limitState: ({ x, y }) => 16 - x * x - y * y },
      { seed, eventTolerance: 0.2 },
    );
    return interval[0] < Math.exp(-8) && Math.exp(-8) < interval[1];
  });
  expect(covered.filter(Boolean).length).toBeGreaterThanOrEqual(35);
});

it('finds a mode to which no slope leads, and gives each its share', () => {
  const found = failureProbability({
    inputs: pair,
    limitState: ({ x, y }) => (y > 4 ? -1 : 4.3 - x),
  });
  expectAgreement(found, 1 - Φ(4) * Φ(4.3));
  expect(found.modes[0].share).toBeCloseTo(Φ(-4) / (Φ(-4) + Φ(-4.3)), 1);
});

it('lists no saddle, and a corner once, among the modes', () => {
  const modesOf = (limitState) => failureProbability({ inputs: pair, limitState }).modes;
  // The nearest points of 5 − y − x²/2 have x² = 8 and y = 1; the one at x = 0 is a saddle.
  expect(modesOf(({ x, y }) => 5 - y - (x * x) / 2).map(({ beta }) => beta)).toEqual([
    expect.closeTo(3, 2),
    expect.closeTo(3, 2),
  ]);
  expect(modesOf(({ x, y }) => Math.max(x * x - 8 * y + 16, y + 32 - 16 * x))).toHaveLength(1);
});

it('honours dependence', () => {
  const correlations = { kind: 'copula', pairs: [['x', 'y', 0.6]] };
  expectAgreement(
    failureProbability({ inputs: pair, correlations, limitState: ({ x, y }) => 8 - x - y }),
    Φ(-8 / Math.sqrt(3.2)),
  );
});

it('its sensitivities are the derivatives of the closed form, also where a support moves', () => {
  const { R, S } = failureProbability({
    inputs: { R: normal(9, 0.6), S: normal(5, 0.8) },
    limitState: ({ R, S }) => R - S,
  }).sensitivities;
  const exact = [-φ(4), φ(4) * 4 * 0.6, φ(4), φ(4) * 4 * 0.8];
  [R.mean, R.sd, S.mean, S.sd].forEach((slope, i) =>
    expect(Math.abs(slope / exact[i] - 1)).toBeLessThan(0.15),
  );
  // P = (0.1 + shift)²/2.
  const { x } = failureProbability({
    inputs: { x: unit, y: unit },
    limitState: ({ x, y }) => 1.9 - x - y,
  }).sensitivities;
  expect(Math.abs(x.mean / 0.1 - 1)).toBeLessThan(0.15);
});

it('says that an event is impossible or certain, and counts NaN both ways', () => {
  const never = failureProbability({ inputs: { x: unit }, limitState: ({ x }) => 2 - x });
  expect(never).toMatchObject({
    status: 'only-zeros',
    probability: 0,
    warnings: [expect.stringMatching(/impossible/)],
  });
  expect(
    failureProbability({ inputs: { x: unit }, limitState: ({ x }) => x - 2 }).warnings[0],
  ).toMatch(/certain/);
  const partial = failureProbability({
    inputs: pair,
    limitState: ({ x, y }) => 4 - x + 0 * Math.sqrt(3 + y),
  });
  expect(partial.status).toBe('unresolved');
  expect(partial.interval[1]).toBeGreaterThan(Φ(-3));
});

it('stays within its budget, and then claims nothing', () => {
  const found = failureProbability(
    { inputs: pair, limitState: ({ x }) => 5 - x },
    { maxEvaluations: 300 },
  );
  expect(found).toMatchObject({ status: 'max-evaluations', interval: [0, 1] });
  expect(found.evaluations).toBeLessThanOrEqual(300);
});

it.each([1e-9, 0.3, 1 - 1e-6])('gives the quantile of a lognormal product at %d', (level) => {
  const z = createLaw(normal()).quantile(level);
  const { value, interval } = extremeQuantile(
    { inputs: pair, limitState: ({ x, y }) => Math.exp(0.06 * x + 0.08 * y) },
    level,
  );
  expect(Math.abs(value - Math.exp(0.1 * z))).toBeLessThan(0.75 * (interval[1] - interval[0]));
  expect(interval[1] - interval[0]).toBeLessThan(0.02 * value);
});

it.each([
  unit,
  { distribution: 'gumbel', mean: 3, sd: 2 },
  { distribution: 'integer', min: 1, max: 6 },
])('the table of %j agrees with the law', (spec) => {
  const law = createLaw(spec);
  const table = scoreTable(law);
  for (let z = -7; z < 7; z += 0.0371) expect(table(z)).toBeCloseTo(fromScore(law, z), 5);
});

it('names what is wrong', () => {
  expect(() => failureProbability({ inputs: pair, limitState: ({ x }) => x > 3 })).toThrow(
    /limit state at x = .*a number that is negative/,
  );
  expect(() =>
    failureProbability({ inputs: pair, limitState: () => 1 }, { eventTolerence: 1 }),
  ).toThrow(/eventTolerance/);
  expect(() => extremeQuantile({ inputs: pair, limitState: () => 1 }, 1)).toThrow(/level/);
});
