import { evaluate, integrate } from '@ranktrain/fem';
import {
  type BoundaryControlOptions,
  type BoundaryControlProblem,
  type BoundaryControlSolution,
  solutionDistance,
  solveBoundaryControl,
} from '@ranktrain/optimize/boundary-control';
import { type AffineField, fieldRange } from '@ranktrain/sg-fem';
import { absolute, atMost, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { sideProblems } from './sides.js';
import { line, square } from './model.js';

const methods = ['reduced', 'minres', 'bicgstab'] as const;
const dense = 'independent: dense reduced Hessian, with bounded least squares for constraints';

/** A result, which must have converged. */
function solved(
  problem: BoundaryControlProblem,
  options: BoundaryControlOptions,
): BoundaryControlSolution {
  const result = solveBoundaryControl(problem, options);
  if (result.status !== 'converged') throw new Error(`the solve ended as ${result.status}`);
  return result;
}

const ends = ({ control }: BoundaryControlSolution): Float64Array => evaluate(control, [[0], [1]]);
const largestGap = (a: ArrayLike<number>, b: ArrayLike<number>): number =>
  Math.max(...Array.from(a, (value, i) => Math.abs(value - b[i])));

/** MINRES steps from zero to a reduction of 1e-10. */
const stepsOf = (
  problem: BoundaryControlProblem,
  degree: number,
  preconditioner: 'mean' | 'kronecker' = 'kronecker',
): number =>
  solved(problem, { degree, preconditioner, method: 'minres', reduction: 1e-10 }).history[0].steps;

const lineRows = [
  { N: 1, degree: 4, control: [1.4423028897, -0.35388309248], cost: 0.14509152136 },
  { N: 2, degree: 3, control: [1.3681201018, -0.28156155494], cost: 0.16126708287 },
];

const squareRows = [
  {
    upper: undefined,
    cost: 0.10783065413,
    norm: 0.20849326634,
    probe: 0.26780703247,
    active: 0,
    variance: 0.13491914543,
    distances: [0.01413, 0.004641, 0.001573, 0.0005462],
    orders: [1.61, 1.56, 1.53],
  },
  {
    upper: 0.2,
    cost: 0.10816091174,
    norm: 0.1880483839,
    probe: 0.2,
    active: 8,
    variance: 0.13485425541,
    distances: [0.01287, 0.004703, 0.002039, 0.000794],
    orders: [1.45, 1.21, 1.36],
  },
];
type SquareRow = (typeof squareRows)[0];
const boundName = ({ upper }: SquareRow): string =>
  upper === undefined ? 'no bound' : `u ≤ ${upper}`;

function onSquare(row: SquareRow, method: (typeof methods)[number]): Figure[] {
  const problem = square(4, row.upper);
  const { cost, control, active, state, iterations } = solved(problem, { degree: 2, method });
  const squares = integrate(problem.mesh, (at) => at.field(control).value ** 2, { boundary: true });
  const [rows, P] = state.coefficients.shape;
  let variance = 0;
  for (let j = 1; j < P; j++) {
    const mode = {
      space: control.space,
      values: new Float64Array(rows).map((_, i) => state.coefficients.data[i * P + j]),
    };
    variance += integrate(problem.mesh, (at) => at.field(mode).value ** 2, { quadrature: 2 });
  }
  return [
    relative('cost', cost, row.cost, 1e-5),
    relative('‖u‖', Math.sqrt(squares), row.norm, 1e-5),
    relative('u(1, ½)', evaluate(control, [[1, 0.5]])[0], row.probe, 1e-5),
    ...(row.upper ? [absolute('active nodes', active.upper.length, row.active, 0)] : []),
    relative('∫Var y', variance, row.variance, 1e-5),
    ...(method !== 'reduced' && row.upper
      ? [absolute('linear solves from zero', iterations, 3, 0)]
      : []),
  ];
}

function meshConvergence(row: SquareRow): Figure[] {
  const results: BoundaryControlSolution[] = [];
  for (const level of [2, 3, 4, 5, 6])
    results.push(solved(square(level, row.upper), { degree: 1, start: results.at(-1) }));
  const distances = results.slice(1).map((fine, i) => solutionDistance(results[i], fine).control);
  return [
    ...distances.map((d, i) =>
      relative(`distance from level ${i + 2} to ${i + 3}`, d, row.distances[i], 0.02),
    ),
    ...row.orders.map((order, i) =>
      relative(`order at level ${i + 4}`, Math.log2(distances[i] / distances[i + 1]), order, 0.02),
    ),
  ];
}

export const problems: Problem[] = [
  ...lineRows.flatMap((row) =>
    methods.map((method): Problem => ({
      name: `1. Line, N = ${row.N}, Q = ${row.degree}, by ${method}`,
      source: dense,
      tier: 'quick',
      run() {
        const result = solved(line(row.N, 64), { degree: row.degree, method });
        return [
          ...row.control.map((u, x) => relative(`u(${x})`, ends(result)[x], u, 1e-6)),
          relative('cost', result.cost, row.cost, 1e-6),
        ];
      },
    })),
  ),
  {
    name: '1. Line, N = 1: convergence to the limit',
    source: 'independent: direct integration',
    tier: 'quick',
    run() {
      const limit = [1.4422731532, -0.35388816424];
      const at = (cells: number, degree: number): Float64Array =>
        ends(solved(line(1, cells), { degree, tolerance: 1e-10 }));
      const [coarse, fine] = [at(128, 12), at(256, 12)];
      const gaps = [1, 3, 5].map((degree) => largestGap(at(128, degree), coarse));
      return [
        ...[1.5545e-3, 3.8888e-4, 9.7233e-5, 2.4309e-5].map((error, i) =>
          relative(
            `largest error at h = 1/${8 << i}`,
            largestGap(at(8 << i, 12), limit),
            error,
            0.05,
          ),
        ),
        ...limit.map((u, x) =>
          relative(`u(${x}), extrapolated in h²`, (4 * fine[x] - coarse[x]) / 3, u, 1e-6),
        ),
        ...[1, 2].map((i) =>
          atMost(
            `error at Q = ${2 * i + 1} over that at Q = ${2 * i - 1}`,
            gaps[i] / gaps[i - 1],
            0.2,
          ),
        ),
      ];
    },
  },
  {
    name: '2. Iteration counts',
    source: 'independent: MINRES',
    tier: 'quick',
    run: () => [
      ...[30, 34, 40, 42].map((count, i) =>
        relative(`Kronecker, h = 2⁻¹⁰, Q = ${i + 1}`, stepsOf(line(1, 1024), i + 1), count, 0.15),
      ),
      relative('Kronecker, h = 2⁻⁶, Q = 4', stepsOf(line(1, 64), 4), 42, 0.15),
      relative('mean-based, h = 2⁻⁶, Q = 4', stepsOf(line(1, 64), 4, 'mean'), 135, 0.15),
    ],
  },
  ...squareRows.flatMap((row) =>
    methods.map((method): Problem => ({
      name: `3. Square, ${boundName(row)}, by ${method}`,
      source: dense,
      tier: row.upper && method === 'reduced' ? 'quick' : undefined,
      run: () => onSquare(row, method),
    })),
  ),
  ...squareRows.map((row): Problem => ({
    name: `4. Mesh convergence, ${boundName(row)}`,
    source: 'independent: projected gradient',
    run: () => meshConvergence(row),
  })),
  {
    name: 'Counts at half the amplitude, and against α',
    source: 'independent: MINRES',
    run: () => [
      ...[36, 44, 52, 58].map((count, i) =>
        relative(
          `line, N = 3, κ = 0.25, Q = ${i + 1}`,
          stepsOf(line(3, 1024, 0.25), i + 1),
          count,
          0.15,
        ),
      ),
      ...[56, 75, 96, 127].flatMap((count, i) => [
        relative(`square, level ${i + 2}, α = 0.5`, stepsOf(square(i + 2), 1), 50, 0.15),
        relative(
          `square, level ${i + 2}, α = 1e-6`,
          stepsOf({ ...square(i + 2), weight: 1e-6 }, 1),
          count,
          0.15,
        ),
      ]),
    ],
  },
  {
    name: 'Loss of definiteness',
    source: 'independent: Lanczos, and the dense reduced Hessian',
    run() {
      const results = [1, 2, 3, 4].map((degree) => solveBoundaryControl(square(2), { degree }));
      const [u1, u2, u3] = results.map(({ control }) => control.values);
      const { mesh, coefficient } = square(5);
      return [
        absolute(
          'least value of a on the square',
          fieldRange(coefficient as AffineField, mesh).least,
          -1.18,
          0.01,
        ),
        holds(
          'a warning says that a can be negative',
          results[0].warnings.some((text) => text.includes('falls to -')),
        ),
        holds('the square converges at Q = 3', results[2].status === 'converged'),
        holds('the square is indefinite at Q = 4', results[3].status === 'indefinite'),
        holds(
          'the line with N = 3 converges at Q = 3',
          solveBoundaryControl(line(3, 64), { degree: 3 }).status === 'converged',
        ),
        holds(
          'the line with N = 3 is indefinite at Q = 4',
          solveBoundaryControl(line(3, 64), { degree: 4 }).status === 'indefinite',
        ),
        absolute(
          '2-norm of the nodal change from Q = 1 to 2',
          Math.hypot(...u1.map((u, i) => u - u2[i])),
          4.7e-3,
          1e-4,
        ),
        absolute(
          '2-norm of the nodal change from Q = 2 to 3',
          Math.hypot(...u2.map((u, i) => u - u3[i])),
          4.0e-3,
          1e-4,
        ),
      ];
    },
  },
  ...sideProblems,
];
