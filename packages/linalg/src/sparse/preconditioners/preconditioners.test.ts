import { createRandom } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { gap, gridMatrix, randomArray } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import { hermitianEigen, solveIteratively } from '../../index.js';
import { arraySpace, minresSteps } from '../../internal.js';
import { scaled } from '../../ndarray.js';
import * as sparse from '../index.js';
import { gridOf } from './geometric.js';

const steps = (A, options, b = randomArray([A.shape[0]], A.dtype)) => {
  const { solution, status, iterations } = solveIteratively(A, b, options);
  expect(status).toBe('converged');
  expect(gap(sparse.multiply(A, solution), b)).toBeLessThan(1.01e-10);
  return iterations;
};
const drift = (m) => sparse.fromBands(m, { [-1]: -1.6, 0: 2, 1: -0.4 });
const names = [
  'jacobi',
  'incomplete-cholesky',
  'incomplete-lu',
  'geometric-multigrid',
  'algebraic-multigrid',
];

describe.each(names)('%s', (preconditioner) => {
  test('serves CG and MINRES on a complex Hermitian block', () => {
    const skew = gridMatrix([12, 15], (m) => sparse.fromBands(m, { [-1]: -1, 1: 1 }));
    const A = sparse.add(gridMatrix([12, 15]), sparse.scale(skew, { re: 0, im: 0.1 }));
    for (const solver of ['cg', 'minres']) {
      const count = steps(A, { solver, preconditioner }, randomArray([180, 3], 'complex128'));
      expect(count).toBeLessThan(preconditioner === 'jacobi' ? 120 : 35);
    }
  });
});

test('without fill to drop, the incomplete factorisations are exact', () => {
  const [A, x] = [gridMatrix([50], drift), randomArray([50, 5], 'complex128')];
  expect(gap(sparse.incompleteLu(A)(sparse.multiply(A, x)), x)).toBeLessThan(1e-13);
  expect(steps(gridMatrix([50]), { solver: 'cg', preconditioner: 'incomplete-cholesky' })).toBe(1);
});

test.each(['geometric-multigrid', 'algebraic-multigrid'])(
  '%s needs no more steps on finer grids',
  (preconditioner) => {
    for (const grid of [
      [31, 31],
      [100, 130],
      [17, 20, 18],
    ]) {
      expect(gridOf(gridMatrix(grid))).toEqual(grid);
      expect(steps(gridMatrix(grid), { solver: 'cg', preconditioner })).toBeLessThan(16);
    }
  },
);

test('algebraic multigrid copes with rough coefficients and a singular matrix', () => {
  const [m, random] = [50, createRandom(3)];
  const D = sparse.submatrix(
    sparse.fromBands(m, { 0: -1, 1: 1 }),
    [...Array(m - 1).keys()],
    [...Array(m).keys()],
  );
  const G = sparse.fromBlocks([
    [sparse.kronecker(D, sparse.identity(m))],
    [sparse.kronecker(sparse.identity(m), D)],
  ]);
  const K = sparse.fromDiagonal(
    Array.from({ length: G.shape[0] }, () => Math.exp(3 * random.normal())),
  );
  const A = sparse.multiply(sparse.transpose(G), sparse.multiply(K, G));
  const b = sparse.multiply(A, randomArray([m * m]));
  expect(steps(A, { solver: 'cg', preconditioner: 'algebraic-multigrid' }, b)).toBeLessThan(25);
  expect(steps(sparse.identity(99), { preconditioner: 'algebraic-multigrid' })).toBe(1);
  expect(() => gridOf(sparse.identity(9))).toThrow('not a stencil');
});

test("a user's smoother takes the place of Jacobi's", () => {
  const [A, r] = [gridMatrix([15, 9]), randomArray([135, 2])];
  const smoother = (matrix) => (residual) => scaled(sparse.jacobi(matrix)(residual), 2 / 3);
  const [own, builtIn] = [smoother, 'jacobi'].map((choice) =>
    sparse.multigrid(A, { grid: [15, 9], smoother: choice, before: 2 })(r),
  );
  expect(gap(own, builtIn)).toBeLessThan(1e-14);
});

test('BiCGSTAB solves drift, skew and complex problems, and MINRES indefinite ones', () => {
  const A = gridMatrix([120, 120], drift);
  expect(steps(A, { solver: 'bicgstab', preconditioner: 'incomplete-lu' })).toBeLessThan(40);
  steps(sparse.fromBands(6, { [-1]: -1, 1: 1 }), { solver: 'bicgstab' });
  steps(sparse.identity(4), { solver: 'bicgstab' });
  steps(sparse.add(gridMatrix([9, 9]), sparse.scale(sparse.identity(81), { re: -1, im: 1 })), {
    solver: 'bicgstab',
  });
  steps(sparse.add(gridMatrix([9, 9]), sparse.identity(81), -1.5), { solver: 'minres' });
});

test.each(['cg', 'minres', 'gmres', 'bicgstab'])(
  '%s solves a system that lives in the kernels',
  (solver) => {
    steps(sparse.add(gridMatrix([105, 105]), sparse.identity(11025), 0.1), { solver });
  },
);

test('the kernels multiply rows of any lengths', () => {
  const [n, random] = [9003, createRandom(2)];
  const draw = () => Array.from({ length: 6 * n }, () => random.integer(n));
  const noise = sparse.fromTriplets([n, n], { rows: draw(), columns: draw(), values: draw() });
  steps(sparse.add(sparse.identity(n), noise, 0.1 / n), {});
});

test('each MINRES step shows its residual, and its Lanczos matrix finds the spectrum', () => {
  const [A, b] = [sparse.fromDiagonal([-2, 1, 3, 7]), randomArray([4])];
  const map = {
    space: arraySpace(),
    apply: (x) => sparse.multiply(A, x),
    precondition: (r) => scaled(r, 4),
  };
  for (const { iterate, residual, residualNorm, alpha, beta } of minresSteps(
    map,
    b,
    randomArray([4], 'float64', 2),
  )) {
    const truth = map.space.combine([1, -1], [b, map.apply(iterate)]);
    expect(residualNorm).toBeCloseTo(2 * norm2(truth.data), 11);
    truth.data.forEach((value, i) => expect(residual.data[i]).toBeCloseTo(value, 11));
    if (alpha.length < 4) continue;
    const { values } = hermitianEigen(
      sparse.toDense(sparse.fromBands(4, { 0: alpha, [-1]: beta.slice(0, 3) })),
    );
    expect(gap({ shape: [4], data: values }, [-8, 4, 12, 28])).toBeLessThan(1e-12);
    break;
  }
});

test('failures are named', () => {
  const b = randomArray([2]);
  expect(solveIteratively(sparse.fromDiagonal([1, 0]), b, { solver: 'minres' }).status).toBe(
    'singular',
  );
  const negative = { solver: 'minres', preconditioner: 'jacobi' };
  expect(solveIteratively(sparse.fromDiagonal([-1, -2]), b, negative).status).toBe('indefinite');
  expect(() => sparse.jacobi(sparse.fromDiagonal([1, 0]))).toThrow('zero in row 1');
  expect(() => sparse.incompleteCholesky(sparse.fromDiagonal([1, -1]))).toThrow('pivot in row 1');
});
