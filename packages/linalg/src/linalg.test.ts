import { use } from '@ranktrain/core';
import { gap, matrix, randomArray } from '@ranktrain/testing';
import { afterEach, expect, test } from 'vitest';
import { checkBackend } from './conformance.js';
import {
  cholesky,
  leastSquares,
  lu,
  multiply,
  qr,
  setBackend,
  solveDense,
  svd,
  wasmBackend,
} from './index.js';
import { backend } from './internal.js';
import { identity, take } from './ndarray.js';

afterEach(() => setBackend('wasm'));

test('the WebAssembly backend conforms', () => {
  expect(checkBackend(wasmBackend)).toEqual([]);
});

test('the conformance suite notices a backend that forgets to conjugate', () => {
  const careless = (a, b, opA, opB) =>
    wasmBackend.multiply(a, b, opA === 'adjoint' ? 'transpose' : opA, opB);
  const failures = checkBackend({ ...wasmBackend, multiply: careless });
  expect(failures.length).toBeGreaterThan(0);
  expect(failures.every((line) => line.startsWith('multiply, complex128'))).toBe(true);
});

test.each([
  ['ones', Array(8).fill(Array(8).fill(1)), [8, 0, 0, 0, 0, 0, 0, 0]],
  [
    'Hadamard',
    [
      [1, 1, 1, 1],
      [1, -1, 1, -1],
      [1, 1, -1, -1],
      [1, -1, -1, 1],
    ],
    [2, 2, 2, 2],
  ],
  [
    'a graded diagonal',
    [
      [1, 0, 0],
      [0, 1e-150, 0],
      [0, 0, 1e-300],
    ],
    [1, 1e-150, 1e-300],
  ],
])('the SVD of %s is known', (_, rows, expected) => {
  const { U, values, Vh } = svd(matrix(rows));
  expect(gap(values, expected)).toBeLessThan(1e-14);
  expect(gap(multiply(U, U, 'adjoint'), identity(rows.length))).toBeLessThan(1e-14);
  expect(gap(multiply(Vh, Vh, 'adjoint'), identity(rows.length))).toBeLessThan(1e-14);
});

test.each(['float64', 'complex128'])(
  'a %s product in tiles agrees with its rows and columns',
  (dtype) => {
    const [a, b] = [randomArray([610, 530], dtype), randomArray([570, 610], dtype)];
    const [rows, columns] = [
      [0, 300, 529],
      [1, 299, 569],
    ];
    const part = multiply(take(a, 1, rows), take(b, 0, columns), 'adjoint', 'transpose');
    const whole = multiply(a, b, 'adjoint', 'transpose');
    expect(gap(take(take(whole, 0, rows), 1, columns), part)).toBeLessThan(1e-14);
  },
);

test('deflation finds the rank of repeated columns', () => {
  const a = take(
    randomArray([200, 17]),
    1,
    [...Array(34).keys()].map((j) => j % 17),
  );
  expect(backend().qr(a, { orthogonal: false, deflate: true }).R.shape).toEqual([17, 34]);
});

test('a real factorisation solves for a complex vector', () => {
  const [a, x] = [randomArray([40, 40]), randomArray([40, 1], 'complex128')];
  const solution = solveDense(lu(a), { ...multiply(a, x), shape: [40] });
  expect(solution.shape).toEqual([40]);
  expect(gap(solution, x)).toBeLessThan(1e-11);
});

test('least squares returns the shortest solution of a rank-deficient problem', () => {
  const { solution, rank, error } = leastSquares(
    matrix([
      [1, 1],
      [1, 1],
    ]),
    matrix([[1], [3]]),
  );
  expect(gap(solution, [1, 1])).toBeLessThan(1e-15);
  expect(rank).toBe(1);
  expect(error).toBeCloseTo(Math.sqrt(0.2), 14);
});

test('bad matrices are refused with the place and the cause', () => {
  expect(() => qr(matrix([[1, NaN]]))).toThrow('a at (0, 1): expected a finite number, got NaN');
  expect(() => multiply(identity(2), identity(3))).toThrow('2 columns by one of 3 rows');
  expect(() =>
    cholesky(
      matrix([
        [1, 2],
        [2, 1],
      ]),
    ),
  ).toThrow('row 1');
  expect(() =>
    solveDense(
      matrix([
        [1, 2],
        [2, 4],
      ]),
      identity(2),
    ),
  ).toThrow('singular');
});

test('a registered backend takes over by name', () => {
  const marked = { ...wasmBackend, multiply: () => matrix([[42]]) };
  use({ name: 'test', backends: { marked } });
  setBackend('marked');
  expect(multiply(identity(1), identity(1)).data[0]).toBe(42);
  expect(() => setBackend('wams')).toThrow('did you mean "wasm"');
});
