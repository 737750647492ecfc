import { hermitianEigen } from '@ranktrain/linalg';
import {
  layerOperators,
  type LayerProblem,
  loosestSolution,
  solveLayers,
  valueAt,
} from '@ranktrain/qtt/singular-perturbation';
import { operatorToDense } from '@ranktrain/tt';
import { absolute, atLeast, reported, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { layerError } from './layer.js';

const closedForm = 'independent: closed-form P1 solution, in 120-digit arithmetic';

/** The energy errors at 10, 20, 30 and 50 bits. */
const errors: [number, number[]][] = [
  [1e-3, [6.237166e-3, 6.155935e-6, 6.011661e-9, 5.733167e-15]],
  [1e-6, [1.67522e-2, 1.928821e-4, 1.901054e-7, 1.812987e-13]],
  [1e-12, [1.678196e-2, 5.246911e-4, 1.636617e-5, 1.812987e-10]],
  [1e-16, [1.678196e-2, 5.246921e-4, 1.639663e-5, 1.323654e-8]],
];

const layers = errors.flatMap(([delta, row]) =>
  [10, 20, 30, 50].map((bits, k): Problem => ({
    name: `1. Layer, δ = ${delta.toExponential()}, ${bits} bits`,
    source: closedForm,
    tier: delta === 1e-6 && bits === 20 ? 'quick' : undefined,
    run: () => [
      absolute(
        'energy error',
        layerError(solveLayers({ delta, right: 1 }, { bits, tolerance: 1e-12 }), delta),
        row[k],
        0.02 * row[k] + 1e-11,
      ),
    ],
  })),
);

const conditions: [number, number[]][] = [
  [1e-1, [10.0208, 66.1601, 9.95997]],
  [1e-2, [26.8732, 6376.67, 7.44044]],
  [1e-3, [36.8199, 485229, 2.59192]],
  [1e-6, [325.863, 4386940, 3.99996]],
];

const variable = (delta: number): LayerProblem => ({
  delta,
  c: (x) => 1 + x * x,
  f: (x) => Math.exp(x) * Math.cos(3 * x),
  left: 2,
  right: -0.5,
});

export const problems: Problem[] = [
  ...layers,
  {
    name: '1. An unresolved layer oscillates',
    source: closedForm,
    tier: 'quick',
    run: () => [
      absolute(
        'last inner value',
        valueAt(solveLayers({ delta: 1e-9, right: 1 }, { bits: 10 }), { node: 1024 }),
        Math.sqrt(3) - 2,
        1e-6,
      ),
    ],
  },
  {
    name: '1. Without a preconditioner',
    source: closedForm,
    run() {
      const solution = solveLayers(
        { delta: 0.1, right: 1 },
        { bits: 30, tolerance: 1e-12, weights: 'none', maxIterations: 8, maxRank: 12 },
      );
      return [
        atLeast('energy error at 30 bits, which should be 6e-10', layerError(solution, 0.1), 1e-7),
      ];
    },
  },
  {
    name: '1. Error against parameters',
    source: 'paper: near 1/2 in its plots. Only reported, as the exact solution has rank 2',
    tier: 'benchmark',
    run() {
      const points = [15, 20, 25, 30].map((bits) => {
        const solution = loosestSolution(
          { delta: 1e-3, right: 1 },
          (found) => layerError(found, 1e-3),
          { bits },
        );
        return [Math.log(solution.parameters), Math.log(-Math.log2(layerError(solution, 1e-3)))];
      });
      const [x, y] = [0, 1].map((k) =>
        points.reduce((sum, point) => sum + point[k] / points.length, 0),
      );
      const slope =
        points.reduce((sum, [p, q]) => sum + (p - x) * (q - y), 0) /
        points.reduce((sum, [p]) => sum + (p - x) ** 2, 0);
      return [reported('fitted exponent κ', slope, 0.5)];
    },
  },
  ...conditions.map(([delta, expected]): Problem => ({
    name: `2. Conditioning, δ = ${delta.toExponential()}`,
    source: 'independent: dense eigenvalues',
    run: () =>
      (['robust', 'standard', 'truncated'] as const).map((weights, k) => {
        const { values } = hermitianEigen(
          operatorToDense(layerOperators({ delta, right: { slope: 0 } }, { bits: 10, weights }).B),
        );
        return relative(
          `cond(B), ${weights} weights`,
          values[values.length - 1] / values[0],
          expected[k],
          1e-3,
        );
      }),
  })),
  {
    name: '3. Variable data, 12 bits',
    source: 'independent: tridiagonal solve',
    tier: 'quick',
    run() {
      const u = solveLayers(variable(1e-3), { bits: 12, tolerance: 1e-11 });
      return [
        absolute('first inner value', valueAt(u, { node: 1 }), 1.78318797808, 1e-8),
        absolute('last inner value', valueAt(u, { node: 4096 }), -0.747667449595, 1e-8),
      ];
    },
  },
  {
    name: '3. Variable data, 40 bits',
    source: 'independent: hp elements of degree 20',
    run() {
      const u = solveLayers(variable(1e-8), { bits: 40, tolerance: 1e-11 });
      return [
        absolute('u(δ)', valueAt(u, 1e-8), 1.3678794512, 1e-5),
        absolute('u(1 − δ)', valueAt(u, { fromRight: 1e-8 }), -1.1399745448, 1e-5),
        absolute('u(1/2)', valueAt(u, 0.5), 0.093300743215, 1e-7),
        absolute('∫u', u.integral, -0.0031743415335, 1e-7),
      ];
    },
  },
];
