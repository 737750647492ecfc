import { expect, it } from 'vitest';
import { checkSaddlePreconditioner } from './conformance.js';

const same = (X) => ({ ...X, data: X.data.slice() });

it('the identity conforms as a preconditioner of saddle points', () => {
  expect(checkSaddlePreconditioner(() => ({ flux: same, pressure: same }))).toEqual([]);
});

it.each([
  ['positive', (X) => ({ ...X, data: X.data.map((x) => -x) })],
  ['symmetric', (X) => ({ ...X, data: X.data.map((x, at) => x + 0.5 * (X.data[at - 1] ?? 0)) })],
  ['unchanged', (X) => (X.data.reverse(), X)],
])('a faulty one is told that it is not %s', (claim, pressure) => {
  expect(checkSaddlePreconditioner(() => ({ flux: same, pressure }))[0]).toContain(claim);
});
