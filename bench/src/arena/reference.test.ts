import { expect, it } from 'vitest';
import { normal, numbered } from '../laws.js';
import { referenceOf } from './reference.js';

it('Monte Carlo references lie within their standard errors of closed forms', () => {
  const inputs = numbered(3, () => normal(0, 1));
  const options = { samples: 2 ** 14, pairs: 2 ** 13 };
  const mixed = referenceOf({ inputs, model: ({ x1, x2, x3 }) => 100 + x1 + 2 * x2 * x3 }, options);
  const noisy = referenceOf({ inputs, model: () => NaN, truth: ({ x1 }) => 2 * x1 }, options);
  for (const [{ value, standardError }, exact] of [
    [mixed.mean, 100],
    [mixed.sd, Math.sqrt(5)],
    [mixed.first.x1, 0.2],
    [mixed.first.x2, 0],
    [mixed.total.x1, 0.2],
    [mixed.total.x3, 0.8],
    [noisy.quantiles['0.95'], 2 * 1.644854],
  ]) {
    expect(Math.abs(value - exact)).toBeLessThan(3.5 * standardError);
    expect(standardError).toBeLessThan(0.05);
  }
  expect(noisy.sd.standardError / (2 / Math.sqrt(2 * options.samples))).toBeCloseTo(1, 1);
});
