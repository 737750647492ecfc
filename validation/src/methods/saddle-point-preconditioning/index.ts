import { boxMesh, integrate, type Point } from '@ranktrain/fem';
import {
  type DarcyOptions,
  type DarcyProblem,
  type DarcySolution,
  solveDarcy,
} from '@ranktrain/sg-fem/saddle-point';
import { absolute, atMost, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { inflowProblems } from './inflow.js';
import { besselExpansion, modelProblem, paperRule } from './model.js';

/** The steps of a solve by the paper's rule; NaN if it did not converge. */
function steps(problem: DarcyProblem, options: DarcyOptions): number {
  const { status, iterations } = solveDarcy(problem, { ...paperRule, ...options });
  return status === 'converged' ? iterations : NaN;
}

const count = (quantity: string, computed: number, expected: number): Figure =>
  absolute(quantity, computed, expected, Math.max(2, 0.03 * expected));

function integrals(
  { pressure, flux }: DarcySolution,
  expected: readonly number[],
  tolerance: number,
): Figure[] {
  const { mesh } = pressure.mean.space;
  return [
    relative(
      '∫E[u]',
      integrate(mesh, (at) => at.field(pressure.mean).value),
      expected[0],
      tolerance,
    ),
    relative(
      '∫Var u',
      integrate(mesh, (at) => at.field(pressure.variance).value),
      expected[1],
      tolerance,
    ),
    relative(
      '∫Var q',
      integrate(mesh, (at) => at.field(flux.variance).value.reduce((a, b) => a + b)),
      expected[2],
      tolerance,
    ),
  ];
}

const names = ['P0', 'P1', 'P2', 'P0div', 'P1div', 'P2div', 'Pdiv'];

function flowCell(
  name: string,
  material: Partial<DarcyProblem>,
  degree: number,
  expected: number[],
  counts: number[],
): Problem {
  const problem = {
    mesh: boxMesh([8, 8]),
    source: 1,
    pressure: { left: 1, right: 0 },
    ...material,
  };
  return {
    name: `1. Flow cell, ${name}`,
    source: 'independent: sparse LU of the assembled system, and MINRES',
    tier: 'quick',
    run: () => [
      ...integrals(solveDarcy(problem, { degree, tolerance: 1e-10 }), expected, 1e-6),
      ...names.map((preconditioner, i) =>
        count(
          `steps with ${preconditioner}`,
          steps(problem, { degree, preconditioner }),
          counts[i],
        ),
      ),
    ],
  };
}

const cosine =
  (amplitude: number, axis: number) =>
  (x: Point): number =>
    amplitude * Math.cos(Math.PI * x[axis]);

/** For each degree from 1, the paper's counts at σ = 1 in the order of `names`. */
const exactCounts = [
  [118, 61, 100, 12, 12, 13],
  [316, 98, 234, 20, 18, 25],
  [730, 146, 476, 41, 23, 43],
  [1489, 203, 865, 69, 28, 66],
];
const multigridCounts = [
  [126, 64, 107, 46, 31, 43],
  [339, 102, 248, 54, 29, 52],
  [785, 152, 495, 72, 33, 68],
  [1597, 210, 892, 100, 31, 94],
];
const statistics = [
  [0.01979088981, 4.4710062335e-4, 2.3708068987e-3],
  [0.019769810415, 6.3759808451e-4, 2.6942574714e-3],
  [0.019769050261, 6.9101184134e-4, 2.7144230943e-3],
  [0.019769016964, 7.0236605245e-4, 2.7154277876e-3],
];

export const problems: Problem[] = [
  flowCell(
    'lognormal',
    { permeability: { logMean: ([x]) => x / 2, modes: [0.6, cosine(0.5, 0), cosine(0.4, 1)] } },
    2,
    [0.5392845233, 0.014124923189, 0.94273441492],
    [181, 102, 157, 36, 29, 36, 3],
  ),
  flowCell(
    'affine',
    { resistivity: { mean: 1, modes: [0.3, cosine(0.25, 0), cosine(0.2, 1)] } },
    3,
    [0.58344572752, 1.4738534015e-3, 0.047295092039],
    [54, 43, 54, 15, 13, 15, 3],
  ),
  {
    name: '2. Karhunen–Loève expansion',
    source: 'independent: Nyström on 40 × 40 Gauss points',
    run: () => [
      ...[0.8168562, 0.065762, 0.065762, 0.0126877, 0.0093241].map((λ, k) =>
        absolute(`λ${k + 1}`, besselExpansion().eigenvalues[k], λ, 1e-6),
      ),
      absolute('variance captured', besselExpansion().captured, 0.97, 0.005),
    ],
  },
  ...[1, 2, 3, 4].map((degree): Problem => ({
    name: `${degree < 4 ? 2 : 3}. The paper's problem at σ = 1, d = ${degree}`,
    source: 'counts: Powell and Ullmann (2009), Tables 6.2–6.4; integrals: independent',
    tier: degree === 4 ? 'benchmark' : undefined,
    run() {
      const problem = modelProblem(1);
      return [
        ...integrals(solveDarcy(problem, { degree }), statistics[degree - 1], 2e-3),
        ...names
          .slice(0, 6)
          .flatMap((preconditioner, i) => [
            count(
              `steps with ${preconditioner}, exact`,
              steps(problem, { degree, preconditioner }),
              exactCounts[degree - 1][i],
            ),
            atMost(
              `steps with ${preconditioner}, multigrid, 25% above the paper's ${multigridCounts[degree - 1][i]}`,
              steps(problem, { degree, preconditioner, inner: 'multigrid' }),
              1.25 * multigridCounts[degree - 1][i],
            ),
          ]),
        ...(degree < 4
          ? [count('steps with Pdiv', steps(problem, { degree, preconditioner: 'Pdiv' }), 3)]
          : []),
      ];
    },
  })),
  {
    name: '4. Mesh independence',
    source: 'independent: MINRES',
    run: () =>
      [49, 56, 61, 65].flatMap((expected, i) => {
        const [problem, n] = [modelProblem(1, i + 3), 2 ** (i + 3)];
        return [
          count(
            `steps with P1 on ${n}² squares`,
            steps(problem, { degree: 1, preconditioner: 'P1' }),
            expected,
          ),
          count(
            `steps with P1div on ${n}² squares`,
            steps(problem, { degree: 1, preconditioner: 'P1div' }),
            12,
          ),
        ];
      }),
  },
  ...inflowProblems,
];
