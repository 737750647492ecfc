import { expect, it } from 'vitest';
import { createLaw, gaussRule } from '../index.js';

function moments(law) {
  const { points, weights } = gaussRule(law, 12);
  const mean = points.reduce((sum, x, i) => sum + weights[i] * x, 0);
  return [mean, Math.sqrt(points.reduce((sum, x, i) => sum + weights[i] * (x - mean) ** 2, 0))];
}

it('a law may be cut to where its mass underflows', () => {
  const law = createLaw({ distribution: 'normal', mean: 50, sd: 1, min: 3, max: 4 });
  expect(moments(law)).toEqual([expect.closeTo(3.9782814, 6), expect.closeTo(0.0217084, 6)]);
  // An exponential law has no memory.
  const far = createLaw({ distribution: 'exponential', rate: 2, min: 1000 });
  expect(far.upperQuantile(1e-9)).toBeCloseTo(1000 + Math.log(1e9) / 2, 10);
});
