import type { NdArray, RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { lu, schur, sineTransform } from '@ranktrain/linalg';
import { addScaled, identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  type AnySolver,
  cgSteps,
  compressedCholesky,
  earlyCg,
  type EarlyCgOptions,
  frobeniusCondition,
  hssCholesky,
  type Matrix,
  oneVCycle,
} from '@ranktrain/sce';
import { gridMatrix, tabulate } from '@ranktrain/testing';
import { absolute, withinFactor, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { fixedDirections, quantilesOf } from './draws.js';

const example7 = (): sparse.RealSparseMatrix =>
  sparse.fromDiagonal(
    Array.from({ length: 9900 }, (_, j) => (j < 2 ? 100 ** (j - 2) : 1 + ((j - 2) * 99) / 9897)),
  );

/** The eigenvalues of tridiag(−1, 2, −1). */
const lineSpectrum = (m: number): Float64Array =>
  Float64Array.from({ length: m }, (_, k) => 4 * Math.sin(((k + 1) * Math.PI) / (2 * m + 2)) ** 2);

/** The Schur complement on the middle line of the five-point matrix, which the sine transform diagonalises. */
function middleLine(m: number): RealArray {
  const values = lineSpectrum(m).map((λ) => {
    let pivot = 2 + λ;
    for (let line = 1; line < (m - 1) / 2; line++) pivot = 2 + λ - 1 / pivot;
    return 2 + λ - 2 / pivot;
  });
  return sineTransform(scaleAxis(sineTransform(identity(m), { type: 1 }), 1, values), {
    type: 1,
    inverse: true,
  });
}

/** With as many samples as unknowns, the estimate is κ_F itself. */
function exact(name: string, build: () => Matrix, expected: number): Problem {
  return {
    name: `κ_F of ${name}`,
    source: 'closed-form spectrum',
    run: () => [
      relative('κ_F', frobeniusCondition(build(), { samples: Infinity }).condition, expected, 1e-6),
    ],
  };
}

/** The 5%, 50% and 95% points of two-sample estimates over κ_F. */
function spread(name: string, build: () => Matrix, kappa: number, expected: number[]): Problem {
  return {
    name: `2,000 two-sample estimates of ${name}`,
    source: 'closed-form spectrum',
    run() {
      const matrix = build();
      const solver = sparse.cholesky('data' in matrix ? sparse.fromDense(matrix) : matrix);
      const problem = {
        size: matrix.shape[0],
        norm: norm2('data' in matrix ? matrix.data : matrix.values),
        solver,
      };
      const found = quantilesOf(
        2000,
        (seed) => frobeniusCondition(problem, { seed }).condition / kappa,
        [0.05, 0.5, 0.95],
      );
      return found.map((value, i) =>
        relative(`${[5, 50, 95][i]}% point of the ratio`, value, expected[i], 0.2),
      );
    },
  };
}

function vCycle(grid: number[], exactSolves: number, oneCycle: number): Problem {
  return {
    name: `one V-cycle on ${grid.join(' × ')}, fixed directions`,
    source: 'sparse LU and a plain V-cycle',
    tier: grid[0] === 63 ? 'quick' : undefined,
    run() {
      const matrix = gridMatrix(grid);
      const estimate = (solver?: AnySolver): number =>
        frobeniusCondition({ matrix, solver }, { directions: fixedDirections(matrix.shape[0]) })
          .condition;
      return [
        relative('exact solves', estimate(), exactSolves, 1e-6),
        relative('one cycle', estimate(oneVCycle(matrix, { grid })), oneCycle, 1e-6),
      ];
    },
  };
}

function twoGridRadius(m: number, dimension: number, expected: number[]): Figure[] {
  const A = gridMatrix(new Array<number>(dimension).fill(m));
  const line = sparse.fromDense(
    tabulate([m, m >> 1], ([i, j]) => Math.max(0, 1 - Math.abs(i - 2 * j - 1) / 2)),
  );
  const prolongations = [dimension === 1 ? line : sparse.kronecker(line, line)];
  return expected.map((radius, after) => {
    const cycle = sparse.multigrid(A, { prolongations, smoother: 'jacobi', after });
    const { data } = schur(addScaled(identity(A.shape[0]), -1, cycle(sparse.toDense(A)))).values;
    const found = Math.max(...data.map((re, i) => (i % 2 ? 0 : Math.hypot(re, data[i + 1]))));
    return relative(`radius in ${dimension}D with ${after + 1} sweeps`, found, radius, 1e-6);
  });
}

function earlyNorms(
  name: string,
  matrix: Matrix,
  options: EarlyCgOptions,
  expected: Record<number, number>,
): Figure[] {
  const directions = fixedDirections(matrix.shape[0], 1);
  const estimate = (solver?: AnySolver): number =>
    frobeniusCondition({ matrix, solver }, { directions }).condition;
  const full = estimate();
  return Object.entries(expected).map(([steps, share]) => {
    const early = estimate(
      earlyCg(matrix, { ...options, maxIterations: Number(steps), tolerance: 0 }),
    );
    return absolute(`${name}: ‖uₖ‖/‖u‖ after ${steps} steps`, early / full, share, 0.02);
  });
}

/** The median of two-sample estimates must be within a factor 3 of κ_F. */
function cheap(
  name: string,
  build: () => Matrix,
  kappa: number,
  solvers: (A: Matrix) => [string, AnySolver][],
  tier?: 'benchmark',
): Problem {
  return {
    name,
    source: 'closed-form spectrum; Laub and Xia, Tables IV, VI and VII',
    tier,
    run() {
      const matrix = build();
      return solvers(matrix).map(([label, solver]) => {
        const [median] = quantilesOf(
          15,
          (seed) => frobeniusCondition({ matrix, solver }, { seed }).condition,
        );
        return withinFactor(`median estimate, ${label}`, median, kappa, 3);
      });
    },
  };
}

const compressed = (A: Matrix): [string, AnySolver][] => {
  const analysis = sparse.analyze(A as sparse.SparseMatrix, { ordering: 'nested-dissection' });
  return [0.1, 0.01, 0.001].map((tolerance) => [
    `compressed multifrontal at ${tolerance}`,
    compressedCholesky(A, { tolerance, analysis }),
  ]);
};
const hss = (A: Matrix): [string, AnySolver][] => [
  ['exact solves', lu(A as NdArray)],
  ...[2, 3].map((maxRank): [string, AnySolver] => [
    `HSS of rank ${maxRank}`,
    hssCholesky(A, { maxRank }),
  ]),
];

export const frobeniusProblems: Problem[] = [
  exact('tridiag(−1, 2, −1), n = 1023', () => gridMatrix([1023]), 8658085.13),
  exact('tridiag(−1, 2, −1), n = 10⁴', () => gridMatrix([10_000]), 2582462310),
  exact('Example 7', example7, 57733496),
  exact('five-point, 33²', () => gridMatrix([33, 33]), 11292.0642),
  exact('five-point, 65²', () => gridMatrix([65, 65]), 83609.2279),
  exact('five-point, 100²', () => gridMatrix([100, 100]), 301090.702),
  exact('the middle line, n = 511', () => middleLine(511), 8385.93959),
  exact('the middle line, n = 1023', () => middleLine(1023), 23745.9289),
  spread('tridiag(−1, 2, −1), n = 1023', () => gridMatrix([1023]), 8658085.13, [0.368, 0.955, 1.9]),
  spread('five-point, 65²', () => gridMatrix([65, 65]), 83609.2279, [0.678, 1.02, 1.66]),
  spread('the middle line, n = 511', () => middleLine(511), 8385.93959, [0.669, 1.06, 1.69]),
  vCycle([1023], 7804932.01, 6578209.8),
  vCycle([31, 31], 8245.98221, 6324.72331),
  vCycle([63, 63], 65906.666, 44947.2963),
  vCycle([255, 255], 4164839.92, 2975027.2),
  {
    name: 'two-grid spectral radii',
    source: 'dense eigenvalues',
    run: () => [
      ...twoGridRadius(31, 1, [1 / 3, 1 / 9]),
      ...twoGridRadius(15, 2, [0.66026176, 0.435945592]),
    ],
  },
  {
    name: 'CG stopped early, one fixed direction',
    source: 'plain CG; Laub and Xia, Example 7',
    tier: 'quick',
    run: () => [
      ...earlyNorms('Example 7', example7(), {}, { 20: 0.0008998, 60: 0.03297, 108: 1 }),
      ...earlyNorms(
        'IC(0) on 100²',
        gridMatrix([100, 100]),
        { preconditioner: 'incomplete-cholesky' },
        { 5: 0.3326, 10: 0.6851, 17: 0.8842, 24: 0.9439, 40: 0.9991 },
      ),
      absolute(
        'the bound (16), which the paper puts at about 108',
        cgSteps({ smallest: [1e-4, 1e-2, 1], largest: 100 }).most,
        108,
        1,
      ),
    ],
  },
  cheap(
    'HSS Cholesky on the middle line, n = 511',
    () => middleLine(511),
    8385.93959,
    hss,
    'benchmark',
  ),
  cheap(
    'HSS Cholesky on the middle line, n = 1023',
    () => middleLine(1023),
    23745.9289,
    hss,
    'benchmark',
  ),
  cheap(
    'V-cycle on five-point, 257²',
    () => gridMatrix([257, 257]),
    5048600.84,
    (A) => [['one V-cycle', oneVCycle(A, { grid: [257, 257] })]],
    'benchmark',
  ),
  cheap(
    'multifrontal on five-point, 255²',
    () => gridMatrix([255, 255]),
    4931946.33,
    compressed,
    'benchmark',
  ),
  cheap(
    'multifrontal on five-point, 511²',
    () => gridMatrix([511, 511]),
    39535756.1,
    compressed,
    'benchmark',
  ),
];
