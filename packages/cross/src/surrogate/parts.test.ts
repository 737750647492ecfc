import { createRandom } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import { afterMiss, firstSchedule, tightened } from './by-cross/schedule.js';
import { drawCheckPoints } from './design/proposal.js';
import { buildSurrogate } from './index.js';
import { LearningCurve } from './by-regression/learning-curve.js';
import { Histogram } from './summary/histogram.js';

it('check points reach far into the tails, and their weights restore the laws', () => {
  const z = { distribution: 'normal', mean: 0, sd: 1 };
  const { surrogate } = buildSurrogate({ inputs: { a: z, b: z }, model: ({ a, b }) => a + b });
  const { points, weights, drawn } = drawCheckPoints(surrogate, 1e-6, 40_000, createRandom(1));
  const mean = (f) => weights.reduce((sum, w, p) => sum + w * f(points.data[2 * p]), 0) / drawn;
  expect(mean(() => 1)).toBeCloseTo(1, 1);
  expect(mean((a) => a ** 4) / 3).toBeCloseTo(1, 1);
  expect(mean((a) => Number(a > 4)) / 3.167e-5).toBeCloseTo(1, 0);
});

it('a learning curve finds a power law, and forecasts by it', () => {
  const curve = new LearningCurve();
  curve.add(16, 16 ** -2);
  expect(curve.rateOver(2)).toBe(Infinity);
  for (const runs of [32, 64, 128]) curve.add(runs, runs ** -2);
  expect(curve.rateOver(4)).toBeCloseTo(2, 12);
  expect(curve.growthFor(1e-4, 1e-8) / curve.growthFor(1e-4, 1e-6)).toBeCloseTo(10, 10);
});

describe("a cross's schedule", () => {
  it('ends at the target, and never passes it', () => {
    let schedule = firstSchedule(1e-9, false);
    for (let round = 0; round < 4; round++) schedule = tightened(schedule, schedule.goal, 1e-9);
    expect(schedule.goal).toBe(1e-9);
  });

  it('grows careful after a miss, unless the bases are to blame', () => {
    const schedule = { goal: 1e-3, share: 0.5 };
    expect(afterMiss(schedule, 1e-2, 0).share).toBeLessThan(0.25);
    expect(afterMiss(schedule, 1e-2, 1e-2)).toEqual(schedule);
  });
});

it('a histogram gives the quantiles of a stream, and a repeated value exactly', () => {
  const histogram = new Histogram(0.5, 0.3);
  histogram.add(new Float64Array(9000).map((_, i) => (i + 0.5) / 9000));
  histogram.add(new Float64Array(1000).fill(Math.SQRT2));
  expect(histogram.quantile(0.45)).toBeCloseTo(0.5, 3);
  expect(histogram.cdf(0.25)).toBeCloseTo(0.225, 3);
  expect(histogram.quantile(0.95)).toBe(Math.SQRT2);
});
