// Each claim is checked with loops written here, which share nothing with the kernels.
import { test } from '@fast-check/vitest';
import { createRandom } from '@ranktrain/core';
import { gap, randomArray } from '@ranktrain/testing';
import fc from 'fast-check';
import { describe, expect } from 'vitest';
import * as linalg from './index.js';
import * as sparse from './sparse/index.js';

const at = ({ shape, data, dtype }, i, j) => {
  const p = i * shape[1] + j;
  return dtype === 'complex128' ? [data[2 * p], data[2 * p + 1]] : [data[p], 0];
};
const rangeOf = (n) => [...Array(n).keys()];

function build(m, n, dtype, entry) {
  const width = dtype === 'complex128' ? 2 : 1;
  const data = rangeOf(m * n).flatMap((p) => entry(Math.floor(p / n), p % n).slice(0, width));
  return { shape: [m, n], data: Float64Array.from(data), dtype };
}

const product = (a, b) =>
  build(a.shape[0], b.shape[1], a.dtype, (i, j) => {
    let [re, im] = [0, 0];
    for (let k = 0; k < a.shape[1]; k++) {
      const [[p, q], [r, s]] = [at(a, i, k), at(b, k, j)];
      re += p * r - q * s;
      im += p * s + q * r;
    }
    return [re, im];
  });
const like = (a, entry) => build(...a.shape, a.dtype, entry);
const conjugate = (a) => like(a, (i, j) => [at(a, i, j)[0], -at(a, i, j)[1]]);
const transpose = (a) => build(a.shape[1], a.shape[0], a.dtype, (i, j) => at(a, j, i));
const adjoint = (a) => conjugate(transpose(a));
const operations = { plain: (a) => a, transpose, conjugate, adjoint };
const diagonal = (values, dtype) =>
  build(values.length, values.length, dtype, (i, j) => [i === j ? values[i] : 0, 0]);
const identity = (n, dtype) => diagonal(Array(n).fill(1), dtype);
const plus = (a, b) => ({ ...a, data: a.data.map((x, p) => x + b.data[p]) });
const times = (c, a) => ({ ...a, data: a.data.map((x) => c * x) });
const masked = (a, keep) => like(a, (i, j) => (keep(i, j) ? at(a, i, j) : [0, 0]));
const size = (a) => Math.hypot(...a.data);

const near = (actual, expected, tolerance = 1e-13) =>
  expect(gap(actual, expected)).toBeLessThanOrEqual(tolerance);
const hasOrthonormalColumns = (Q) => near(product(adjoint(Q), Q), identity(Q.shape[1], Q.dtype));
const isUpperTriangular = (R) => expect(size(masked(R, (i, j) => i > j))).toBe(0);

const structures = {
  full: (a) => a,
  zero: (a) => times(0, a),
  rankOne: (a) =>
    product(
      build(a.shape[0], 1, a.dtype, (i) => at(a, i, 0)),
      build(1, a.shape[1], a.dtype, (_, j) => at(a, 0, j)),
    ),
  repeatedColumns: (a) => like(a, (i, j) => at(a, i, j % 2)),
  gradedRows: (a) => like(a, (i, j) => at(a, i, j).map((x) => x * 10 ** (-3 * i))),
  gradedColumns: (a) => like(a, (i, j) => at(a, i, j).map((x) => x * 10 ** (-3 * j))),
};
const seeds = fc.integer({ min: 1, max: 1e6 });
const sides = fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 4, max: 37 }));
const scales = fc.constantFrom(1, 1e-140, 1e140);
const operation = fc.constantFrom(...Object.keys(operations));

describe.each(['float64', 'complex128'])('%s', (dtype) => {
  const shaped = (shapes) =>
    fc
      .tuple(shapes, fc.constantFrom(...Object.keys(structures)), scales, seeds)
      .map(([shape, structure, scale, seed]) =>
        times(scale, structures[structure](randomArray(shape, dtype, seed))),
      );
  const matrices = shaped(fc.tuple(sides, sides));
  const squares = shaped(sides.map((n) => [n, n]));

  /** A fifth of the entries, with a dominant positive diagonal. */
  function dominant(n, seed, hermitian) {
    const random = createRandom(seed);
    const a = masked(randomArray([n, n], dtype, seed), () => random.uniform() < 0.2);
    const b = hermitian ? plus(a, adjoint(a)) : a;
    const sums = rangeOf(n).map((i) =>
      rangeOf(n).reduce((sum, j) => sum + Math.hypot(...at(b, i, j)), 1),
    );
    return plus(b, diagonal(sums, dtype));
  }

  test.prop([matrices, sides, operation, operation])(
    'products are those of the triple loop',
    (a, n, opA, opB) => {
      const b = randomArray([a.shape[1], n], dtype);
      near(linalg.multiply(operations[opA](a), operations[opB](b), opA, opB), product(a, b));
    },
  );

  test.prop([matrices])('QR and LQ reconstruct, with orthonormal and triangular factors', (a) => {
    const [{ Q, R }, lq] = [linalg.qr(a), linalg.lq(a)];
    near(product(Q, R), a);
    near(product(lq.L, lq.Q), a);
    [Q, adjoint(lq.Q)].forEach(hasOrthonormalColumns);
    [R, adjoint(lq.L)].forEach(isUpperTriangular);
  });

  test.prop([matrices])('pivoted QR reconstructs, with a falling diagonal', (a) => {
    const { Q, R, order } = linalg.pivotedQr(a);
    near(
      product(Q, R),
      like(a, (i, j) => at(a, i, order[j])),
    );
    hasOrthonormalColumns(Q);
    const pivots = rangeOf(R.shape[0]).map((i) => Math.hypot(...at(R, i, i)));
    pivots
      .slice(1)
      .forEach((pivot, i) =>
        expect(pivot).toBeLessThanOrEqual(pivots[i] * (1 + 1e-7) + 1e-14 * pivots[0]),
      );
  });

  test.prop([matrices])(
    'the SVD reconstructs, with orthonormal vectors and falling values',
    (a) => {
      const { U, values, Vh } = linalg.svd(a);
      near(product(product(U, diagonal(values, dtype)), Vh), a);
      [U, adjoint(Vh)].forEach(hasOrthonormalColumns);
      near(values, values.map(Math.abs).sort().reverse(), 0);
      near(linalg.singularValues(a), values);
    },
  );

  test.prop([squares])('Hermitian eigenpairs reconstruct, in rising order', (b) => {
    const a = plus(b, adjoint(b));
    const { values, vectors: V, warnings } = linalg.hermitianEigen(a);
    near(product(product(V, diagonal(values, dtype)), adjoint(V)), a);
    hasOrthonormalColumns(V);
    near(values, values.toSorted(), 0);
    expect(warnings).toBeUndefined();
  });

  test.prop([squares])(
    'the Schur form reconstructs, and its eigenvalues add up to the trace',
    (a) => {
      const { Q, T, values } = linalg.schur(a);
      near(product(product(Q, T), adjoint(Q)), a);
      hasOrthonormalColumns(Q);
      expect(size(masked(T, (i, j) => i > j + Number(dtype === 'float64')))).toBe(0);
      const excess = rangeOf(a.shape[0]).reduce(
        (sum, i) => sum + values.data[2 * i] - at(a, i, i)[0],
        0,
      );
      expect(Math.abs(excess)).toBeLessThanOrEqual(1e-13 * size(a));
    },
  );

  test.prop([squares])('LU reconstructs, even a singular matrix', (a) => {
    const { factors, order } = linalg.lu(a);
    const L = plus(
      masked(factors, (i, j) => i > j),
      identity(a.shape[0], dtype),
    );
    near(
      product(
        L,
        masked(factors, (i, j) => i <= j),
      ),
      like(a, (i, j) => at(a, order[i], j)),
    );
  });

  test.prop([sides, seeds, scales])(
    'Cholesky reconstructs, and its triangle solves',
    (n, seed, scale) => {
      const [a, b] = [times(scale, dominant(n, seed, true)), randomArray([n, 2], dtype)];
      const L = linalg.cholesky(a);
      near(product(L, adjoint(L)), a);
      isUpperTriangular(adjoint(L));
      near(product(L, linalg.solveTriangular(L, b, { lower: true })), b);
    },
  );

  test.prop([sides, sides, seeds])(
    'a least-squares residual is orthogonal to the columns',
    (m, n, seed) => {
      const [a, b] = [randomArray([m, n], dtype, seed), randomArray([m, 1], dtype, seed + 1)];
      const { solution } = linalg.leastSquares(a, b);
      const residual = plus(b, times(-1, product(a, solution)));
      expect(size(product(adjoint(a), residual))).toBeLessThan(
        1e-13 * size(a) * (size(b) + size(a) * size(solution)),
      );
    },
  );

  test.prop([matrices, sides])(
    'sparse products, sums and adjoints are the dense ones',
    (full, n) => {
      const a = masked(full, (i, j) => (3 * i + 7 * j) % 4 === 0);
      const b = masked(randomArray([a.shape[1], n], dtype), (i, j) => (i + j) % 3 === 0);
      const [A, B] = [a, b].map((dense) => sparse.fromDense(dense));
      near(sparse.multiply(A, b), product(a, b));
      near(sparse.toDense(sparse.multiply(A, B)), product(a, b));
      near(sparse.toDense(sparse.add(A, sparse.fromDense(full), 2)), plus(a, times(2, full)));
      near(sparse.toDense(sparse.adjoint(A)), adjoint(a), 0);
    },
  );

  const factorizations = fc.constantFrom('lu', 'bandedLu', 'cholesky', 'factorize');
  test.prop([sides, seeds, scales, factorizations, operation])(
    'every sparse factorisation solves',
    (n, seed, scale, method, op) => {
      const a = times(scale, dominant(n, seed, method === 'cholesky' || seed % 2 === 0));
      const b = randomArray([n, 3], dtype);
      near(product(operations[op](a), sparse.solve(sparse[method](sparse.fromDense(a)), b, op)), b);
    },
  );

  const solvers = fc.constantFrom('cg', 'minres', 'gmres', 'bicgstab');
  const preconditioners = fc.constantFrom('none', 'jacobi', 'incomplete-lu', 'algebraic-multigrid');
  test.prop([sides, seeds, scales, solvers, preconditioners, fc.constantFrom(2, 500)])(
    'a Krylov method reports its true residual, and converges if it has the steps',
    (n, seed, scale, solver, preconditioner, maxIterations) => {
      const a = times(scale, dominant(n, seed, solver === 'cg' || solver === 'minres'));
      const b = randomArray([n, 1], dtype, seed);
      const { solution, status, error } = linalg.solveIteratively(sparse.fromDense(a), b, {
        solver,
        preconditioner,
        maxIterations,
      });
      expect(error).toBeCloseTo(gap(product(a, solution), b), 13);
      expect(status).toBe(error <= 1e-10 ? 'converged' : 'max-iterations');
      if (maxIterations > 2) expect(status).toBe('converged');
    },
  );

  test.prop([fc.integer({ min: 1, max: 130 }), scales, seeds])(
    'the FFT is the DFT, and its inverse undoes it',
    (n, scale, seed) => {
      const a = times(scale, randomArray([n, 2], dtype, seed));
      const x = build(n, 2, 'complex128', (i, j) => at(a, i, j));
      const F = build(n, n, 'complex128', (j, k) => {
        const angle = (-2 * Math.PI * ((j * k) % n)) / n;
        return [Math.cos(angle), Math.sin(angle)];
      });
      const y = linalg.fft(a, { axis: 0 });
      near(y, product(F, x));
      near(linalg.fft(y, { axis: 0, inverse: true }), x);
    },
  );
});
