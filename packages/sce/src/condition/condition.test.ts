import { norm2, view } from '@ranktrain/core/ndarray';
import { hermitianEigen, multiply, solveDense, solveIteratively } from '@ranktrain/linalg';
import { addScaled, identity, scaled, take, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { gap, gridMatrix, matrix, randomArray, tabulate } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import * as sce from '../index.js';
import { magnitudes } from '../matrix.js';

const all = { samples: Infinity };
const vector = (values) => view(matrix([values]), [-1]);
const times = (A, x) => view(multiply(A, view(x, [x.shape[0], -1])), x.shape);

/** The norms of the rows of ∂x/∂p, by differencing whole solves. */
function byDifferences(p, solveAt, unit = () => 1) {
  const columns = p.map((value, j) => {
    const [ahead, behind] = [1e-6, -1e-6].map((h) => solveAt(p.with(j, value + h * unit(value))));
    return magnitudes(scaled(addScaled(ahead, -1, behind), 5e5));
  });
  return [...columns[0].keys()].map((i) => norm2(columns.map((column) => column[i])));
}

const square = (entry) => (p) => tabulate([4, 4], ([i, j]) => entry(p, i, j));
const families = {
  tridiagonal: [
    [3, 1, -1, 4, 2, 0.5, 5, 1, -2, 6],
    square((p, i, j) => (Math.abs(i - j) < 2 ? p[2 * i + j] : 0)),
    (A) => sce.linearStructure(A, 'tridiagonal'),
  ],
  Hessenberg: [
    [4, 1, 2, 1, -1, 5, 1, 2, 3, 6, 1, 2, 7],
    square((p, i, j) => (j >= i - 1 ? p[[0, 4, 7, 9][i] + j] : 0)),
    (A) => sce.linearStructure(sparse.fromDense(A), 'hessenberg'),
  ],
  symmetric: [
    [4, 1, 2, 1, 5, 1, 2, 6, 1, 7],
    square((p, i, j) => p[[0, 3, 5, 6][Math.min(i, j)] + Math.max(i, j)]),
    (A) => sce.linearStructure(A, 'symmetric'),
  ],
  'symmetric Toeplitz': [
    [3, 1, -0.5, 2],
    square((p, i, j) => p[Math.abs(i - j)]),
    (A) => sce.linearStructure(A, 'symmetric-toeplitz'),
  ],
  Pei: [
    [0.3, 2],
    square((p, i, j) => (i === j) * p[0] + p[1]),
    (_, p) => sce.peiStructure(4, ...p),
  ],
  Vandermonde: [
    [-1, 0.2, 0.7, 2],
    square((p, i, j) => p[j] ** i),
    (_, p) => sce.vandermondeStructure(p),
  ],
  'dual Vandermonde': [
    [-1, 0.2, 0.7, 2],
    square((p, i, j) => p[i] ** j),
    (_, p) => sce.vandermondeStructure(p, 'dual'),
  ],
  'Cauchy-like': [
    [1, 2, 3, 4, 1.5, 2.4, 3.3, 0.5, 1, -2, 3, 1, 2, 1, -1, 4],
    square((p, i, j) => (p[8 + i] * p[12 + j]) / (p[i] - p[4 + j])),
    (_, p) =>
      sce.cauchyStructure({
        s: p.slice(0, 4),
        t: p.slice(4, 8),
        u: p.slice(8, 12),
        v: p.slice(12),
      }),
  ],
  "a user's kernel": [
    [0.7, 2e-3],
    square((p, i, j) => Math.exp(-p[0] * (i - j) ** 2) + (i === j) * 100 * p[1]),
    (_, p, at) => sce.mapStructure(p, at),
  ],
};

describe.each(Object.entries(families))('%s', (_, [p, at, structureOf]) => {
  const b = [1, -2, 0.5, 3];
  const solveAt = (q) => solveDense(at(q), vector(q.slice(p.length)));
  const system = { structure: structureOf(at(p), p, at), b: vector(b) };

  test('all samples, and adjoint solves, give the gradients of the solution', () => {
    const expected = byDifferences([...p, ...b], solveAt);
    expect(gap(sce.entrywiseCondition(system, all).condition, expected)).toBeLessThan(1e-6);
    expect(gap(vector([...sce.exactCondition(system, [0, 1, 2, 3])]), expected)).toBeLessThan(1e-6);
  });

  test('relative perturbations give relative errors', () => {
    const x = solveAt([...p, ...b]).data;
    const expected = byDifferences([...p, ...b], solveAt, Math.abs).map(
      (value, i) => value / Math.abs(x[i]),
    );
    expect(
      gap(
        sce.entrywiseCondition(system, { ...all, perturbations: 'relative' }).condition,
        expected,
      ),
    ).toBeLessThan(1e-6);
  });
});

test('a complex entry is two parameters', () => {
  const [A, b] = [randomArray([3, 3], 'complex128'), randomArray([3], 'complex128', 2)];
  const solveAt = (p) =>
    solveDense(
      { ...A, data: Float64Array.from(p.slice(0, 18)) },
      { ...b, data: Float64Array.from(p.slice(18)) },
    );
  const [expected, system] = [
    byDifferences([...A.data, ...b.data], solveAt),
    { structure: sce.linearStructure(A), b },
  ];
  expect(gap(sce.entrywiseCondition(system, all).condition, expected)).toBeLessThan(1e-6);
  expect(gap(vector([...sce.exactCondition(system, [0, 1, 2])]), expected)).toBeLessThan(1e-6);
});

test('matrix equations agree with differences', () => {
  const [T, R, B] = [
    randomArray([3, 3]),
    randomArray([2, 2], 'float64', 2),
    randomArray([3, 2], 'float64', 3),
  ];
  const kron = (a, b) =>
    sparse.toDense(sparse.kronecker(sparse.fromDense(a), sparse.fromDense(transpose(b))));
  const split = (p) => [
    { ...T, data: Float64Array.from(p.slice(0, 9)) },
    { ...R, data: Float64Array.from(p.slice(9)) },
  ];
  const solving = (P) => (C) => view(solveDense(P, view(C, [6])), [3, 2]);
  const sum = ([t, r]) => addScaled(kron(t, identity(2)), 1, kron(identity(3), r));
  const stein = ([t, r]) => addScaled(kron(t, r), -1, identity(6));
  const systems = [
    [sum, { structure: sce.sylvesterStructure(T, R) }],
    [
      stein,
      {
        structure: sce.equationStructure([T, R], ([t, r], X) =>
          addScaled(multiply(multiply(t, X), r), -1, X),
        ),
        solver: solving(stein([T, R])),
      },
    ],
  ];
  for (const [P, system] of systems) {
    const expected = byDifferences([...T.data, ...R.data], (p) => solving(P(split(p)))(B));
    expect(
      gap(
        sce.entrywiseCondition({ ...system, b: B }, { ...all, exactRhs: true }).condition,
        expected,
      ),
    ).toBeLessThan(1e-6);
    if (!system.solver)
      expect(
        sce.exactCondition({ ...system, b: B }, [3], { exactRhs: true })[0] / expected[3],
      ).toBeCloseTo(1, 6);
  }
});

test('an estimate costs one solve for each sample, and is unbiased', () => {
  const [A, x] = [randomArray([6, 6]), randomArray([6])];
  let solves = 0;
  const system = {
    structure: sce.linearStructure(A),
    x,
    solver: (b) => (solves++, solveDense(A, b).data),
  };
  const draws = Array.from(
    { length: 400 },
    (_, seed) => sce.entrywiseCondition(system, { seed }).condition.data[0],
  );
  expect(solves).toBe(800);
  expect(
    draws.reduce((a, b) => a + b) / 400 / sce.entrywiseCondition(system, all).condition.data[0],
  ).toBeCloseTo(1, 1);
});

test.each(['float64', 'complex128'])(
  'normwise estimates of a %s matrix bracket the truth',
  (dtype) => {
    const oneNorm = (M) =>
      Math.max(
        ...Array.from({ length: 60 }, (_, j) =>
          magnitudes(take(M, 1, [j])).reduce((a, b) => a + b),
        ),
      );
    for (const seed of [1, 2, 3, 4]) {
      const A = randomArray([60, 60], dtype, seed);
      const inverse = solveDense(A, identity(60));
      for (const given of [A, sparse.fromDense(scaled(A, 1e-200))]) {
        const ratio =
          sce.oneNormCondition(given, { seed }).condition / oneNorm(A) / oneNorm(inverse);
        expect(ratio).toBeGreaterThan(0.7);
        expect(ratio).toBeLessThan(1 + 1e-9);
        const { condition, confidence } = sce.frobeniusCondition(given, {
          seed,
          probability: 0.999,
          factor: 2,
        });
        expect(Math.abs(Math.log2(condition / norm2(A.data) / norm2(inverse.data)))).toBeLessThan(
          1,
        );
        expect(confidence.probability).toBeGreaterThan(0.999);
      }
    }
  },
);

test('cheap solvers come near, and say that they may be short', () => {
  const A = gridMatrix([60, 70], (m) => sparse.fromBands(m, { [-1]: -m, 0: 2 * m, 1: -m }));
  const exact = sce.frobeniusCondition(A, { samples: 4 });
  const solvers = [
    sce.earlyCg(A),
    sce.oneVCycle(A),
    sce.oneVCycle(A, { grid: [60, 70], smooth: 'after' }),
    sce.compressedCholesky(A, { maxRank: 3, blockSize: 8 }),
  ];
  for (const solver of solvers) {
    const { condition, likelyUnderestimate } = sce.frobeniusCondition(
      { matrix: A, solver },
      { samples: 4 },
    );
    expect(Math.abs(Math.log2(condition / exact.condition))).toBeLessThan(1.2);
    expect([likelyUnderestimate, exact.likelyUnderestimate]).toEqual([true, false]);
  }
  const cutShort = (b) => solveIteratively(A, b, { maxIterations: 3 });
  expect(sce.frobeniusCondition({ matrix: A, solver: cutShort }).warnings[0]).toContain(
    'max-iterations',
  );
});

test('compression is exact when nothing is dropped, and definite whatever is', () => {
  const [A, x] = [gridMatrix([9, 8, 7]), randomArray([504])];
  expect(
    gap(sce.compressedCholesky(A, { tolerance: 0, blockSize: 4 }).solve(sparse.multiply(A, x)), x),
  ).toBeLessThan(1e-12);
  const G = randomArray([40, 40]);
  const S = multiply(G, G, 'transpose');
  expect(
    gap(
      times(
        S,
        sce.hssCholesky(S, { tolerance: 0, blockSize: 6 }).solve(take(x, 0, [...Array(40).keys()])),
      ),
      [...x.data.subarray(0, 40)],
    ),
  ).toBeLessThan(1e-8);
  const { solve, entries } = sce.hssCholesky(S, { maxRank: 1, blockSize: 4 });
  const inverse = matrix(
    Array.from({ length: 40 }, (_, j) => [...solve(tabulate([40], ([i]) => +(i === j))).data]),
  );
  expect(hermitianEigen(inverse).values[0]).toBeGreaterThan(0);
  expect(entries).toBeLessThan(300);
});

test('the digits that a diagnosis promises are right, and not far too few', () => {
  // 360360 makes the Hilbert matrix whole, so that x = 1 is known exactly.
  const A = tabulate([8, 8], ([i, j]) => 360360 / (i + j + 1));
  const b = times(
    A,
    tabulate([8], () => 1),
  );
  const { kind, solution } = sce.diagnose({ matrix: A, b });
  expect(kind).toBe('positive-definite');
  solution.x.data.forEach((value, i) =>
    expect(Math.abs(value - 1)).toBeLessThan(10 ** -solution.entryDigits[i]),
  );
  expect(solution.digits).toBeGreaterThanOrEqual(5);
  expect(
    sce.diagnose({ matrix: A, b, x: tabulate([8], ([i]) => (i === 0 ? 1.005 : 1)) }).solution
      .entryDigits[0],
  ).toBe(2);
});

test('bad input is named', () => {
  const A = matrix([
    [1, 2],
    [3, 4],
  ]);
  expect(() => sce.linearStructure(A, 'upper-triangular')).toThrow('matrix at (1, 0)');
  expect(() => sce.linearStructure(A, 'toeplitz')).toThrow('matrix at (1, 1)');
  expect(() => sce.vandermondeStructure([1, 2, 1])).toThrow('distinct');
  expect(() =>
    sce.frobeniusCondition(
      matrix([
        [1, 2],
        [2, 4],
      ]),
    ),
  ).toThrow('singular');
  expect(() => sce.frobeniusCondition({ matrix: A, solver: () => vector([1, NaN]) })).toThrow(
    'solve(b) at (1)',
  );
  expect(() =>
    sce.entrywiseCondition({ structure: sce.linearStructure(A), x: vector([1]) }),
  ).toThrow('x.shape');
  expect(() => sce.frobeniusCondition(A, { sample: 3 })).toThrow('samples');
  const indefinite = sparse.fromDiagonal([1, -3, 1]);
  expect(() =>
    sce.frobeniusCondition({ matrix: indefinite, solver: sce.earlyCg(indefinite) }, all),
  ).toThrow('indefinite');
});
