import { use } from '@ranktrain/core';
import { norm2, promote, view } from '@ranktrain/core/ndarray';
import { gap, matrix, randomArray } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import {
  hermitianEigen,
  matrixExponential,
  multiply,
  solveDense,
  solveIteratively,
} from '../index.js';
import { adjoint } from '../internal.js';
import { addScaled, identity, scaleAxis, scaled } from '../ndarray.js';
import * as sparse from '../sparse/index.js';
import { KrylovBasis } from './arnoldi.js';
import { krylovExponential } from './exponential.js';
import { arraySpace } from './space.js';

const vector = (values: number[]) => view(matrix([values]), [-1]);

describe.each(['float64', 'complex128'] as const)('in %s', (dtype) => {
  const n = 80;
  const G = scaled(randomArray([n, n], dtype), n ** -0.5);
  const positive = addScaled(multiply(G, G, 'adjoint'), 0.1, identity(n, dtype));
  const general = addScaled(G, 1.6, identity(n, dtype));
  const b = randomArray([n, 1], dtype);
  const space = arraySpace();

  test.each([
    ['cg', positive],
    ['gmres', general],
  ])('%s agrees with LU, at any scale', (solver, A) => {
    for (const size of [1, 1e-250, 1e250]) {
      const rhs = scaled(b, size);
      const { solution, status, error } = solveIteratively(A, rhs, { solver });
      expect(status).toBe('converged');
      expect(error).toBeCloseTo(gap(multiply(A, solution), rhs), 14);
      expect(gap(solution, solveDense(A, rhs))).toBeLessThan(1e-8);
    }
  });

  test('an exact preconditioner or start leaves nothing to do', () => {
    const precondition = (r) => solveDense(positive, r);
    for (const solver of ['cg', 'gmres']) {
      expect(solveIteratively(positive, b, { solver, precondition }).iterations).toBe(1);
    }
    expect(solveIteratively(positive, b, { start: precondition(b) }).iterations).toBe(0);
  });

  test('Lanczos gives an orthonormal basis and a tridiagonal matrix', () => {
    const basis = new KrylovBasis(space, scaled(b, 1 / norm2(b.data)), true);
    for (let j = 0; j < 8; j++) basis.extend(multiply(positive, basis.newest));
    expect(Math.abs(space.dot(basis.vectors[0], basis.newest).re)).toBeLessThan(1e-13);
    expect(basis.columns[5][4].re).toBeCloseTo(basis.columns[4][5].re, 13);
  });

  test('the exponential of a Hermitian matrix follows its eigenvalues', () => {
    const { values, vectors } = hermitianEigen(positive);
    const factors = values.map((value) => Math.exp(-30 * value));
    const expected = multiply(scaleAxis(vectors, 1, factors), adjoint(vectors));
    expect(gap(matrixExponential(scaled(positive, -30)), expected)).toBeLessThan(1e-12);
  });

  test.each([
    [general, -2, false],
    [positive, -40, true],
    [positive, { re: 0, im: 30 }, true],
  ])('the Krylov exponential agrees with the dense one (%#)', (A, t, hermitian) => {
    const x = typeof t === 'number' ? b : promote(b, 'complex128');
    const map = { space, apply: (v) => multiply(A, v) };
    const { state, error } = krylovExponential(map, x, t, 1e-10, hermitian);
    expect(error).toBeLessThan(1e-10);
    expect(gap(state, multiply(matrixExponential(scaled(A, t)), x))).toBeLessThan(1e-9);
  });
});

test('the exponential of a rotation and of a Jordan block have closed forms', () => {
  const [c, s] = [Math.cos(50), Math.sin(50)];
  expect(
    gap(
      matrixExponential(
        matrix([
          [0, -50],
          [50, 0],
        ]),
      ),
      [c, -s, s, c],
    ),
  ).toBeLessThan(1e-13);
  expect(
    gap(
      matrixExponential(
        matrix([
          [0, 3],
          [0, 0],
        ]),
      ),
      [1, 3, 0, 1],
    ),
  ).toBeLessThan(1e-15);
  expect(() => matrixExponential(matrix([[1000]]))).toThrow('overflows');
});

test('failures are named, with the true residual', () => {
  const b = vector([1, 1]);
  const singular = solveIteratively(
    matrix([
      [1, 0],
      [0, 0],
    ]),
    b,
  );
  expect(singular.status).toBe('singular');
  expect(singular.error).toBeCloseTo(Math.SQRT1_2, 12);
  expect(
    solveIteratively(
      matrix([
        [1, 0],
        [0, -2],
      ]),
      b,
      { solver: 'cg' },
    ).status,
  ).toBe('indefinite');
  const A = sparse.fromBands(200, { [-1]: -1, 0: 2, 1: -1 });
  const ones = randomArray([200]);
  expect(solveIteratively(A, ones, { maxIterations: 7 })).toMatchObject({
    status: 'max-iterations',
    iterations: 7,
  });
  expect(solveIteratively(A, ones, { solver: 'cg', tolerance: 1e-18 }).status).toBe('stalled');
  expect(solveIteratively(A, scaled(ones, 0))).toMatchObject({ status: 'converged', error: 0 });
  expect(() => solveIteratively(A, b)).toThrow('200 rows');
  expect(() => solveIteratively(() => vector([1, NaN]), b)).toThrow('A(x) at (1)');
});

test("a plug-in's solver is restarted, and cannot claim what it did not reach", () => {
  const richardson = ({ precondition }, b, done) => (done(0), { solution: precondition(b) });
  use({
    name: 'mine',
    solvers: { richardson },
    preconditioners: { quarter: () => (r) => scaled(r, 0.25) },
  });
  const A = sparse.fromBands(20, { [-1]: -1, 0: 4, 1: -1 });
  const b = randomArray([20]);
  const good = solveIteratively(A, b, { solver: 'richardson', preconditioner: 'quarter' });
  expect(gap(sparse.multiply(A, good.solution), b)).toBeLessThan(1e-10);
  expect(solveIteratively(A, b, { solver: 'richardson' }).status).toBe('stalled');
});
