// Conduction and elasticity as one law: flux (i, a) = Σ C[(i, a), (j, b)] ∂ⱼ u_b, for u of one component or d.
import type { RealArray, Status } from '@ranktrain/core';
import { checkChoice, checkFinite, checkPositive, invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { cholesky, hermitianEigen, solveDense, solveTriangular } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, scaled, transpose } from '@ranktrain/linalg/ndarray';
import { coreOf } from '../cores/automaton.js';

/** The constants of phase A and of phase B: conductivities, or Young's moduli and Poisson ratios. */
export interface Phases {
  readonly conductivity?: readonly number[];
  readonly young?: readonly number[];
  readonly poisson?: readonly number[];
  /** What is zero across the plane, for elasticity in 2-D. @defaultValue 'strain' */
  readonly plane?: 'strain' | 'stress';
}

export interface Material {
  readonly components: number;
  /** C of phase A and of phase B. */
  readonly laws: [RealArray, RealArray];
  /** A column for each load case: its mean gradient. */
  readonly loads: RealArray;
  /** The two phases' tensors, in the order of the load cases. */
  readonly tensors: [RealArray, RealArray];
}

function pair(
  name: string,
  given: readonly number[] | undefined,
  check: typeof checkFinite,
): number[] {
  if (!(Array.isArray(given) && given.length === 2))
    throw invalid(name, 'two numbers, for phases A and B', given);
  return given.map((value, phase) => check(`${name} of phase ${'AB'[phase]}`, value));
}

function checkPoisson(place: string, value: unknown): number {
  const ratio = checkFinite(place, value);
  if (ratio <= -1 || ratio >= 0.5)
    throw invalid(place, 'a Poisson ratio above −1 and below 1/2', ratio);
  return ratio;
}

function elasticLaws(phases: Phases, d: number): RealArray[] {
  const poisson = pair('poisson', phases.poisson, checkPoisson);
  const plane = checkChoice(
    'plane',
    phases.plane ?? 'strain',
    d === 2 ? ['strain', 'stress'] : ['strain'],
  );
  return pair('young', phases.young, checkPositive).map((E, phase) => {
    const nu = poisson[phase];
    const [lambda, mu] = [
      (E * nu) / (1 + nu) / (1 - (plane === 'stress' ? 1 : 2) * nu),
      E / 2 / (1 + nu),
    ];
    const { data } = coreOf(
      [d, d, d, d],
      (i, a, j, b) =>
        lambda * Number(i === a && j === b) +
        mu * (Number(i === j && a === b) + Number(i === b && a === j)),
    );
    return { shape: [d * d, d * d], data };
  });
}

export function materialOf(phases: Phases, d: number): Material {
  const elastic = phases.young !== undefined || phases.poisson !== undefined;
  if (elastic === (phases.conductivity !== undefined))
    throw invalid(
      'the phases',
      'either conductivity, or young and poisson',
      elastic ? 'both' : undefined,
    );
  const [A, B] = elastic
    ? elasticLaws(phases, d)
    : pair('conductivity', phases.conductivity, checkPositive).map((kappa) =>
        scaled(identity(d), kappa),
      );
  const pairs = [
    ...range(0, d).map((i) => [i, i]),
    ...(d === 2
      ? [[0, 1]]
      : [
          [1, 2],
          [0, 2],
          [0, 1],
        ]),
  ];
  const strain = (at: number, p: number): number =>
    (Number(at === pairs[p][0] * d + pairs[p][1]) + Number(at === pairs[p][1] * d + pairs[p][0])) /
    2;
  const loads = elastic ? coreOf([d * d, pairs.length], strain) : identity(d);
  const tensorOf = (C: RealArray): RealArray => times(loads, times(C, loads), 'transpose');
  return { components: elastic ? d : 1, laws: [A, B], loads, tensors: [tensorOf(A), tensorOf(B)] };
}

/** χA + (1 − χ)B. */
export const mixture = ([A, B]: readonly RealArray[], chi: number): RealArray =>
  addScaled(scaled(A, chi), 1 - chi, B);

/** The eigenvalues of A relative to a positive definite B, smallest first. */
export function relativeEigenvalues(A: RealArray, B: RealArray): Float64Array {
  const L = cholesky(B);
  return hermitianEigen(
    solveTriangular(L, transpose(solveTriangular(L, A, { lower: true })), { lower: true }),
  ).values;
}

/** The 2-norm of a symmetric matrix. */
export const spectralNorm = (A: RealArray): number => maxAbs(hermitianEigen(A).values);

/** The harmonic and the arithmetic mean, between which every effective tensor lies. */
export function boundsOf(
  { tensors }: Material,
  fraction: number,
): { reuss: RealArray; voigt: RealArray } {
  const inverse = (A: RealArray): RealArray => solveDense(A, identity(A.shape[0]));
  return {
    reuss: inverse(mixture(tensors.map(inverse), fraction)),
    voigt: mixture(tensors, fraction),
  };
}

/** What both solvers return. */
export interface CellSolution<Corrector> {
  readonly tensor: RealArray;
  readonly correctors: Corrector[];
  /** For each load case, ‖b − Aφ‖/‖b‖. */
  readonly residuals: number[];
  /** A bound on the tensor's error, in its own units. */
  readonly excess: number;
  /** Why it stopped short, if it did. */
  readonly status: Status | undefined;
}
