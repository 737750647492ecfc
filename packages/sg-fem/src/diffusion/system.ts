import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkFinite, checkList, invalid } from '@ranktrain/core/authoring';
import { freeUnknowns, scalarSpace, type Space } from '@ranktrain/fem';
import { checkAnchored, restrictAll } from '@ranktrain/fem/internal';
import { checkHermitian, checkSparseSquare, twoSidedProduct } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { affineCouplings, chaosMoments } from '../chaos/chaos.js';
import {
  checkUnknowns,
  type IndexSet,
  membersOf,
  tableOf,
  tooLarge,
  totalDegreeSet,
} from '../chaos/index-sets.js';
import { lawsOf } from '../chaos/variable.js';
import { ChaosSum, type ChaosTerm, columnsOf, entriesOf } from '../chaos/vectors.js';
import type { Couplings } from '../fields/terms.js';
import { checkMatrices } from '../galerkin/operator.js';
import { dataOf, type ProblemData } from './data.js';
import {
  type ChaosSolution,
  type EllipticProblem,
  isMatrixProblem,
  type MatrixProblem,
  type AnyProblem,
  type ParametricProblem,
  type Statistic,
} from './problem.js';
import { type Lifting, liftingOf, type Ranges, WeakForm } from './weak-form.js';

/** What only a problem with a mesh has. */
export interface Origin extends Ranges {
  readonly data: ProblemData;
  readonly space: Space<'scalar'>;
  readonly quadrature?: number;
}

/** Σ gₖ(y) Aₖ u = b(y) on the free unknowns, with g₀ = 1 and the variables next. */
export interface System {
  readonly laws: Law[];
  readonly matrices: readonly sparse.RealSparseMatrix[];
  /** b, with what the Dirichlet data adds. */
  readonly loads: readonly ChaosTerm[];
  readonly couplings: Couplings;
  /** The mean matrix on the free unknowns, and on all. */
  readonly mean: sparse.RealSparseMatrix;
  readonly wholeMean: sparse.RealSparseMatrix;
  /** The number of all unknowns, and which are free. */
  readonly size: number;
  readonly free: Int32Array;
  /** The Dirichlet data on all unknowns. */
  readonly lifting: readonly ChaosTerm[];
  readonly origin?: Origin;
}

/** Σ weights[k] · matrices[k], for a first weight of 1. */
export function combination(
  matrices: readonly sparse.RealSparseMatrix[],
  weights: ArrayLike<number>,
): sparse.RealSparseMatrix {
  return matrices.reduce((sum, A, k) => (weights[k] === 0 ? sum : sparse.add(sum, A, weights[k])));
}

/** The mean of Σ gₖ(y) Aₖ. */
export function meanOf(
  { matrices, couplings }: Pick<System, 'matrices' | 'couplings'>,
  variables: number,
): sparse.RealSparseMatrix {
  const constant = totalDegreeSet(variables, 0);
  return combination(
    matrices,
    couplings(constant, constant).map(({ values }) => values.at(0) ?? 0),
  );
}

function fromMatrices({ matrices, load, loadModes = [], law }: MatrixProblem): System {
  checkMatrices('matrices', matrices);
  matrices.forEach((A, k) => {
    checkSparseSquare(`matrices[${k}]`, A);
    checkHermitian(`matrices[${k}]`, A);
  });
  const [[n], laws] = [matrices[0].shape, lawsOf(matrices.length - 1, law)];
  checkList('loadModes', loadModes);
  if (loadModes.length > laws.length)
    throw invalid(
      'loadModes',
      `at most ${laws.length}, one for each variable`,
      loadModes.length,
      'shape-mismatch',
    );
  const loads = new ChaosSum(laws);
  [load, ...loadModes].forEach((b, k) => {
    const place = k === 0 ? 'load' : `loadModes[${k - 1}]`;
    if (typeof b !== 'object' || b.length !== n || n === 0)
      throw invalid(place, `${n} numbers`, b, 'shape-mismatch');
    const vector = Float64Array.from(b, (entry, i) => checkFinite(`${place}[${i}]`, entry));
    loads.add(vector, new Int32Array(laws.length), k - 1);
  });
  const couplings: Couplings = (rows, columns) => affineCouplings(laws, rows, columns);
  const mean = meanOf({ matrices, couplings }, laws.length);
  const free = new Int32Array(n).map((_, i) => i);
  return {
    laws,
    matrices,
    loads: loads.terms,
    couplings,
    mean,
    wholeMean: mean,
    size: n,
    free,
    lifting: [],
  };
}

/** The vertices at which a reaction or a Robin condition acts. */
export function dampedVertices(masses: readonly sparse.RealSparseMatrix[], space: Space): number[] {
  return masses.flatMap((M) => {
    const { data } = sparse.diagonal(M);
    return range(0, space.mesh.vertexCount).filter((vertex) => data[vertex] !== 0);
  });
}

/** The unknowns that the Dirichlet data leave, of which there must be some. */
export function freeOf({ fixed }: Lifting, space: Space): Int32Array {
  const free = freeUnknowns(space, fixed);
  if (free.length > 0) return free;
  throw invalid('mesh', 'a node that is not on the Dirichlet boundary; refine it', space.mesh);
}

function fromEquation(problem: EllipticProblem, indices: IndexSet): System {
  const [{ mesh, element, quadrature }, data] = [problem, dataOf(problem)];
  const [space, { laws }] = [scalarSpace(mesh, element), data];
  checkUnknowns(space.size, indices.size);
  const form = new WeakForm(data, mesh, indices);
  if (form.count * space.size > 2 ** 22)
    throw tooLarge(
      `a coefficient of ${form.count} terms on ${space.size} unknowns is past the limit of 2^22`,
    );
  checkAnchored(
    'dirichlet',
    data.dirichlet,
    mesh,
    dampedVertices(form.meanMasses(space, quadrature), space),
  );
  const lifting = liftingOf(data, space);
  const free = freeOf(lifting, space);

  const assembled = form.matrices(space, quadrature);
  const [whole, loads] = [form.spread(assembled), form.forcing(space, quadrature)];
  for (const { variable, vector } of lifting.modes) {
    const opposite = vector.map((value) => -value);
    whole.forEach((A, k) => loads.add(sparse.multiply(A, opposite), form.members[k], variable));
  }
  const [matrices, { couplings }] = [form.spread(restrictAll(assembled, free, free)), form];
  const [mean, wholeMean] = [matrices, whole].map((list) =>
    meanOf({ matrices: list, couplings }, laws.length),
  );
  return {
    laws,
    matrices,
    loads: entriesOf(loads.terms, free),
    couplings,
    mean,
    wholeMean,
    size: space.size,
    free,
    lifting: form.expansionOf(lifting),
    origin: { data, space, quadrature, ...form.ranges() },
  };
}

/** The system of a checked problem. With a lognormal field it serves `indices` and their margin only. */
export function systemOf(problem: AnyProblem, indices: IndexSet): System {
  if (!isMatrixProblem(problem)) return fromEquation(problem, indices);
  const system = fromMatrices(problem);
  checkUnknowns(system.free.length, indices.size);
  return system;
}

/** The system of a problem, whose fields must be affine. */
export function affineSystem(problem: AnyProblem, indices: IndexSet): System {
  const other = isMatrixProblem(problem)
    ? undefined
    : dataOf(problem).all.find(({ logarithmic }) => logarithmic);
  if (!other) return systemOf(problem, indices);
  throw invalid(other.place, 'an affine field { mean, modes }', 'a lognormal one');
}

/** An affine system in some of its variables, with the others, of mean zero, at degree 0. */
export function restrictedTo(system: System, active: readonly number[]): System {
  const laws = active.map((k) => system.laws[k]);
  const kept = (terms: readonly ChaosTerm[]): ChaosTerm[] =>
    terms
      .filter(({ α }) => α.every((p, k) => p === 0 || active.includes(k)))
      .map(({ α, vector }) => ({ α: Int32Array.from(active, (k) => α[k]), vector }));
  return {
    ...system,
    laws,
    matrices: [0, ...active.map((k) => k + 1)].map((k) => system.matrices[k]),
    loads: kept(system.loads),
    lifting: kept(system.lifting),
    couplings: (rows, columns) => affineCouplings(laws, rows, columns),
  };
}

/** Refuses polynomials that cannot hold the Dirichlet data. */
export function checkLifting({ laws, lifting }: System, place: string, indices: IndexSet): void {
  const linear = membersOf(totalDegreeSet(laws.length, 1)).slice(1);
  const lost = linear.findIndex(
    (α, k) => tableOf(indices).find(α) < 0 && lifting.some((term) => term.α[k] > 0),
  );
  if (lost >= 0)
    throw invalid(place, `at least degree 1 in variable ${lost}, of the Dirichlet data`, 0);
}

/** The right-hand side, tested with the polynomials of `rows`. */
export const rightHandSide = ({ loads, free }: System, rows: IndexSet): RealArray =>
  columnsOf(loads, free.length, rows);

/** Writes the rows of the free unknowns among those of all. */
export function placeFree(
  { free }: System,
  { shape: [, width], data }: RealArray,
  whole: RealArray,
): RealArray {
  free.forEach((i, row) =>
    whole.data.set(data.subarray(row * width, (row + 1) * width), i * width),
  );
  return whole;
}

/** The coefficients of all unknowns, from those of the free ones. */
export const withBoundary = (system: System, indices: IndexSet, X: RealArray): RealArray =>
  placeFree(system, X, columnsOf(system.lifting, system.size, indices));

/** The inverse of {@link withBoundary}. */
export const withoutBoundary = ({ free }: System, whole: RealArray): RealArray =>
  take(whole, 0, free);

/** Σᵢ X[i, j] Y[i, j] for each column j. */
export function columnProducts(
  { shape: [n, size], data: x }: RealArray,
  { data: y }: RealArray,
): Float64Array {
  const sums = new Float64Array(size);
  for (let i = 0, at = 0; i < n; i++) for (let j = 0; j < size; j++, at++) sums[j] += x[at] * y[at];
  return sums;
}

/** The root of a sum of squares, some of which rounding may have made negative. */
export const rootOfSum = (squares: Float64Array): number =>
  Math.sqrt(
    Math.max(
      0,
      squares.reduce((sum, s) => sum + s, 0),
    ),
  );

/** The norms of u and of u − E[u] in the energy of the mean coefficient. */
export function energyNorms(
  system: System,
  indices: IndexSet,
  X: RealArray,
): { norm: number; fluctuation: number } {
  const whole = withBoundary(system, indices, X);
  const product = twoSidedProduct([[system.wholeMean, sparse.identity(X.shape[1])]]);
  const squares = columnProducts(whole, product(whole));
  return { norm: rootOfSum(squares), fluctuation: rootOfSum(squares.subarray(1)) };
}

/** Values of all unknowns, in the form in which the problem came. */
export function statisticOf<Problem extends ParametricProblem>(
  { origin }: System,
  values: Float64Array,
): Statistic<Problem> {
  return (origin ? { space: origin.space, values } : values) as Statistic<Problem>;
}

/** The solution that the coefficients of the free unknowns stand for. */
export function solutionOf<Problem extends ParametricProblem>(
  system: System,
  indices: IndexSet,
  X: RealArray,
): ChaosSolution<Problem> {
  const coefficients = withBoundary(system, indices, X);
  const { mean, variance } = chaosMoments(coefficients);
  return {
    chaos: { indices, law: system.laws.map(({ spec }) => spec) },
    coefficients,
    mean: statisticOf(system, mean),
    variance: statisticOf(system, variance),
  };
}
