import { assess, buildSurrogate, summarize } from '@ranktrain/cross/surrogate';
import { expect, it } from 'vitest';
import { normal, numbered } from '../laws.js';
import { coveredBy, referenceOf, truthOf } from './coverage.js';

it("a wrong surrogate's figures are moved to the model's, which its intervals then miss", () => {
  const inputs = numbered(3, () => normal(0, 1));
  const wrong = buildSurrogate({ inputs, model: ({ x1, x2, x3 }) => 99 + x1 + 1.5 * x2 * x3 });
  const [found] = assess(wrong, summarize(wrong.surrogate));
  const reference = referenceOf({
    inputs,
    model: () => NaN,
    truth: ({ x1, x2, x3 }) => 100 + x1 + 2 * x2 * x3,
  });
  const truth = truthOf(reference, wrong.surrogate, found);
  expect(truth.mean[0]).toBeCloseTo(100, 1);
  expect(truth.sd[0]).toBeCloseTo(Math.sqrt(5), 1);
  [0.2, 0, 0].forEach((share, k) => expect(truth.first[k]).toBeCloseTo(share, 1));
  [0.2, 0.8, 0.8].forEach((share, k) => expect(truth.total[k]).toBeCloseTo(share, 1));
  expect(coveredBy(found, truth).total).toEqual([0, 0, 0]);
});
