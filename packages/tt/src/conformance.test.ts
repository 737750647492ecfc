import { expect, it } from 'vitest';
import { checkTrainPreconditioner } from './conformance.js';
import { hadamard, ones, scale, solve } from './index.js';

it('an inner solve conforms as a preconditioner of trains', () => {
  expect(checkTrainPreconditioner((A) => (r) => solve(A, r, { tolerance: 1e-4 }).solution)).toEqual(
    [],
  );
});

it.each([
  ['positive', (r) => scale(r, -1)],
  ['linear', (r) => hadamard(r, hadamard(r, r))],
  ['shape', () => ones([2])],
  ['unchanged', (r) => ((r.cores[0].data[0] *= 2), r)],
])('a faulty one is told that it is not %s', (claim, inverse) => {
  expect(checkTrainPreconditioner(() => inverse)[0]).toContain(claim);
});
