import { view } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import { adjoint } from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import { fromBands, fromDiagonal } from '@ranktrain/linalg/sparse';
import { assertTrain, gap, matrix, randomArray } from '@ranktrain/testing';
import { expect, test } from 'vitest';
import * as tt from '../index.js';

const cube = (d, n) => new Array(d).fill(n);
const stencil = (n, c = 1) => fromBands(n, { [-1]: -c, 0: 2 * c, 1: -c });

function randomHamiltonian(shape, dtype) {
  const hermitian = (k, seed) => {
    const G = randomArray([shape[k], shape[k]], dtype, seed);
    return addScaled(G, 1, adjoint(G));
  };
  const pairs = shape.flatMap((_, j) => shape.slice(0, j).map((_, i) => [i, j]));
  return tt.operatorFromTerms(
    shape,
    pairs.map(([i, j], t) => ({ factors: { [i]: hermitian(i, t), [j]: hermitian(j, 99 + t) } })),
  );
}

test.each([
  ['float64', 1, 1],
  ['float64', 2, 4],
  ['complex128', 1, 3],
  ['complex128', 2, 1],
])(
  'all-to-all couplings in %s agree with the dense spectrum, on %i sites for %i pairs',
  (dtype, sites, count) => {
    const H = randomHamiltonian([2, 3, 4, 1, 3, 2], dtype);
    const { values, vectors, status, error } = tt.lowestEigenpairs(H, {
      count,
      sites,
      tolerance: 1e-9,
    });
    expect(status).toBe('converged');
    expect(gap(values, hermitianEigen(tt.operatorToDense(H)).values.slice(0, count))).toBeLessThan(
      1e-12,
    );
    vectors.forEach(assertTrain);
    const residuals = vectors.map((x, j) =>
      tt.norm(tt.subtract(tt.apply(H, x), tt.scale(x, values[j]))),
    );
    expect(Math.hypot(...residuals) / Math.abs(values[0])).toBeCloseTo(error, 12);
    expect(tt.norm(vectors.reduce(tt.add))).toBeCloseTo(Math.sqrt(count), 12);
  },
);

test('an excitation is found in whichever mode it is lowest', () => {
  const level = (j) => 4 * Math.sin((j * Math.PI) / 62) ** 2;
  for (const weights of [
    [1, 1.3, 1.2, 1.1],
    [1.2, 1.1, 1.3, 1],
    [1.2, 1, 1.1, 1.3],
  ]) {
    const { values } = tt.lowestEigenpairs(tt.kroneckerSum(weights.map((c) => stencil(30, c))), {
      count: 3,
    });
    expect(
      gap(
        values,
        [0, 1, 1.1].map((c) => 4.6 * level(1) + c * (level(2) - level(1))),
      ),
    ).toBeLessThan(1e-10);
  }
});

test('no estimate is below the lowest eigenvalue, over 100 seeds', () => {
  const H = tt.kroneckerSum(
    cube(4, fromDiagonal([0, 1, 2, 3, 4, 5].map((i) => 0.25 + (i - 2) ** 2))),
  );
  for (let seed = 0; seed < 100; seed++) {
    expect(tt.lowestEigenpairs(H, { seed }).values[0]).toBeCloseTo(1, 12);
  }
});

test('a rugged diagonal does not trap the sweep', () => {
  for (let seed = 0; seed < 5; seed++) {
    const x = tt.randomTrain(cube(7, 4), 3, { seed });
    const least = tt.toDense(x).data.reduce((a, b) => Math.min(a, b));
    expect(tt.lowestEigenpairs(tt.diagonalOperator(x)).values[0]).toBeCloseTo(least, 12);
  }
});

test('a start that is another eigenvector is left behind', () => {
  const H = tt.kroneckerSum(
    cube(
      8,
      matrix([
        [1, 0],
        [0, -1],
      ]),
    ),
  );
  const start = [tt.rankOne(cube(8, view(matrix([[1, 0]]), [2])))];
  expect(tt.lowestEigenpairs(H, { start }).values[0]).toBeCloseTo(-8, 10);
  expect(gap(tt.lowestEigenpairs(H, { start, count: 2 }).values, [-8, -6])).toBeLessThan(1e-10);
});

test('zero eigenvalues, one mode, every pair and extreme scales work', () => {
  const neumann = matrix([
    [1, -1, 0],
    [-1, 2, -1],
    [0, -1, 1],
  ]);
  const flat = tt.lowestEigenpairs(tt.kroneckerSum(cube(5, neumann)));
  expect([flat.status, Math.abs(flat.values[0]) < 1e-13]).toEqual(['converged', true]);
  expect(
    gap(tt.lowestEigenpairs(tt.kroneckerSum([neumann]), { count: 3 }).values, [0, 1, 3]),
  ).toBeLessThan(1e-14);
  const H = tt.kroneckerSum([neumann, neumann]);
  expect(
    gap(tt.lowestEigenpairs(H, { count: 9 }).values, [0, 1, 1, 2, 3, 3, 4, 4, 6]),
  ).toBeLessThan(1e-13);
  expect(tt.lowestEigenpairs(tt.scaleOperator(H, -1e-200)).values[0] * 1e200).toBeCloseTo(-6, 12);
  expect(tt.lowestEigenpairs(tt.scaleOperator(H, 0))).toMatchObject({
    status: 'converged',
    error: 0,
  });
});

test('a binding cap is reported with the true residual, and bad input is refused', () => {
  const H = randomHamiltonian(cube(8, 2), 'float64');
  const {
    values,
    vectors: [x],
    status,
    error,
  } = tt.lowestEigenpairs(H, { maxRank: 3 });
  expect([status, Math.max(...x.ranks)]).toEqual(['max-rank', 3]);
  expect(tt.norm(tt.subtract(tt.apply(H, x), tt.scale(x, values[0]))) / -values[0]).toBeCloseTo(
    error,
    10,
  );
  expect(() =>
    tt.lowestEigenpairs(
      tt.kroneckerSum([
        matrix([
          [1, 2],
          [0, 1],
        ]),
      ]),
    ),
  ).toThrow('not Hermitian');
  expect(() => tt.lowestEigenpairs(tt.identityOperator([2, 2]), { count: 5 })).toThrow(
    'from 1 to 4',
  );
});
