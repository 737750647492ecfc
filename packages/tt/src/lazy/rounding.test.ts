import { view } from '@ranktrain/core/ndarray';
import { fromBands } from '@ranktrain/linalg/sparse';
import { assertTrain, gap, matrix, randomArray, trainPairs } from '@ranktrain/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as tt from '../index.js';

const cube = (d, n) => new Array(d).fill(n);
const distance = (y, x) => Math.exp(tt.logNorm(tt.subtract(y, x)) - tt.logNorm(x));

/** Random rank-one terms whose sizes fall geometrically. */
const fading = (shape, count, ratio, dtype, first = 0) =>
  Array.from({ length: count }, (_, t) =>
    tt.scale(tt.normalize(tt.randomTrain(shape, 1, { seed: first + t, dtype })), ratio ** t),
  );

/** Checks a result against the exact train, and its rank against plain rounding. */
function holds({ train, status, error }, exact, tolerance) {
  const truth = distance(train, exact);
  expect(status).toBe('converged');
  expect(truth).toBeLessThan(tolerance);
  expect(Math.abs(error - truth)).toBeLessThan(0.3 * truth + 1e-14);
  expect(Math.max(...train.ranks)).toBeLessThanOrEqual(
    Math.max(...tt.round(exact, { tolerance }).train.ranks) + 2,
  );
}

test('a variational product reaches the tolerance from any start', () => {
  const shape = [3, 4, 3, 4, 3];
  const [A, x] = [
    tt.diagonalOperator(tt.randomTrain(shape, 3, { seed: 2 })),
    tt.randomTrain(shape, 3),
  ];
  const start = tt.randomTrain(shape, 1, { seed: 9 });
  holds(
    tt.roundApply(A, x, { method: 'variational', start, tolerance: 1e-10 }),
    tt.apply(A, x),
    1e-10,
  );
  expect(() => tt.roundApply(A, x, { start })).toThrow(/unless the method is 'variational'/);
});

describe.each(['randomized', 'zip-up', 'variational'] as const)('%s', (method) => {
  test('sums and products of any trains agree with the exact ones', () => {
    fc.assert(
      fc.property(trainPairs, ([x, y]) => {
        const c = { re: 2, im: -1 };
        const sum = tt.roundSum([x, y], { method, coefficients: [3, c] }).train;
        assertTrain(sum);
        expect(
          gap(tt.toDense(sum), tt.toDense(tt.add(tt.scale(x, 3), tt.scale(y, c)))),
        ).toBeLessThan(1e-11);
        const product = tt.toDense(tt.hadamard(x, y));
        for (const { train, status } of [
          tt.roundHadamard(x, y, { method }),
          tt.roundApply(tt.diagonalOperator(x), y, { method }),
        ]) {
          expect(status).toBe('converged');
          expect(gap(tt.toDense(train), product)).toBeLessThan(1e-11);
        }
      }),
      { numRuns: 25 },
    );
  });

  test.each(['float64', 'complex128'])(
    'ranks adapt to a slowly fading %s sum and product',
    (dtype) => {
      const terms = fading(cube(8, 4), 70, 0.6, dtype);
      holds(tt.roundSum(terms, { method, tolerance: 1e-6 }), terms.reduce(tt.add), 1e-6);
      const [x, y] = [0, 50].map((first) =>
        fading(cube(8, 4), 8, 0.1, dtype, first).reduce(tt.add),
      );
      holds(tt.roundHadamard(x, y, { method, tolerance: 1e-5 }), tt.hadamard(x, y), 1e-5);
    },
  );

  test('a binding cap is reported with its error', () => {
    const terms = fading(cube(6, 4), 60, 0.8, 'float64');
    const { train, status, error } = tt.roundSum(terms, { method, maxRank: 4 });
    expect([status, Math.max(...train.ranks)]).toEqual(['max-rank', 4]);
    expect(error / distance(train, terms.reduce(tt.add))).toBeCloseTo(1, 1);
  });
});

test('operators multiply without forming, with sparse and rectangular modes', () => {
  const A = tt.kroneckerSum([4, 3, 5].map((n) => fromBands(n, { [-1]: -1, 0: 2, 1: -3 })));
  const B = tt.operatorFromCores(
    [
      [1, 4, 2, 3],
      [3, 3, 1, 2],
      [2, 5, 3, 1],
    ].map((shape) => randomArray(shape, 'complex128')),
  );
  expect(
    gap(tt.operatorToDense(tt.roundCompose(A, B).operator), tt.operatorToDense(tt.compose(A, B))),
  ).toBeLessThan(1e-12);
  const x = tt.randomTrain(B.columnShape, 2);
  holds(tt.roundApply(B, x), tt.apply(B, x), 1e-12);
});

test('long trains keep their scale, and a small term that is orthogonal to the rest', () => {
  const x = tt.ones(cube(1000, 10));
  expect(tt.entry(tt.roundHadamard(x, tt.add(x, x)).train, cube(1000, 3))).toBeCloseTo(2, 9);
  const [e0, e1] = [
    [1, 0],
    [0, 1],
  ].map((row) => tt.rankOne(cube(100, view(matrix([row]), [2]))));
  const { train } = tt.roundSum([...cube(200, e0), tt.scale(e1, 1e-5)], { tolerance: 1e-9 });
  expect(tt.entry(train, cube(100, 1))).toBeCloseTo(1e-5, 10);
});

test('terms that cancel are not called converged unless they are', () => {
  const terms = fading(cube(8, 4), 40, 0.9, 'float64');
  const small = tt.scale(tt.randomTrain(cube(8, 4), 1), 1e-10);
  const { train, status, error } = tt.roundSum([
    ...terms,
    small,
    ...terms.map((x) => tt.scale(x, -1)),
  ]);
  expect(status).toBe('stalled');
  expect(distance(train, small)).toBeLessThan(Math.min(1e-3, 3 * error));
});

test('bad input names its place', () => {
  const x = tt.ones([2, 3]);
  expect(() => tt.roundSum([x, tt.ones([2, 4])])).toThrow(
    'mode 1 has size 3 in terms[0] but 4 in terms[1]',
  );
  expect(() => tt.roundSum([x, x], { coefficients: [1, NaN] })).toThrow('coefficients[1]');
  expect(() => tt.roundSum([])).toThrow('terms');
  expect(() => tt.roundHadamard(x, x, { method: 'zip' })).toThrow('zip-up');
});
