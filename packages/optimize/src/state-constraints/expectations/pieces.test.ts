import { createRandom } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import { softplus } from '../model/integrand.js';
import { recombine } from './recombine.js';

const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);

describe('the pieces', () => {
  it('softplus neither overflows nor forgets its tails', () => {
    const { g, slope } = softplus(Float64Array.of(-Infinity, -1e-4, 0, 5), 1e-6);
    expect([...g]).toEqual([0, expect.closeTo(0, 40), 1e-6 * Math.LN2, 5]);
    expect(g[1] / slope[1]).toBeCloseTo(1e-6, 15);
  });

  it('recombination keeps the mean of r functions with r + 1 positive weights', () => {
    const random = createRandom(4);
    const xs = Array.from({ length: 200 }, () => random.normal());
    const raw = Float64Array.from(xs, () => random.uniform() ** 8);
    const w = raw.map((x) => x / raw.reduce((a, b) => a + b));
    const features = xs.map((x) => Float64Array.of(x, x * x, Math.sin(x), Math.abs(x), x + x * x));
    const { rows, weights } = recombine(features, w, 1e-12, 100);
    expect(rows.length).toBeLessThanOrEqual(5);
    expect(Math.min(...weights)).toBeGreaterThan(0);
    for (const f of [() => 1, Math.sin, Math.abs, (x) => x * x])
      expect(
        dot(
          weights,
          rows.map((p) => f(xs[p])),
        ),
      ).toBeCloseTo(dot(w, xs.map(f)), 11);
  });
});
