import { expect, it } from 'vitest';
import { checkPreconditioner, checkSolver } from './conformance.js';
import { krylovPlugin } from './kinds.js';

it.each(Object.entries(krylovPlugin.solvers))('the solver %s conforms', (_, solver) =>
  expect(checkSolver(solver)).toEqual([]),
);

it.each(Object.entries(krylovPlugin.preconditioners))(
  'the preconditioner %s conforms',
  (_, preconditioner) => expect(checkPreconditioner(preconditioner)).toEqual([]),
);

it('the checks catch a solver that claims too much, and a preconditioner that works in place', () => {
  expect(checkSolver((_, b, done) => (done(0), { solution: b })).join()).toMatch(
    /halves the residual/,
  );
  expect(checkPreconditioner(() => (r) => ((r.data[0] *= 2), r)).join()).toMatch(
    /argument is unchanged/,
  );
});
