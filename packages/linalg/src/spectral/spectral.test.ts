import { allocate } from '@ranktrain/core/ndarray';
import { gap, matrix, randomArray, tabulate } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import { cosineTransform, fft, multiply, schur, sineTransform, solveSylvester } from '../index.js';
import { addScaled, identity, scaled, transpose } from '../ndarray.js';

test.each([1, 2, 3, 8, 30, 37, 49, 64, 134, 155])(
  'the FFT of length %i is its defining sum',
  (n) => {
    const F = allocate([n, n], 'complex128');
    for (let at = 0; at < n * n; at++) {
      const angle = (-2 * Math.PI * ((Math.floor(at / n) * (at % n)) % n)) / n;
      F.data.set([Math.cos(angle), Math.sin(angle)], 2 * at);
    }
    const x = randomArray([n, 3], 'complex128');
    expect(gap(fft(x, { axis: 0 }), multiply(F, x))).toBeLessThan(2e-15);
    expect(gap(fft(transpose(x)), transpose(multiply(F, x)))).toBeLessThan(2e-15);
    expect(gap(fft(fft(x, { axis: 0 }), { axis: 0, inverse: true }), x)).toBeLessThan(2e-15);
  },
);

const { cos, sin, PI } = Math;
test.each([
  [cosineTransform, 1, (k, j, n) => (j % (n - 1) ? 2 : 1) * cos((PI * j * k) / (n - 1))],
  [cosineTransform, 2, (k, j, n) => 2 * cos((PI * (j + 0.5) * k) / n)],
  [cosineTransform, 3, (k, j, n) => (j ? 2 : 1) * cos((PI * j * (k + 0.5)) / n)],
  [cosineTransform, 4, (k, j, n) => 2 * cos((PI * (j + 0.5) * (k + 0.5)) / n)],
  [sineTransform, 1, (k, j, n) => 2 * sin((PI * (j + 1) * (k + 1)) / (n + 1))],
  [sineTransform, 2, (k, j, n) => 2 * sin((PI * (j + 0.5) * (k + 1)) / n)],
  [sineTransform, 3, (k, j, n) => (j < n - 1 ? 2 : 1) * sin((PI * (j + 1) * (k + 0.5)) / n)],
  [sineTransform, 4, (k, j, n) => 2 * sin((PI * (j + 0.5) * (k + 0.5)) / n)],
])('sine and cosine transform %# is its defining sum', (transform, type, entry) => {
  for (const n of [2, 9, 41]) {
    const x = randomArray([n, 2], n === 9 ? 'complex128' : 'float64');
    const y = transform(x, { axis: 0, type });
    expect(
      gap(
        y,
        multiply(
          tabulate([n, n], ([k, j]) => entry(k, j, n)),
          x,
        ),
      ),
    ).toBeLessThan(1e-13);
    expect(gap(transform(y, { axis: 0, type, inverse: true }), x)).toBeLessThan(1e-14);
  }
});

function expectSchur(A) {
  const [{ Q, T, values }, [n]] = [schur(A), A.shape];
  expect(gap(multiply(multiply(Q, T), Q, 'plain', 'adjoint'), A)).toBeLessThan(2e-14);
  expect(gap(multiply(Q, Q, 'adjoint'), identity(n, A.dtype))).toBeLessThan(2e-14);
  const w = T.data.length / n / n;
  const paired = (i, j) => w === 1 && j === i - 1 && values.data[2 * i + 1] < 0;
  const stray = (value, at) => {
    const [i, j] = [Math.floor(at / w / n), Math.floor(at / w) % n];
    return j < i && value !== 0 && !paired(i, j);
  };
  expect(T.data.some(stray)).toBe(false);
  return values;
}

describe.each(['float64', 'complex128'])('in %s', (dtype) => {
  test('the Schur form reproduces the matrix, at any scale', () => {
    for (const n of [1, 2, 3, 4, 7, 60]) expectSchur(randomArray([n, n], dtype, n));
    for (const size of [1e-200, 1e200]) expectSchur(scaled(randomArray([9, 9], dtype), size));
    expectSchur(multiply(randomArray([12, 2], dtype), randomArray([2, 12], dtype)));
  });

  test('Bartels–Stewart solves, also with a real Schur form that is reused', () => {
    const [A, B, X] = [
      randomArray([11, 11]),
      randomArray([8, 8], dtype, 2),
      randomArray([11, 8], dtype, 3),
    ];
    expect(
      gap(solveSylvester(schur(A), B, addScaled(multiply(A, X), 1, multiply(X, B))), X),
    ).toBeLessThan(1e-11);
  });
});

test('a cyclic shift, on which ordinary shifts stall, has the roots of unity', () => {
  const { data } = expectSchur(tabulate([6, 6], ([i, j]) => +(i === (j + 1) % 6)));
  const angles = [0, 1, 2, 3, 4, 5].map(
    (k) => Math.round((3 * Math.atan2(data[2 * k + 1], data[2 * k])) / PI + 6) % 6,
  );
  expect(angles.sort()).toEqual([0, 1, 2, 3, 4, 5]);
});

test('a shared eigenvalue is reported', () => {
  const A = matrix([
    [1, 0],
    [5, 2],
  ]);
  expect(() => solveSylvester(A, matrix([[-2]]), matrix([[1], [1]]))).toThrow(
    'share an eigenvalue',
  );
});
