import { norm2 } from '@ranktrain/core/ndarray';
import { leastSquares, multiply, singularValues, solveDense } from '@ranktrain/linalg';
import { addScaled, concatenate, identity, scaled, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { gap, gridMatrix, matrix, randomArray } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import {
  backwardError,
  galerkinBounds,
  ordinarySylvester,
  residualBounds,
  solveGeneralizedSylvester,
  sylvesterCondition,
  sylvesterOperator,
} from './index.js';

let seed = 0;
const draw = (n, m = n) => randomArray([n, m], 'float64', ++seed);
const size = (a) => norm2(a.data);
/** The matrix of X ↦ AXB on the rows of X. */
const kron = (A, B) =>
  sparse.toDense(sparse.kronecker(sparse.fromDense(A), sparse.fromDense(transpose(B))));
const sum = (terms) => terms.reduce((a, b) => addScaled(a, 1, b));

function denseH({ A, B, C }, Y) {
  const [n, m] = C.shape;
  const ofA = B.map((b, i) => scaled(kron(identity(n), multiply(Y, b)), size(A[i])));
  const ofB = A.map((a, i) => scaled(kron(multiply(a, Y), identity(m)), size(B[i])));
  return concatenate([...ofA, ...ofB, scaled(identity(n * m), -size(C))], 1);
}

describe.each([
  [9, 2],
  [3, 3],
  [2, 7],
  [4, 1],
])('a %i × %i equation', (n, m) => {
  const [A, B, X] = [[draw(n), draw(n)], [draw(m), draw(m)], draw(n, m)];
  const equation = { A, B, C: sylvesterOperator({ A, B })(X) };
  const Y = addScaled(X, 1e-5, draw(n, m));
  const R = addScaled(equation.C, -1, sylvesterOperator(equation)(Y));
  const P = sum(A.map((a, i) => kron(a, B[i])));

  test('has the least norm and the condition numbers of its dense matrices', () => {
    const z = leastSquares(denseH(equation, Y), { shape: [n * m], data: R.data }).solution;
    expect(backwardError(equation, Y).leastNorm / size(z)).toBeCloseTo(1, 8);
    const inverse = solveDense(P, identity(n * m));
    const { psi, inverseNorm, kappa, status } = sylvesterCondition(equation, X, {
      tolerance: 1e-9,
    });
    expect(status).toBe('converged');
    expect((psi * size(X)) / singularValues(multiply(inverse, denseH(equation, X)))[0]).toBeCloseTo(
      1,
      8,
    );
    expect(inverseNorm / singularValues(inverse)[0]).toBeCloseTo(1, 8);
    expect(kappa / size(inverse)).toBeCloseTo(size(equation.C) / size(X) + size(P), 8);
    const peak = (a) => Math.max(...a.data.map(Math.abs));
    const rowSums = multiply(
      { ...P, data: P.data.map(Math.abs) },
      { shape: [n * m, 1], data: new Float64Array(n * m).fill(1) },
    );
    expect(
      peak(R) /
        residualBounds(equation, Y).linearResidual /
        (peak(rowSums) * peak(Y) + peak(equation.C)),
    ).toBeCloseTo(1, 8);
  });

  test.each(['A', 'B', 'both'])('is made exact by the changes of %s that attain η', (perturb) => {
    const {
      eta,
      leastNorm,
      perturbations: changes,
      status,
    } = backwardError(equation, Y, { perturb });
    const [dA, dB] = [changes.A, changes.B].map((list) =>
      list.map(({ left, right }) => multiply(left, right, 'plain', 'transpose')),
    );
    const explained = sum([
      sylvesterOperator({ A: dA, B })(Y),
      sylvesterOperator({ A, B: dB })(Y),
      scaled(changes.C, -1),
    ]);
    expect(status).toBe('converged');
    expect(gap(explained, R)).toBeLessThan(1e-8);
    const data = [...A, ...B, equation.C];
    expect(
      Math.max(...[...dA, ...dB, changes.C].map((change, k) => size(change) / size(data[k]))) / eta,
    ).toBeCloseTo(1, 8);
    const bounds = residualBounds(equation, Y);
    expect(eta).toBeLessThanOrEqual(leastNorm * (1 + 1e-12));
    expect(leastNorm).toBeLessThanOrEqual(
      { A: bounds.onlyA, B: bounds.onlyB, both: bounds }[perturb].bound * (1 + 1e-9),
    );
  });
});

test('the ordinary equation has the magnification of (3.16), and is solved at once', () => {
  const [A, B, C] = [draw(5), draw(5), draw(5)];
  const { solution: Y, iterations } = solveGeneralizedSylvester(ordinarySylvester(A, B, C), {
    method: 'gmres',
  });
  const sigma = singularValues(Y)[4];
  const mu =
    ((size(A) + size(B)) * size(Y) + size(C)) /
    Math.hypot(size(A) * sigma, size(B) * sigma, size(C));
  expect(residualBounds(ordinarySylvester(A, B, C), Y).mu / mu).toBeCloseTo(1, 10);
  expect(gap(addScaled(multiply(A, Y), 1, multiply(Y, B)), C)).toBeLessThan(1e-12);
  expect(iterations).toBe(1);
});

test('a large sparse equation needs no Kronecker product', () => {
  // K ⊗ (I + G/4), whose smallest eigenvalue is a product of two closed forms.
  const [K, G] = [gridMatrix([40, 40]), sparse.fromBands(6, { [-1]: 1, 1: 1 })];
  const equation = { A: [K, sparse.scale(K, 0.25)], B: [sparse.identity(6), G], C: draw(1600, 6) };
  const solved = solveGeneralizedSylvester(equation, { stop: 'backward-error', tolerance: 1e-5 });
  expect(solved.status).toBe('converged');
  expect(solved.iterations).toBeLessThan(
    solveGeneralizedSylvester(equation, { tolerance: 1e-5 }).iterations + 1,
  );
  expect(solved.error / galerkinBounds(equation)(solved.solution).onlyA.bound).toBeCloseTo(1, 6);
  expect(backwardError(equation, solved.solution, { perturb: 'A' }).eta).toBeLessThanOrEqual(
    solved.error,
  );
  const { inverseNorm, psi, phi } = sylvesterCondition(equation, solved.solution, {
    samples: 2,
    tolerance: 0.01,
  });
  expect(
    inverseNorm * 8 * Math.sin(Math.PI / 82) ** 2 * (1 - Math.cos(Math.PI / 7) / 2),
  ).toBeCloseTo(1, 2);
  expect(psi).toBeLessThan(phi);
});

test('what cannot be done is said', () => {
  const [one, C] = [
    identity(2),
    matrix([
      [1, 2],
      [3, 4],
    ]),
  ];
  const singular = {
    A: [
      matrix([
        [1, 1],
        [1, 1],
      ]),
    ],
    B: [one],
    C,
  };
  for (const method of ['direct', 'gmres'])
    expect(solveGeneralizedSylvester(singular, { method }).status).toBe('singular');
  const indefinite = {
    A: [
      one,
      matrix([
        [-3, 0],
        [0, 0],
      ]),
    ],
    B: [one, one],
    C,
  };
  expect(solveGeneralizedSylvester(indefinite, { method: 'cg' }).status).toBe('indefinite');
  const exactC = { A: [one], B: [one], C, weights: { gamma: 0 } };
  expect(
    backwardError(
      exactC,
      matrix([
        [1, 0],
        [1, 0],
      ]),
      { perturb: 'A' },
    ),
  ).toMatchObject({ status: 'infeasible', eta: Infinity });
  expect(backwardError(exactC, C)).toMatchObject({ status: 'converged', eta: 0 });
  expect(() => residualBounds({ A: [one, one], B: [one], C }, C)).toThrow('B: expected 2 terms');
  expect(() => residualBounds({ A: [identity(3)], B: [one], C }, C)).toThrow('A[0].shape');
});
