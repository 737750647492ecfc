import { hermitianEigen } from '@ranktrain/linalg';
import {
  layerOperators,
  type LayerOptions,
  type LayerProblem,
  type LayerSolution,
  loosestSolution,
  solveLayers,
  valueAt,
} from '@ranktrain/qtt/singular-perturbation';
import { operatorToDense } from '@ranktrain/tt';
import { absolute, atLeast, atMost, relative, reported } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { layerError } from './layer.js';

const closedForm = 'independent: closed-form P1 solution, in 120-digit arithmetic';

const published = { weights: 'robust', method: 'mals' } as const;

/** The energy errors at 10, 20, 30 and 50 bits. */
const errors: [number, number[]][] = [
  [1e-3, [6.237166e-3, 6.155935e-6, 6.011661e-9, 5.733167e-15]],
  [1e-6, [1.67522e-2, 1.928821e-4, 1.901054e-7, 1.812987e-13]],
  [1e-12, [1.678196e-2, 5.246911e-4, 1.636617e-5, 1.812987e-10]],
  [1e-16, [1.678196e-2, 5.246921e-4, 1.639663e-5, 1.323654e-8]],
];

/** The default, and the paper's weights (23) with each solver. The paper's own is MALS. */
const variants: [string, LayerOptions][] = [
  ['', {}],
  [", the paper's weights", { weights: 'robust' }],
  [", the paper's weights and MALS", published],
];

const layers = variants.flatMap(([variant, options], v) =>
  errors.flatMap(([delta, row]) =>
    [10, 20, 30, 50].map((bits, k): Problem => ({
      name: `1. Layer, δ = ${delta.toExponential()}, ${bits} bits${variant}`,
      source: closedForm,
      tier: v === 0 && delta === 1e-6 && bits === 20 ? 'quick' : v === 1 ? 'benchmark' : undefined,
      run() {
        const solution = solveLayers({ delta, right: 1 }, { ...options, bits, tolerance: 1e-12 });
        return [
          absolute('energy error', layerError(solution, delta), row[k], 0.02 * row[k] + 1e-11),
        ];
      },
    })),
  ),
);

/** The slope of the least-squares line through points. */
function slopeOf(points: number[][]): number {
  const [x, y] = [0, 1].map(
    (k) => points.reduce((sum, point) => sum + point[k], 0) / points.length,
  );
  return (
    points.reduce((sum, [p, q]) => sum + (p - x) * (q - y), 0) /
    points.reduce((sum, [p]) => sum + (p - x) ** 2, 0)
  );
}

/** κ in error ≈ 2^(−bN^κ), for N parameters at the loosest tolerance. */
const exponent = ([delta, exact]: [number, number[]]): Problem => ({
  name: `1. Error against parameters, δ = ${delta.toExponential()}, the paper's weights and MALS`,
  source: `${closedForm}; κ is from the paper's plots`,
  tier: 'benchmark',
  run() {
    const errorOf = (found: LayerSolution): number => layerError(found, delta);
    const solutions = [10, 15, 20, 25, 30].map((bits) =>
      loosestSolution({ delta, right: 1 }, errorOf, { ...published, bits }),
    );
    const points = solutions.map((u) => [Math.log(u.parameters), Math.log(-Math.log2(errorOf(u)))]);
    return [
      ...[10, 20, 30].map((bits, k) =>
        atMost(`energy error at ${bits} bits`, errorOf(solutions[2 * k]), 1.1 * 1.02 * exact[k]),
      ),
      atLeast('tolerance at 10 bits', solutions[0].tolerance, 1e-4),
      // The exact ranks are 1 or 2, so the count follows whatever noise the solver leaves.
      reported('fitted exponent κ', slopeOf(points), 0.5),
    ];
  },
});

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
      const [solution, weighted] = (['none', 'robust'] as const).map((weights) =>
        solveLayers(
          { delta: 0.1, right: 1 },
          { bits: 30, tolerance: 1e-12, weights, maxIterations: 12, maxRank: 16 },
        ),
      );
      return [
        atLeast('energy error at 30 bits', layerError(solution, 0.1), 1e-7),
        relative('the same solve with the weights', layerError(weighted, 0.1), 6.011661e-10, 0.02),
      ];
    },
  },
  ...errors.slice(0, 2).map(exponent),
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
  ...[variants[0], variants[2]].map(([variant, options]): Problem => ({
    name: `3. Variable data, 40 bits${variant}`,
    source: 'independent: hp elements of degree 20',
    run() {
      const u = solveLayers(variable(1e-8), { ...options, bits: 40, tolerance: 1e-11 });
      return [
        absolute('u(δ)', valueAt(u, 1e-8), 1.3678794512, 1e-5),
        absolute('u(1 − δ)', valueAt(u, { fromRight: 1e-8 }), -1.1399745448, 1e-5),
        absolute('u(1/2)', valueAt(u, 0.5), 0.093300743215, 1e-7),
        absolute('∫u', u.integral, -0.0031743415335, 1e-7),
      ];
    },
  })),
];
