import { createRandom, type RealArray } from '@ranktrain/core';
import { evaluate, loadVector, stiffnessMatrices } from '@ranktrain/fem';
import {
  chaosMatrices,
  type ChaosSolution,
  type DiffusionProblem,
  fieldRange,
  galerkinOperator,
  type AffineField,
} from '@ranktrain/sg-fem';
import { solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
import { absolute, atMost, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { generalProblems } from './general.js';
import { expansionOf, modelProblem } from './model.js';
import { type Case, cases } from './reference.js';

const dot = (x: Float64Array, y: Float64Array): number =>
  x.reduce((sum, v, i) => sum + v * y[i], 0);

/** Measures the energy distance from a solution. */
function distanceFrom(
  problem: DiffusionProblem,
  exact: ChaosSolution,
): (other: ChaosSolution) => number {
  const { mean, modes } = problem.coefficient as AffineField;
  const apply = galerkinOperator(
    stiffnessMatrices(exact.mean.space, [mean, ...modes]),
    chaosMatrices(exact.chaos),
  );
  return ({ coefficients: { shape, data } }) => {
    const e = { shape, data: data.map((x, i) => x - exact.coefficients.data[i]) };
    return Math.sqrt(dot(e.data, apply(e).data));
  };
}

function randomStart({ shape, data }: RealArray): RealArray {
  const random = createRandom(1, 'start');
  return { shape, data: data.map(() => random.uniform()) };
}

/**
 * A solve ends before its Ritz values have settled, or at the first one below zero. So the mean is
 * moved until the operator is barely definite, which only shifts and scales the spectrum.
 */
function smallestEigenvalue(problem: DiffusionProblem, rough: number): number {
  const mean = 1.03 - rough;
  const shifted = { ...problem, coefficient: { ...(problem.coefficient as AffineField), mean } };
  const options = { tolerance: 1e-12, estimateEvery: Infinity };
  const start = randomStart(solveDiffusion(shifted, { ...options, maxIterations: 1 }).coefficients);
  return mean * solveDiffusion(shifted, { ...options, start }).ritz[0] + 1 - mean;
}

function solveCase({ sigma, m, level, paper, least, ...reference }: Case): Figure[] {
  const problem = modelProblem(sigma, m, level);
  const exact = solveDiffusion(problem, { tolerance: 1e-10 });
  const { space = NaN, chaos = NaN, discretization: η = NaN } = exact.estimates;
  const errorOf = distanceFrom(problem, exact);
  const literal = { balance: 'solution', estimateEvery: 1 } as const;
  const balanced = solveDiffusion(problem, literal);

  const start = randomStart(exact.coefficients);
  const { history } = solveDiffusion(problem, { start, tolerance: 1e-10, estimateEvery: Infinity });
  const firstStep = (passes: (step: (typeof history)[number]) => boolean): number =>
    history.findIndex(passes) + 1;
  const [kTol, kStar, θ, Θ] = paper;
  const slack = level === 3 ? 0.04 : 0.01;
  return [
    relative('mean at 0', evaluate(exact.mean, [[0, 0]])[0], reference.mean, 1e-5),
    relative('variance at 0', evaluate(exact.variance, [[0, 0]])[0], reference.variance, 1e-5),
    relative('η_space', space, reference.space, 1e-5),
    relative('η_param', chaos, reference.chaos, 1e-5),
    absolute('k* from zero', balanced.iterations, reference.steps, 0),
    atMost('algebraic error at k*, over the converged η', errorOf(balanced) / η, 1),
    ...(least
      ? [
          absolute(
            'smallest eigenvalue',
            smallestEigenvalue(problem, history[history.length - 1].ritz[0]),
            least,
            1e-3,
          ),
        ]
      : []),
    absolute(
      'k_tol from a random start',
      firstStep(({ residualNorm }) => residualNorm <= 1e-3),
      kTol,
      2,
    ),
    absolute("θ after the paper's k* steps", history[kStar - 1].ritz[0], θ, slack),
    absolute("Θ after the paper's k* steps", history[kStar - 1].ritz[1], Θ, slack),
    sigma === 0.3
      ? absolute(
          'k* from a random start',
          solveDiffusion(problem, { ...literal, start, safety: 1 }).iterations,
          kStar,
          1,
        )
      : absolute(
          'k* from a random start, with the converged η',
          firstStep(({ algebraic }) => algebraic <= η),
          kStar,
          3,
        ),
    atMost(
      'algebraic error with the safety factor, over the converged η',
      errorOf(solveDiffusion(problem, { ...literal, start })) / η,
      0.5,
    ),
  ];
}

const source = 'independent; random starts: Silvester and Pranjal (2015), Tables 1–3';

export const problems: Problem[] = [
  {
    name: 'The coefficient',
    source: 'independent: roots of the transcendental equations, and a grid of 401² points',
    tier: 'quick',
    run: () => [
      ...[2.18337, 0.407835, 0.407835, 0.133247, 0.133247, 0.0761802, 0.0630322].map((λ, k) =>
        relative(`λ${k + 1}`, expansionOf(1, 7).eigenvalues[k], λ, 1e-5),
      ),
      ...[
        [5, -0.59],
        [7, -0.91],
      ].map(([m, least]) => {
        const { coefficient, mesh } = modelProblem(0.5, m, 6);
        return absolute(
          `least value for σ = 0.5, m = ${m}`,
          fieldRange(coefficient as AffineField, mesh).least,
          least,
          0.01,
        );
      }),
    ],
  },
  ...cases.map((one): Problem => {
    const { sigma, m, level } = one;
    const benchmark = level === 6 || (level === 5 && m === 7);
    const tier = benchmark ? 'benchmark' : level === 3 && m === 5 ? 'quick' : undefined;
    return {
      name: `1–3. σ = ${sigma}, m = ${m}, level ${level}`,
      source,
      tier,
      run: () => solveCase(one),
    };
  }),
  {
    name: '1. The true error at σ = 0.3, m = 5, level 4',
    source: 'independent: the gap in energy to Q2 elements and degree 7',
    run() {
      const problem = modelProblem(0.3, 5, 4);
      const energy = ({ mean }: ChaosSolution): number =>
        dot(mean.values, loadVector(mean.space, problem.source ?? 0));
      const coarse = solveDiffusion(problem, { tolerance: 1e-10 });
      const fine = solveDiffusion(
        { ...problem, element: 'Q2' },
        { degree: 7, tolerance: 1e-6, estimateEvery: Infinity },
      );
      const error = Math.sqrt(energy(fine) - energy(coarse));
      return [
        relative('discretisation error', error, 9.75e-3, 2e-2),
        relative('effectivity of η', (coarse.estimates.discretization ?? NaN) / error, 0.96, 2e-2),
      ];
    },
  },
  {
    name: '4. Loss of definiteness',
    source: 'independent: 90 Lanczos steps',
    tier: 'quick',
    run() {
      const problem = modelProblem(0.6, 5, 3);
      return [
        absolute('smallest eigenvalue', smallestEigenvalue(problem, -0.1), -0.073, 1e-3),
        ...[{}, { tolerance: 1e-8 }].flatMap((options) => {
          const { status, coefficients, error } = solveDiffusion(problem, options);
          const how = 'tolerance' in options ? 'to a tolerance' : 'balanced';
          return [
            holds(`${how}: the status is indefinite`, status === 'indefinite'),
            holds(
              `${how}: nothing is NaN`,
              coefficients.data.every(Number.isFinite) && !Number.isNaN(error),
            ),
          ];
        }),
      ];
    },
  },
  ...generalProblems,
];
