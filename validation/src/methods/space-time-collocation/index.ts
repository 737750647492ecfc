import { valuesAt } from '@ranktrain/kinetic';
import {
  solveSpaceTime,
  type SpaceTimeOptions,
  type SpaceTimeSolution,
} from '@ranktrain/kinetic/collocation';
import { round, toDense } from '@ranktrain/tt';
import { absolute, atMost, type Figure, holds, relative, withinFactor } from '../../figures.js';
import { relativeGap } from '../../full-grid.js';
import type { Problem } from '../../problem.js';
import { errorOf, open, swirl, tests } from './cases.js';
import { denseCollocation } from './dense.js';
import { fluxSides } from './sides.js';

const source = 'independent: full-grid solutions of the same discrete systems';

type Method = Pick<SpaceTimeOptions, 'scheme' | 'method' | 'tolerance' | 'maxIterations'>;

const solved = (test: number, nodes: number, method: Method = {}): SpaceTimeSolution =>
  solveSpaceTime(tests[test - 1].problem, {
    to: 1,
    nodes,
    tolerance: 1e-12,
    method: 'amen',
    ...method,
  });

function errorFigures(test: number, nodes: number, expected: number, method: Method): Figure[] {
  const result = solved(test, nodes, method);
  return [
    holds(`converged at n = ${nodes}`, result.status === 'converged'),
    absolute(
      `error at n = ${nodes}`,
      errorOf(result, tests[test - 1].exact),
      expected,
      0.01 * expected + 1e-10,
    ),
  ];
}

/** For each scheme and test, the error by the number of nodes. */
const errors: [name: string, method: Method, test: number, errors: Record<number, number>][] = [
  ['SP-SP', {}, 1, { 8: 7.734e-2, 12: 5.677e-4, 16: 1.112e-6, 24: 3.0e-13 }],
  ['SP-SP', {}, 2, { 8: 8.354e-2, 16: 1.423e-6, 24: 3.4e-13 }],
  ['SP-SP', {}, 3, { 8: 9.467e-3, 16: 1.592e-3, 24: 6.311e-4, 32: 3.362e-4 }],
  ['SP-SP by preconditioned GMRES', { method: 'gmres' }, 2, { 8: 8.354e-2 }],
  ['SP-SP by default', { method: 'auto' }, 2, { 8: 8.354e-2, 16: 1.423e-6, 24: 3.4e-13 }],
  ['FD-FD by default', { scheme: 'differences', method: 'auto' }, 2, { 16: 4.279e-2 }],
  ['Euler and Chebyshev', { scheme: 'euler' }, 1, { 16: 7.306e-3, 24: 4.619e-3 }],
  ['Euler and Chebyshev', { scheme: 'euler' }, 2, { 16: 1.155e-2, 24: 7.203e-3 }],
  ['Euler and Chebyshev, step by step', { scheme: 'euler', method: 'steps' }, 2, { 16: 1.155e-2 }],
  ['FD-FD', { scheme: 'differences' }, 1, { 8: 3.077e-1, 16: 4.858e-2, 24: 1.758e-2 }],
  ['FD-FD', { scheme: 'differences' }, 2, { 8: 2.881e-1, 16: 4.279e-2, 24: 1.44e-2 }],
];

const kibibytes = [
  [3.58, 18.8, 85.3, 363],
  [17.4, 93.0, 424, 1810],
];

export const problems: Problem[] = [
  ...errors.map(([name, method, test, table], row): Problem => ({
    name: `1. ${name}, Test ${test}`,
    source,
    ...(row === 0 && { tier: 'quick' }),
    run: () =>
      Object.entries(table).flatMap(([nodes, expected]) =>
        errorFigures(test, Number(nodes), expected, method),
      ),
  })),
  {
    name: '1. The full grid, at n = 10',
    source: 'a matrix-free solve of the same system',
    run: () =>
      tests.map(({ problem }, i) =>
        atMost(
          `distance in Test ${i + 1}`,
          relativeGap(
            toDense(solved(i + 1, 10).train).data,
            denseCollocation(problem, 1, [10, 10, 10, 10]).data,
          ),
          1e-9,
        ),
      ),
  },
  ...kibibytes.map((table, i): Problem => ({
    name: `2. Operator storage, Test ${i + 1}`,
    source: "the paper's Tables 1 and 2; the ranks are independent",
    ...(i === 0 && { tier: 'quick' }),
    run: () =>
      [8, 16, 32, 64].flatMap((nodes, j) => {
        const { cores, ranks } = solveSpaceTime(
          { ...tests[i].problem, source: 0, boundary: 0, initial: 0 },
          { to: 1, nodes },
        ).operator;
        const bytes = cores.reduce((sum, { shape }) => sum + shape.reduce((a, b) => a * b, 8), 0);
        return [
          holds(
            `ranks are ${[2, 5][i]} at n = ${nodes}`,
            ranks.slice(1, -1).every((rank) => rank === [2, 5][i]),
          ),
          relative(`KB at n = ${nodes}`, bytes / 1024, table[j], 0.002),
        ];
      }),
  })),
  ...(['amen', 'auto'] as const).map((method): Problem => ({
    name: `3. No known solution, by ${method}`,
    source,
    run() {
      const result = solveSpaceTime(open, { to: 0.5, nodes: [10, 14, 16, 12], method });
      const probes = [
        [0.5, 0.5, 1, 0],
        [0.25, 0.3, 0.6, 0.4],
        [0.4, 0.8, 1.5, -0.5],
      ];
      const values = valuesAt(result, probes.flat());
      return [
        holds('converged', result.status === 'converged'),
        ...[0.19578623, 0.16321234, 0.1247405].map((expected, p) =>
          absolute(`u(${probes[p].join(', ')})`, values[p], expected, 1e-7),
        ),
      ];
    },
  })),
  {
    name: 'A solution of full rank, on 28 × 44 × 28 nodes',
    source: 'independent: closed form',
    run() {
      const result = solveSpaceTime(swirl.problem, { to: 2, nodes: [28, 44, 28] });
      return [
        holds('converged', result.status === 'converged'),
        atMost('error', errorOf(result, swirl.exact), 1e-8),
        atMost(
          'passes of AMEn, each of which costs about as much as the full grid',
          result.history.filter(({ rank }) => rank).length,
          1,
        ),
        atMost('steps on the full grid', result.iterations, 60),
      ];
    },
  },
  ...[1, 2].map((test): Problem => ({
    name: `4. Test ${test} at n = 64`,
    source: 'the paper, whose compression is an order of magnitude; the rank is in closed form',
    tier: 'benchmark',
    run() {
      const result = solved(test, 64);
      return [
        holds('converged', result.status === 'converged'),
        atMost('error', errorOf(result, tests[test - 1].exact), 1e-10),
        withinFactor('compression ratio', result.compression, [1e-4, 1e-3][test - 1], 10),
        absolute(
          'rank, rounded at that error',
          Math.max(...round(result.train, { tolerance: 1e-10 }).train.ranks),
          2,
          0,
        ),
      ];
    },
  })),
  {
    name: '4. FD-FD, Test 1 at n = 64',
    source,
    tier: 'benchmark',
    run: () => errorFigures(1, 64, 1.131e-3, { scheme: 'differences', tolerance: 1e-9 }),
  },
  ...fluxSides,
];
