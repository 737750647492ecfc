import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { normals } from '../samples.js';
import { fitBranches } from './branches.js';

const d = 4;
const laws = Array.from({ length: d }, () => createLaw({ distribution: 'normal', mean: 0, sd: 1 }));
const valuesAt = (f, x) =>
  new Float64Array(x.length / d).map((_, p) => f(...x.subarray(p * d, (p + 1) * d)));

it.each([
  ['three planes', (a, b, c, e) => Math.min(1 - a - b, 3 * (1 + a - c), 0.5 * (1 + b + e))],
  ['a plane and a product', (a, b, c, e) => Math.min(1 - a - b, 1 + 2 * a + 0.3 * c * e)],
])('recovers the least of %s', (_, f) => {
  const random = createRandom(1, 'branches');
  const [x, fresh] = [normals(120 * d, random), normals(50 * d, random)];
  const { fit } = fitBranches(laws, x, valuesAt(f, x), undefined, true);
  const found = fit.predictor.predict({ shape: [50, d], data: fresh }).data;
  valuesAt(f, fresh).forEach((value, p) => expect(found[p]).toBeCloseTo(value, 5));
});

it('does not call a jump exact', () => {
  const x = normals(120 * d, createRandom(1, 'branches'));
  const y = valuesAt((a, b) => 2 - b - (a > 0.5 ? 1 : 0), x);
  expect(fitBranches(laws, x, y, undefined, true).fit?.predictor.error ?? 1).toBeGreaterThan(1e-4);
});
