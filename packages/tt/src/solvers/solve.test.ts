import { use } from '@ranktrain/core';
import { promote, view } from '@ranktrain/core/ndarray';
import { multiply, solveDense } from '@ranktrain/linalg';
import { solverOf } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { assertTrain, gap, gridMatrix, matrix, randomArray, trains } from '@ranktrain/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as tt from '../index.js';

const cube = (d, n) => new Array(d).fill(n);
const column = (x) => view(tt.toDense(x), [-1, 1]);
const vector = (...values) => view(matrix([values]), [-1]);
const stencil = (n, drift = 0) => sparse.fromBands(n, { [-1]: -1 - drift, 0: 2 + drift, 1: -1 });
const laplacian = (shape, drift = 0) => tt.kroneckerSum(shape.map((n) => stencil(n, drift)));
const plus = (A, c) => tt.addOperators(A, tt.scaleOperator(tt.identityOperator(A.rowShape), c));
const residual = (A, x, b) => Math.exp(tt.logNorm(tt.subtract(tt.apply(A, x), b)) - tt.logNorm(b));

/** Solves, and holds the reported error against the residual computed another way. */
function solved(A, b, options = {}) {
  const result = tt.solve(A, b, options);
  const truth = residual(A, result.solution, b);
  expect(Math.abs(result.error - truth)).toBeLessThan(1e-3 * truth + 1e-13);
  expect(result.status === 'converged').toBe(result.error <= (options.tolerance ?? 1e-8));
  return result;
}

describe.each(['amen', 'mals', 'als', 'cg', 'gmres'] as const)('%s', (method) => {
  const shape = [3, 5, 1, 4, 3];
  const options = { method, maxRank: method === 'als' ? 15 : undefined };
  const hop = { shape: [4, 4], dtype: 'complex128', data: new Float64Array(32) } as const;
  [hop.data[3], hop.data[9]] = [0.3, -0.3];
  const hermitian = tt.addOperators(
    laplacian(shape),
    tt.operatorFromTerms(shape, [{ factors: { 0: stencil(3), 3: hop } }]),
  );
  const cases = [
    ['real', laplacian(shape)],
    ['Hermitian', hermitian],
  ];
  if (method !== 'cg')
    cases.push(
      ['nonsymmetric', laplacian(shape, 3)],
      ['complex', plus(laplacian(shape), { re: -1, im: 2 })],
    );

  test.each(cases)('agrees with LU on a %s system', (_, A) => {
    const b = tt.randomTrain(shape, 2, { dtype: A.dtype });
    const { solution, status } = solved(A, b, options);
    expect(status).toBe('converged');
    assertTrain(solution);
    expect(gap(column(solution), solveDense(tt.operatorToDense(A), column(b)))).toBeLessThan(1e-7);
  });

  test('solves the degenerate cases', () => {
    const one = tt.solve(
      tt.kroneckerSum([
        matrix([
          [2, 0],
          [0, 4],
        ]),
      ]),
      tt.rankOne([vector(3, 4)]),
      options,
    );
    expect(gap(tt.toDense(one.solution), [1.5, 1])).toBeLessThan(1e-14);
    const x = tt.rankOne(
      cube(3, { shape: [2], dtype: 'complex128', data: Float64Array.of(1, 0, 0, 1) }),
    );
    const I = tt.identityOperator([2, 2, 2]);
    expect(
      gap(
        tt.toDense(tt.solve(tt.scaleOperator(I, 2), x, options).solution),
        tt.toDense(tt.scale(x, 0.5)),
      ),
    ).toBeLessThan(1e-14);
    const b = tt.add(
      tt.rankOne(cube(3, vector(1, 0))),
      tt.scale(tt.rankOne(cube(3, vector(0, 1))), 2),
    );
    const kept = tt.solve(I, b, { ...options, start: b });
    expect(kept.iterations).toBe(0);
    expect(gap(tt.toDense(kept.solution), tt.toDense(b))).toBeLessThan(1e-14);
    expect(tt.solve(I, tt.zeros([2, 2, 2]), options)).toMatchObject({
      status: 'converged',
      error: 0,
    });
  });

  test('does not converge on a singular system', () => {
    const eye = matrix([
      [1, 0],
      [0, 1],
    ]);
    const { status, error } = solved(
      tt.kroneckerOperator([
        matrix([
          [1, 0],
          [0, 0],
        ]),
        eye,
        eye,
      ]),
      tt.ones([2, 2, 2]),
      options,
    );
    expect(status).toBe('singular');
    expect(error).toBeGreaterThan(Math.SQRT1_2 - 1e-12);
    expect(solved(tt.scaleOperator(laplacian([2, 2]), 0), tt.ones([2, 2]), options).status).toBe(
      'singular',
    );
  });

  test('says when the rank cap binds', () => {
    const { status, solution } = solved(laplacian(cube(4, 8)), tt.ones(cube(4, 8)), {
      method,
      maxRank: 2,
    });
    expect([status, Math.max(...solution.ranks)]).toEqual(['max-rank', 2]);
  });
});

test('any train is a right-hand side, at any scale', () => {
  fc.assert(
    fc.property(trains, fc.constantFrom(1, 1e-120, 1e120), (b, c) => {
      const A = tt.scaleOperator(laplacian(b.shape, 1), c);
      const { solution, status } = tt.solve(A, b);
      expect(status).toBe('converged');
      assertTrain(solution);
      expect(gap(multiply(tt.operatorToDense(A), column(solution)), column(b))).toBeLessThan(1e-8);
    }),
    { numRuns: 30 },
  );
});

test('a thousand modes neither overflow nor underflow', () => {
  const A = tt.kroneckerOperator(
    cube(
      1000,
      matrix([
        [9, 1],
        [1, 9],
      ]),
    ),
  );
  const { solution, status } = tt.solve(A, tt.ones(cube(1000, 2)));
  expect(status).toBe('converged');
  expect(tt.logSum(solution).log).toBeCloseTo(1000 * Math.log(0.2), 7);
});

test('the result has ranks near the least, and the same bits each time', () => {
  const [A, x] = [laplacian(cube(6, 10), 1), tt.randomTrain(cube(6, 10), 3)];
  const { solution } = solved(A, tt.apply(A, x), { tolerance: 1e-11 });
  expect(solution.ranks).toEqual(x.ranks);
  expect(tt.solve(A, tt.apply(A, x), { tolerance: 1e-11 }).solution).toEqual(solution);
});

test('a permutation, whose projections are singular, is inverted', () => {
  const cycle = matrix([
    [0, 1, 0],
    [0, 0, 1],
    [1, 0, 0],
  ]);
  const b = tt.rankOne(cube(6, vector(1, 0, 0)));
  expect(solved(tt.kroneckerOperator(cube(6, cycle)), b).status).toBe('converged');
});

describe('with a large sparse first mode', () => {
  const K = gridMatrix([18, 18]);
  const bump = (k) =>
    sparse.fromDiagonal(Array.from({ length: 324 }, (_, i) => 0.01 * Math.cos(k * i)));
  const y = sparse.fromBands(3, { [-1]: 0.5, 1: 0.5 });
  const A = tt.operatorFromTerms(
    [324, 3, 3, 3],
    [{ factors: { 0: K } }, ...[1, 2, 3].map((k) => ({ factors: { 0: bump(k), [k]: y } }))],
  );
  const b = tt.ones(A.rowShape);

  test('the core stays sparse, and a warm start is used', () => {
    expect('values' in A.cores[0]).toBe(true);
    const { solution: start, status } = solved(A, b, { tolerance: 1e-10 });
    expect(status).toBe('converged');
    expect(solved(A, b, { start }).iterations).toBe(0);
    expect(solved(plus(A, 0.1), b, { start }).status).toBe('converged');
  });

  test('local solvers and preconditioners come from the registry', () => {
    let calls = 0;
    use({
      name: 'counting',
      solvers: { counted: (...given) => (calls++, solverOf('minres')(...given)) },
    });
    expect(solved(A, b, { solver: 'counted', preconditioner: 'algebraic-multigrid' }).status).toBe(
      'converged',
    );
    expect(calls).toBeGreaterThan(0);
  });
});

test('a preconditioner speeds CG with rounding', () => {
  const T = sparse.toDense(stencil(12));
  const [A, b] = [tt.kroneckerOperator([T, T, T]), tt.randomTrain(cube(3, 12), 2)];
  const precondition = tt.kroneckerOperator(
    cube(3, solveDense(T, sparse.toDense(sparse.identity(12)))),
  );
  expect(solved(A, b, { method: 'cg', precondition }).iterations).toBeLessThan(4);
});

test('limits end the run with the best so far', () => {
  const [A, b] = [laplacian(cube(5, 12)), tt.randomTrain(cube(5, 12), 12)];
  expect(solved(A, b, { maxIterations: 2 })).toMatchObject({
    status: 'max-iterations',
    iterations: 2,
  });
  const controller = new AbortController();
  const aborted = solved(A, b, { signal: controller.signal, onProgress: () => controller.abort() });
  expect(aborted).toMatchObject({ status: 'aborted', iterations: 1 });
  const beyond = tt.solve(laplacian([6, 6, 6]), tt.ones([6, 6, 6]), { tolerance: 1e-18 });
  expect([beyond.status, beyond.error < 1e-13]).toEqual(['stalled', true]);
});

describe('block systems', () => {
  const dense = (rows) =>
    sparse.toDense(
      sparse.fromBlocks(
        rows.map((row) => row.map((A) => A && sparse.fromDense(tt.operatorToDense(A)))),
      ),
    );
  const stack = (parts, dtype) => ({
    ...view(
      {
        shape: [1],
        dtype,
        data: Float64Array.from(parts.flatMap((x) => [...promote(tt.toDense(x), dtype).data])),
      },
      [-1, 1],
    ),
  });
  function agrees(A, b, options = {}) {
    const { solutions, status } = tt.solveBlocks(A, b, { tolerance: 1e-10, ...options });
    expect(status).toBe('converged');
    solutions.forEach(assertTrain);
    const { dtype } = solutions[0];
    expect(gap(stack(solutions, dtype), solveDense(dense(A), stack(b, dtype)))).toBeLessThan(1e-7);
    return solutions;
  }

  test.each(['amen', 'mals'])('%s solves the saddle point of a control problem', (method) => {
    const shape = [4, 5, 4];
    const [K, I] = [laplacian(shape, 1), tt.identityOperator(shape)];
    const A = [
      [I, null, tt.adjoint(K)],
      [null, tt.scaleOperator(I, 1e-3), tt.scaleOperator(I, -1)],
      [K, tt.scaleOperator(I, -1), null],
    ];
    const b = [tt.randomTrain(shape, 2, { dtype: 'complex128' }), tt.zeros(shape), tt.zeros(shape)];
    const start = agrees(A, b, { method });
    expect(tt.solveBlocks(A, b, { start }).iterations).toBe(0);
  });

  test('components may differ in one mode', () => {
    const B = tt.kroneckerOperator([randomArray([2, 6]), stencil(4), stencil(3)]);
    agrees(
      [
        [laplacian([6, 4, 3]), tt.adjoint(B)],
        [B, null],
      ],
      [tt.ones([6, 4, 3]), tt.randomTrain([2, 4, 3], 2)],
    );
  });
});

test('bad input names its place', () => {
  const [A, b] = [laplacian([3, 4]), tt.ones([3, 4])];
  expect(() => tt.solve(A, tt.ones([3, 5]))).toThrow('mode 1 has size 4 in A but 5 in b');
  expect(() => tt.solve(A, b, { start: tt.ones([3]) })).toThrow('A has 2 modes but start has 1');
  expect(() => tt.solve(tt.kroneckerOperator([matrix([[1, 2]])]), b)).toThrow(
    'mode 0 has 1 rows and 2 columns',
  );
  expect(() => tt.solve(A, b, { method: 'amn' })).toThrow('amen');
  expect(() => tt.solve(A, b, { tol: 1 })).toThrow('unknown option');
  expect(() => tt.solve(A, b, { method: 'als' })).toThrow('maxRank');
  expect(() => tt.solve(A, b, { solver: 'sor' })).toThrow('not among the solvers');
  expect(() => tt.solveBlocks([[A, A], [A]], [b, b])).toThrow('A[1]: expected 2 entries');
});
