import { use } from '@ranktrain/core';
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

it('cv, or a mean and sd, describe a law before its shift', () => {
  for (const distribution of ['normal', 'lognormal', 'gamma', 'weibull', 'gumbel'])
    expect(moments({ distribution, mean: 300, cv: 0.1, shift: -100 })).toEqual([
      expect.closeTo(200, 6),
      expect.closeTo(30, 6),
    ]);
  expect(createLaw({ distribution: 'normal', mean: 0, sd: 1, min: 0, shift: 5 }).support).toEqual([
    5,
    Infinity,
  ]);
  expect(moments({ distribution: 'poisson', mean: 4, shift: 1 })).toEqual([
    expect.closeTo(5, 10),
    expect.closeTo(2, 10),
  ]);
});

it('a kernel law is the mixture of its kernels', () => {
  const values = [2.1, 3.4, 1.7, 5.9, 2.8, 3.1, 4.4, 2.2, 9.6, 3.9, 1.2, 2.6];
  const law = createLaw({ distribution: 'kernel', values, bandwidth: 0.8 });
  // From SciPy's gaussian_kde.
  expect(law.cdf(4.1)).toBeCloseTo(0.714114, 4);
  expect(moments(law)[0]).toBeCloseTo(42.9 / 12, 4);
});

it("a plug-in's names and parameters win over later built-in ones", () => {
  const create = ({ shift }) => ({
    density: () => 1 / shift,
    cdf: (x) => x / shift,
    quantile: (p) => p * shift,
  });
  createLaw({ distribution: 'pareto', shape: 2 });
  use({ name: 'older', distributions: { pareto: { parameters: ['shift'], create } } });
  expect(createLaw({ distribution: 'pareto', shift: 4 }).support).toEqual([0, 4]);
});

it.each([
  [{ distribution: 'normal', mean: 1, sd: 1, cv: 1 }, /either sd or cv/],
  [{ distribution: 'normal', mean: 0, cv: 1 }, /a mean other than 0/],
  [{ distribution: 'integer', min: 1.5, max: 3 }, /min: expected/],
  [{ distribution: 'integer', min: 0, max: 1e12 }, /more than 1000 values/],
  [{ distribution: 'poisson', mean: 1e300 }, /more than 1000 values/],
  [{ distribution: 'categorical', values: ['a', 'a'] }, /different names/],
  [{ distribution: 'categorical', values: ['a\nb'] }, /a name on one line/],
  [{ distribution: 'categorical', values: ['a'], shift: 1 }, /unknown parameter "shift"/],
])('refuses %j', (spec, message) => expect(() => createLaw(spec)).toThrow(message));
