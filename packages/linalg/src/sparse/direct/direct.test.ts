import { createRandom } from '@ranktrain/core';
import { gap, gridMatrix, randomArray } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import { cholesky as denseCholesky } from '../../dense/factorizations.js';
import { multiply } from '../../dense/product.js';
import * as sparse from '../index.js';
import { residentCholesky } from './resident.js';

const random = createRandom(1, 'direct');
const operations = ['plain', 'transpose', 'conjugate', 'adjoint'];

/** Random entries, `perRow` of them in each row i at the columns that `column(i)` draws. */
function scatter(n, perRow, dtype, column = () => random.integer(n)) {
  const rows = Array.from({ length: n * perRow }, (_, p) => p % n);
  const values = Array.from({ length: rows.length * (dtype === 'float64' ? 1 : 2) }, random.normal);
  return sparse.fromTriplets([n, n], { rows, columns: rows.map((i) => column(i)), values, dtype });
}

function expectSolves(A, factor) {
  const dense = sparse.toDense(A);
  for (const [k, operation] of operations.entries()) {
    const shape = [A.shape[0], [1, 3, 9, 4][k]];
    const b = multiply(dense, randomArray(shape, k === 2 ? 'complex128' : 'float64'), operation);
    expect(gap(multiply(dense, sparse.solve(factor, b, operation), operation), b)).toBeLessThan(
      1e-12,
    );
  }
}

test('a resident factor solves one matrix after another, and survives an indefinite one', () => {
  const G = scatter(60, 2, 'float64');
  const gram = sparse.multiply(sparse.adjoint(G), G);
  const shifted = (shift) => sparse.add(gram, sparse.identity(60), shift);
  const resident = residentCholesky(sparse.analyze(shifted(1)));
  expect(() => resident.factor(shifted(-50).values)).toThrow('not positive definite');
  for (const A of [shifted(1), shifted(7)]) {
    const x = randomArray([60], 'float64');
    const b = sparse.multiply(A, x.data);
    resident.factor(A.values);
    sparse.cholesky(shifted(2));
    expect(gap({ shape: [60], data: resident.solve(b, b) }, x)).toBeLessThan(1e-12);
  }
});

describe.each(['float64', 'complex128'])('in %s', (dtype) => {
  test.each(['natural', 'minimum-degree', 'nested-dissection'])(
    'Cholesky solves under the %s order',
    (ordering) => {
      for (const n of [1, 2, 7, 300]) {
        const G = scatter(n, 2, dtype);
        const A = sparse.add(sparse.multiply(sparse.adjoint(G), G), sparse.identity(n));
        expectSolves(A, sparse.cholesky(A, { ordering }));
      }
    },
  );

  test('LU solves with an empty diagonal and an unsymmetric pattern', () => {
    for (const n of [1, 2, 5, 40, 300]) {
      const A = sparse.add(
        scatter(n, 1, dtype, (i) => (i + 3) % n),
        scatter(n, 3, dtype),
      );
      expectSolves(A, sparse.lu(A));
      expectSolves(A, sparse.lu(A, { analysis: sparse.analyze(A) }));
    }
  });

  test('LU solves a saddle point, whose pivots must wait', () => {
    const B = sparse.submatrix(
      sparse.add(scatter(196, 2, dtype), sparse.identity(196)),
      [...Array(90).keys()],
      [...Array(196).keys()],
    );
    const A = sparse.fromBlocks([
      [sparse.scale(gridMatrix([14, 14]), 1e-3), sparse.adjoint(B)],
      [B, null],
    ]);
    expectSolves(A, sparse.factorize(A));
  });

  test('banded LU pivots', () => {
    const near = (i) => Math.max(0, Math.min(39, i - 2 + random.integer(6)));
    const A = scatter(40, 20, dtype, near);
    expect(sparse.factorize(A)).toMatchObject({ kind: 'banded', below: 2, above: 3 });
    expectSolves(A, sparse.bandedLu(A));
  });
});

test('the analysis counts the fill that a dense factorisation shows', () => {
  const A = gridMatrix([7, 6, 6]);
  for (const ordering of ['natural', 'minimum-degree', 'nested-dissection']) {
    const { order, entries } = sparse.analyze(A, { ordering });
    const L = denseCholesky(sparse.toDense(sparse.submatrix(A, order)));
    expect(entries).toBe(L.data.filter((x) => x !== 0).length);
  }
});

test('orderings leave no fill in an arrow, and near n log n on a grid', () => {
  const rows = [...Array(500).keys()];
  const spoke = sparse.fromTriplets([500, 500], { rows, columns: rows.map(() => 0), values: rows });
  for (const ordering of ['minimum-degree', 'nested-dissection']) {
    expect(sparse.analyze(spoke, { ordering }).entries).toBe(999);
    expect(sparse.analyze(gridMatrix([100, 100]), { ordering }).entries).toBeLessThan(2.3e5);
  }
});

test('an analysis serves its own pattern only, and factors survive cloning', () => {
  const A = gridMatrix([110, 110]);
  const [analysis, x] = [sparse.analyze(A), randomArray([12100])];
  const B = sparse.add(A, sparse.identity(12100), 0.5);
  const factor = sparse.cholesky(B, { analysis });
  for (const copy of [factor, structuredClone(factor), factor]) {
    expect(gap(sparse.solve(copy, sparse.multiply(B, x)), x)).toBeLessThan(1e-13);
  }
  expect(() => sparse.cholesky(sparse.identity(12100), { analysis })).toThrow('another pattern');
});

test('a singular matrix is reported, though rounding hides its zero pivot', () => {
  for (const m of [3, 10, 37, 90]) {
    const free = (n) =>
      sparse.fromBands(n, {
        [-1]: -0.1,
        0: Array.from({ length: n }, (_, i) => (i % (n - 1) ? 0.2 : 0.1)),
        1: -0.1,
      });
    const A = gridMatrix([m, m], free);
    expect(() => sparse.cholesky(A)).toThrow(/singular|not positive definite/);
    expect(() => sparse.lu(A)).toThrow('singular');
    expect(() => sparse.bandedLu(A)).toThrow('singular');
  }
  const thin = sparse.fromTriplets([3, 3], {
    rows: [0, 1, 2, 2],
    columns: [2, 2, 0, 1],
    values: [1, 2, 3, 4],
  });
  expect(() => sparse.lu(thin)).toThrow('singular');
});

test('bad scaling and mere ill conditioning are not singularity', () => {
  const D = sparse.fromDiagonal(Array.from({ length: 36 }, (_, i) => 10 ** (3 * i - 50)));
  const A = sparse.multiply(D, sparse.multiply(gridMatrix([6, 6]), D));
  const b = sparse.multiply(D, sparse.multiply(gridMatrix([6, 6]), new Float64Array(36).fill(1)));
  for (const factorize of [sparse.cholesky, sparse.lu, sparse.bandedLu]) {
    for (const value of sparse.multiply(D, sparse.solve(factorize(A), b)))
      expect(value).toBeCloseTo(1, 10);
    const close = sparse.fromBands(2, { [-1]: 1, 0: [1, 1 + 2 ** -40], 1: 1 });
    expect(sparse.solve(factorize(close), Float64Array.of(0, 1))[1] / 2 ** 40).toBeCloseTo(1, 3);
  }
});

test('the scale of its blocks does not fill a saddle point', () => {
  const rows = [...Array(30).keys()];
  const D = sparse.submatrix(sparse.fromBands(31, { 0: -1, 1: 1 }), rows, [...rows, 30]);
  const B = sparse.fromBlocks([
    [sparse.kronecker(D, sparse.identity(30)), sparse.kronecker(sparse.identity(30), D)],
  ]);
  const A = sparse.fromBlocks([
    [null, B],
    [sparse.transpose(B), sparse.scale(sparse.identity(1860), 1e-4)],
  ]);
  expect(sparse.lu(A).upper.values.length).toBeLessThan(5 * sparse.analyze(A).entries);
});

test('Cholesky refuses what is not symmetric positive definite', () => {
  expect(() => sparse.cholesky(sparse.fromBands(3, { 0: 2, 1: 1 }))).toThrow(
    'entry (0, 1) does not mirror',
  );
  expect(() => sparse.cholesky(sparse.fromDiagonal([1, -1]))).toThrow('pivot in row 1');
  expect(sparse.solve(sparse.cholesky(sparse.identity(0)), new Float64Array(0))).toHaveLength(0);
});
