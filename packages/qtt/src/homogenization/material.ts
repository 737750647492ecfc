// Conduction and elasticity as one law: flux (i, a) = Σ C[(i, a), (j, b)] ∂ⱼ u_b, for u of one component or d.
import { RanktrainError, type RealArray, type Status } from '@ranktrain/core';
import { checkChoice, checkFinite, invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { cholesky, hermitianEigen, solveDense, solveTriangular } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, scaled, transpose } from '@ranktrain/linalg/ndarray';
import type { RealTrain } from '@ranktrain/tt';
import { coreOf } from '../cores/automaton.js';
import type { Grid } from '../grid/grid.js';

/** A symmetric positive definite matrix, by rows. */
type Rows = readonly (readonly number[])[];

/**
 * The constants of each phase, from the image's largest label down: conductivities, or Young's
 * moduli and Poisson ratios, or stiffnesses. A constant of 0 makes a void.
 */
export interface Phases {
  /** For each phase a number, a number for each axis, or a matrix. */
  readonly conductivity?: readonly (number | readonly number[] | Rows)[];
  readonly young?: readonly number[];
  readonly poisson?: readonly number[];
  /** For each phase 0, or the components C_ijkl in the order of the result's `tensor`. */
  readonly stiffness?: readonly (number | Rows)[];
  /** What is zero across the plane, for `young` and `poisson` in 2-D. @defaultValue 'strain' */
  readonly plane?: 'strain' | 'stress';
}

export interface Material {
  readonly components: number;
  /** C of each phase. */
  readonly laws: RealArray[];
  /** A column for each load case: its mean gradient. */
  readonly loads: RealArray;
  /** The phases' tensors, in the order of the load cases. */
  readonly tensors: RealArray[];
  /** Whether each phase was given by scalar constants. */
  readonly isotropic: boolean;
}

/** The most phases: enough for the grains of a polycrystal, each with an element matrix of its own. */
export const maxPhases = 4096;

/** A, B, … while letters last, and then numbers from 27. */
export const phaseName = (phase: number): string =>
  phase < 26 ? String.fromCharCode(65 + phase) : String(phase + 1);

export const isVoid = ({ data }: RealArray): boolean => data.every((value) => value === 0);

/** Whether the paper's scheme can be posed: two isotropic phases, of which neither is a void. */
export const suitsCentral = ({ laws, isotropic }: Material): boolean =>
  isotropic && laws.length === 2 && !laws.some(isVoid);

function eachPhase<T>(
  name: string,
  given: unknown,
  read: (place: string, value: unknown) => T,
): T[] {
  if (!(Array.isArray(given) && given.length > 0 && given.length <= maxPhases))
    throw invalid(name, `a list with an entry for each phase, at most ${maxPhases}`, given);
  return Array.from(given, (value, phase) => read(`${name} of phase ${phaseName(phase)}`, value));
}

function checkModulus(place: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
  throw invalid(place, 'a positive number, or 0 for a void', value);
}

function checkPoisson(place: string, value: unknown): number {
  const ratio = checkFinite(place, value);
  if (ratio <= -1 || ratio >= 0.5)
    throw invalid(place, 'a Poisson ratio above −1 and below 1/2', ratio);
  return ratio;
}

/** A rotated tensor is symmetric only to rounding, or to the digits that were typed. */
const asymmetryAllowed = 1e-6;

/** A symmetric n × n matrix that is positive definite or zero. */
function checkTensor(place: string, rows: unknown, n: number): RealArray {
  const isRow = (row: unknown): row is unknown[] => Array.isArray(row) && row.length === n;
  if (!(isRow(rows) && rows.every(isRow)))
    throw invalid(place, `${n} rows of ${n} numbers`, rows, 'shape-mismatch');
  const given = coreOf([n, n], (i, j) => checkFinite(`${place} at (${i}, ${j})`, rows[i][j]));
  const skew = addScaled(given, -1, transpose(given));
  const at = skew.data.findIndex((gap) => Math.abs(gap) > asymmetryAllowed * maxAbs(given.data));
  if (at >= 0) {
    const [i, j] = [Math.floor(at / n), at % n];
    throw invalid(
      `${place} at (${i}, ${j})`,
      `${given.data[j * n + i]}, as the tensor must be symmetric`,
      given.data[at],
    );
  }
  const tensor = addScaled(given, -0.5, skew);
  const { values } = hermitianEigen(tensor);
  if (!isVoid(tensor) && !(values[0] > n * Number.EPSILON * values[n - 1]))
    throw new RanktrainError(
      'invalid-argument',
      `${place}: expected a positive definite tensor, but its least eigenvalue is ${Number(values[0].toPrecision(3))}`,
    );
  return tensor;
}

function conductionLaw(place: string, given: unknown, d: number): RealArray {
  if (!Array.isArray(given)) return scaled(identity(d), checkModulus(place, given));
  if (given.some(Array.isArray)) return checkTensor(place, given, d);
  if (given.length !== d)
    throw invalid(place, `a number for each of ${d} axes`, given, 'shape-mismatch');
  const rows = range(0, d).map((i) => range(0, d).map((j): unknown => (i === j ? given[i] : 0)));
  return checkTensor(place, rows, d);
}

/** The pairs of indices of a strain, in the order of the load cases. */
const pairsOf = (d: number): number[][] =>
  (d === 2 ? ['00', '11', '01'] : ['00', '11', '22', '12', '02', '01']).map((pair) => [
    Number(pair[0]),
    Number(pair[1]),
  ]);

const elasticLaw = (d: number, C: (...indices: number[]) => number): RealArray => ({
  shape: [d * d, d * d],
  data: coreOf([d, d, d, d], C).data,
});

function isotropicLaws(phases: Phases, d: number): RealArray[] {
  const poisson = eachPhase('poisson', phases.poisson, checkPoisson);
  const young = eachPhase('young', phases.young, checkModulus);
  if (poisson.length !== young.length)
    throw invalid('poisson', `${young.length} ratios, as young has`, phases.poisson);
  const plane = checkChoice(
    'plane',
    phases.plane ?? 'strain',
    d === 2 ? ['strain', 'stress'] : ['strain'],
  );
  return young.map((E, phase) => {
    const nu = poisson[phase];
    const [lambda, mu] = [
      (E * nu) / (1 + nu) / (1 - (plane === 'stress' ? 1 : 2) * nu),
      E / 2 / (1 + nu),
    ];
    return elasticLaw(
      d,
      (i, a, j, b) =>
        lambda * Number(i === a && j === b) +
        mu * (Number(i === j && a === b) + Number(i === b && a === j)),
    );
  });
}

function anisotropicLaws({ stiffness, plane }: Phases, d: number): RealArray[] {
  if (plane !== undefined)
    throw invalid('plane', 'nothing, as a stiffness is already that of the plane', plane);
  const pairs = pairsOf(d);
  const pairOf = (i: number, j: number): number =>
    pairs.findIndex(([k, l]) => k === Math.min(i, j) && l === Math.max(i, j));
  return eachPhase('stiffness', stiffness, (place, given) => {
    if (given === 0) return elasticLaw(d, () => 0);
    const { data } = checkTensor(place, given, pairs.length);
    return elasticLaw(d, (i, a, j, b) => data[pairOf(i, a) * pairs.length + pairOf(j, b)]);
  });
}

export function materialOf(phases: Phases, d: number): Material {
  const { conductivity, young, poisson, stiffness } = phases;
  const kinds = [conductivity, young ?? poisson, stiffness].filter((kind) => kind !== undefined);
  if (kinds.length !== 1)
    throw invalid(
      'the phases',
      'either conductivity, or young and poisson, or stiffness',
      kinds.length > 1 ? 'more than one' : undefined,
    );
  const elastic = conductivity === undefined;
  const laws = elastic
    ? (stiffness === undefined ? isotropicLaws : anisotropicLaws)(phases, d)
    : eachPhase('conductivity', conductivity, (place, given) => conductionLaw(place, given, d));
  if (laws.every(isVoid)) throw invalid('the phases', 'one that is not a void', kinds[0]);
  const pairs = pairsOf(d);
  const strain = (at: number, p: number): number =>
    (Number(at === pairs[p][0] * d + pairs[p][1]) + Number(at === pairs[p][1] * d + pairs[p][0])) /
    2;
  const loads = elastic ? coreOf([d * d, pairs.length], strain) : identity(d);
  return {
    components: elastic ? d : 1,
    laws,
    loads,
    tensors: laws.map((C) => times(loads, times(C, loads), 'transpose')),
    isotropic: stiffness === undefined && !conductivity?.some(Array.isArray),
  };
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

/** The mean of one matrix for each phase. */
export const meanOf = (matrices: readonly RealArray[], fractions: readonly number[]): RealArray =>
  matrices.reduce((sum, A, phase) => addScaled(sum, fractions[phase], A), scaled(matrices[0], 0));

/** The harmonic and the arithmetic mean, between which every effective tensor lies. */
export function boundsOf(
  { tensors }: Material,
  fractions: readonly number[],
): { reuss: RealArray; voigt: RealArray } {
  const inverse = (A: RealArray): RealArray => solveDense(A, identity(A.shape[0]));
  const voigt = meanOf(tensors, fractions);
  if (tensors.some((C, phase) => isVoid(C) && fractions[phase] > 0))
    return { reuss: scaled(voigt, 0), voigt };
  const compliances = tensors.map((C) => (isVoid(C) ? C : inverse(C)));
  return { reuss: inverse(meanOf(compliances, fractions)), voigt };
}

/** The energies of mean gradients without correctors, and how far each can be above the least. */
export function uncorrected(
  material: Material,
  fractions: readonly number[],
): { energy: (p: number, q: number) => number; excess: (p: number) => number } {
  const { reuss, voigt } = boundsOf(material, fractions);
  const [n] = voigt.shape;
  return {
    energy: (p, q) => voigt.data[p * n + q],
    excess: (p) => voigt.data[p * n + p] - reuss.data[p * n + p],
  };
}

/** What every solver returns. */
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

/** The solves get this share of the tolerance; the rest is for the image and the roundings. */
export const solverShare = 0.5;

/** What every scheme returns, with the correctors as the user gets them. */
export interface Effective extends Pick<CellSolution<unknown>, 'tensor' | 'residuals'> {
  readonly solverRank?: number;
  readonly correctors: RealArray[] | RealTrain[];
  readonly grid?: Grid;
  readonly status: Status;
  readonly error: number;
}
