import { matrix } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import { cholesky, hermitianEigen, lu, solveDense } from '../index.js';
import * as sparse from '../sparse/index.js';

const withUpper = (upper) =>
  matrix([
    [4, upper],
    [2, 10],
  ]);

it.each([2, 2 + 1e-12, 0])(
  'an upper triangle of %d, a mirror or nothing, needs no warning',
  (upper) => {
    expect(cholesky(withUpper(upper))).toEqual({
      ...matrix([
        [2, 0],
        [1, 3],
      ]),
      dtype: 'float64',
    });
    expect(hermitianEigen(withUpper(upper))).not.toHaveProperty('warnings');
  },
);

it('an unsymmetric matrix is read by its lower triangle, and the result says so', () => {
  const [L, eigen] = [cholesky(withUpper(7)), hermitianEigen(withUpper(7))];
  expect([...L.data]).toEqual([2, 0, 1, 3]);
  expect(eigen.values[0]).toBeCloseTo(7 - Math.sqrt(13), 13);
  for (const { warnings } of [
    L,
    eigen,
    cholesky(
      matrix([
        [4, 2],
        [0, 10],
      ]),
    ),
  ])
    expect(warnings).toEqual([expect.stringMatching(/entry \(0, 1\).*lower triangle/)]);
  expect(() =>
    cholesky(
      matrix([
        [1, 0.5],
        [2, 1],
      ]),
    ),
  ).toThrow(/not positive definite.*lower triangle/);
});

it('a complex matrix must be Hermitian, not symmetric', () => {
  const of = (...values) => ({
    shape: [2, 2],
    data: Float64Array.from(values),
    dtype: 'complex128',
  });
  expect(hermitianEigen(of(2, 0, 0, -1, 0, 1, 2, 0)).warnings).toBeUndefined();
  expect(hermitianEigen(of(2, 0, 0, 1, 0, 1, 2, 0)).warnings[0]).toMatch('not Hermitian');
  expect(hermitianEigen(of(2, 1, 0, 0, 0, 0, 2, 0)).warnings[0]).toMatch('not real');
});

it('a factorisation that went through JSON is refused', () => {
  const [a, b] = [withUpper(2), { shape: [2], data: Float64Array.of(1, 1) }];
  const throughJson = (value) => JSON.parse(JSON.stringify(value));
  expect(() => solveDense(throughJson(lu(a)), b)).toThrow('a.factors.data');
  for (const factorize of [sparse.lu, sparse.cholesky, sparse.bandedLu])
    expect(() => sparse.solve(throughJson(factorize(sparse.fromDense(a))), b)).toThrow('JSON');
});

it('reduce adds sparse matrices, and a third operand is refused', () => {
  const I = sparse.identity(1);
  expect([...[I, I, I, I].reduce(sparse.add).values]).toEqual([4]);
  expect([...sparse.add(I, I, 3).values]).toEqual([4]);
  expect(() => sparse.add(I, I, I)).toThrow('c: expected a finite number');
  expect(() => sparse.kronecker(I, I, I)).toThrow('takes two operands');
});

it.each([NaN, Infinity])('%d is refused wherever it stands', (value) => {
  for (const places of [[0], [1], [2], [3], [1, 2]]) {
    const a = withUpper(2);
    for (const place of places) a.data[place] = value;
    for (const factorize of [cholesky, hermitianEigen])
      expect(() => factorize(a)).toThrow('a finite number');
  }
});
