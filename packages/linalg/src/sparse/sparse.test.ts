import { createRandom } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import { addScaled } from '../dense/elementwise.js';
import { adjoint, take } from '../dense/layout.js';
import { multiply } from '../dense/product.js';
import * as sparse from './index.js';

const random = createRandom(1, 'sparse');

function randomSparse(m, n, dtype, count = m + n) {
  const draw = (length, next) => Array.from({ length }, next);
  return sparse.fromTriplets([m, n], {
    rows: draw(count, () => random.integer(m)),
    columns: draw(count, () => random.integer(n)),
    values: draw(dtype === 'float64' ? count : 2 * count, () => random.integer(19) - 9),
    dtype,
  });
}

const same = (a, b) => {
  expect(a.shape).toEqual(b.shape);
  expect([...a.data].map((x) => x + 0)).toEqual([...b.data].map((x) => x + 0));
};

describe.each(['float64', 'complex128'])('%s sparse matrices agree with dense ones', (dtype) => {
  const [A, B, C] = [
    randomSparse(7, 5, dtype),
    randomSparse(7, 5, dtype),
    randomSparse(5, 6, dtype, 20),
  ];
  const [a, b, c] = [A, B, C].map(sparse.toDense);

  it('in sums and adjoints', () => {
    same(sparse.toDense(sparse.add(A, B, -2)), addScaled(a, -2, b));
    same(sparse.toDense(sparse.adjoint(A)), adjoint(a));
    same(sparse.toDense(sparse.fromDense(a)), a);
  });

  it.each(['float64', 'complex128'])('in products with %s', (other) => {
    const X = randomSparse(5, 7, other, 25);
    const expected = multiply(a, sparse.toDense(X));
    same(sparse.toDense(sparse.multiply(A, X)), expected);
    same(sparse.multiply(A, sparse.toDense(X)), expected);
  });

  it('in the mixed-product rule of Kronecker products', () => {
    const Bh = sparse.adjoint(B);
    const left = sparse.multiply(sparse.kronecker(A, Bh), sparse.kronecker(C, A));
    const right = sparse.kronecker(sparse.multiply(A, C), sparse.multiply(Bh, A));
    same(sparse.toDense(left), sparse.toDense(right));
  });

  it('in submatrices and blocks', () => {
    const [rows, columns] = [
      [4, 0, 4],
      [5, 1, 1, 3],
    ];
    same(sparse.toDense(sparse.submatrix(C, rows, columns)), take(take(c, 0, rows), 1, columns));
    const grid = sparse.fromBlocks([
      [null, C],
      [A, randomSparse(7, 6, 'float64')],
    ]);
    same(sparse.toDense(sparse.submatrix(grid, [5, 6, 7, 8, 9, 10, 11], [0, 1, 2, 3, 4])), a);
    same(sparse.toDense(sparse.submatrix(grid, [0, 1, 2, 3, 4], [5, 6, 7, 8, 9, 10])), c);
  });
});

it('sums repeated triplets and keeps stored zeros', () => {
  const A = sparse.fromTriplets([3, 3], {
    rows: [2, 0, 2, 0, 2],
    columns: [2, 1, 0, 1, 2],
    values: [1, 5, 7, -5, 2],
  });
  expect([[...A.rowStarts], [...A.columns], [...A.values]]).toEqual([
    [0, 1, 1, 3],
    [1, 0, 2],
    [0, 7, 3],
  ]);
  expect([...sparse.diagonal(A).data]).toEqual([0, 0, 3]);
});

it('builds from bands and multiplies bare vectors', () => {
  const T = sparse.fromBands(3, { [-1]: [1, 2], 0: 4, 2: 9 });
  expect([...sparse.multiply(T, Float64Array.of(1, 10, 100))]).toEqual([904, 41, 420]);
  expect([...sparse.multiply(sparse.submatrix(T, [0, 1], []), new Float64Array(0))]).toEqual([
    0, 0,
  ]);
  expect([...sparse.toDense(sparse.fromDiagonal([2, 3])).data]).toEqual([2, 0, 0, 3]);
});

it('names what is wrong with its input', () => {
  const build = (rows, values) => () => sparse.fromTriplets([2, 2], { rows, columns: [0], values });
  expect(build([2], [1])).toThrow('rows[0]: expected a whole number from 0 to 1, got 2');
  expect(build([1], [NaN])).toThrow('values at (1, 0)');
  expect(() => sparse.identity(2 ** 30)).toThrow('past the limit');
  expect(() => sparse.multiply(sparse.identity(2), new Float64Array(3))).toThrow('expected 2 rows');
  const unsorted = {
    ...sparse.identity(2),
    rowStarts: Int32Array.of(0, 2, 2),
    columns: Int32Array.of(1, 0),
  };
  expect(() => sparse.transpose(unsorted)).toThrow('rising columns');
});
