import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkFinite, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { freeUnknowns, loadVector, type Mesh, scalarSpace, type Space } from '@ranktrain/fem';
import {
  checkAnchored,
  type Condition,
  conditionsOf,
  familyStiffness,
  fixedValues,
  restrictAll,
  samplerOf,
} from '@ranktrain/fem/internal';
import { checkHermitian, checkSparseSquare, twoSidedProduct } from '@ranktrain/linalg/internal';
import { take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { affineCouplings, chaosMoments } from '../chaos/chaos.js';
import {
  checkUnknowns,
  type IndexSet,
  joinSets,
  marginOf,
  tooLarge,
  totalDegreeSet,
} from '../chaos/index-sets.js';
import { lawsOf } from '../chaos/variable.js';
import { bindField, isLognormal } from '../fields/random-field.js';
import type { FieldRange } from '../fields/range.js';
import { type Couplings, type Terms, termsOf } from '../fields/terms.js';
import { checkMatrices } from '../galerkin/operator.js';
import {
  type ChaosSolution,
  type DiffusionProblem,
  isMatrixProblem,
  type MatrixProblem,
  type ParametricProblem,
  type Statistic,
} from './problem.js';

/** Σ gₖ(y) Aₖ u = Σ gₖ(y) bₖ on the free unknowns, with g₀ = 1. */
export interface System {
  readonly laws: Law[];
  readonly matrices: readonly sparse.RealSparseMatrix[];
  /** The first few bₖ. Those after b₀ come from Dirichlet data. */
  readonly loads: readonly Float64Array[];
  readonly couplings: Couplings;
  /** The mean matrix on the free unknowns, and on all. */
  readonly mean: sparse.RealSparseMatrix;
  readonly wholeMean: sparse.RealSparseMatrix;
  /** Which of all unknowns are free, and the values of all with zeros there. */
  readonly free: Int32Array;
  readonly lifting: Float64Array;
  /** What only a problem with a mesh has. */
  readonly origin?: {
    readonly problem: DiffusionProblem;
    readonly space: Space<'scalar'>;
    readonly range?: FieldRange;
  };
}

/** Σ weights[k] · matrices[k], for a first weight of 1. */
export function combination(
  matrices: readonly sparse.RealSparseMatrix[],
  weights: ArrayLike<number>,
): sparse.RealSparseMatrix {
  return matrices.reduce((sum, A, k) => (weights[k] === 0 ? sum : sparse.add(sum, A, weights[k])));
}

/** The means of the gₖ. */
function meansOf(couplings: Couplings, variables: number): number[] {
  const constant = totalDegreeSet(variables, 0);
  return couplings(constant, constant).map(({ values }) => values.at(0) ?? 0);
}

function fromMatrices({ matrices, load, law }: MatrixProblem): System {
  checkMatrices('matrices', matrices);
  matrices.forEach((A, k) => {
    checkSparseSquare(`matrices[${k}]`, A);
    checkHermitian(`matrices[${k}]`, A);
  });
  const [[n], laws] = [matrices[0].shape, lawsOf(matrices.length - 1, law)];
  if (typeof load !== 'object' || load.length !== n || n === 0)
    throw invalid('load', `${n} numbers`, load, 'shape-mismatch');
  const couplings: Couplings = (rows, columns) => affineCouplings(laws, rows, columns);
  const mean = combination(matrices, meansOf(couplings, laws.length));
  const loads = [Float64Array.from(load, (b, i) => checkFinite(`load[${i}]`, b))];
  const free = new Int32Array(n).map((_, i) => i);
  return {
    laws,
    matrices,
    loads,
    couplings,
    mean,
    wholeMean: mean,
    free,
    lifting: new Float64Array(n),
  };
}

/** The terms of the coefficient that couple a set to itself and to its margin. */
export function coefficientTerms(
  problem: DiffusionProblem,
  mesh: Mesh,
  indices: IndexSet,
): Terms & { laws: Law[] } {
  const field = bindField('coefficient', problem.coefficient, mesh);
  return {
    ...termsOf('coefficient', field, () => joinSets(indices, marginOf(indices)), indices),
    laws: field.laws,
  };
}

export const dirichletOf = ({ dirichlet = 0 }: DiffusionProblem, mesh: Mesh): Condition[] =>
  conditionsOf('dirichlet', dirichlet, mesh);

/** ∫ f v, plus the inflow's ∫ h v. */
export function loadOf(
  { source = 0, inflow = {}, quadrature }: DiffusionProblem,
  space: Space<'scalar'>,
): Float64Array {
  if (!isRecord(inflow)) throw invalid('inflow', 'values by the name of a boundary', inflow);
  const parts = [
    { value: samplerOf('source', source, space.mesh) },
    ...conditionsOf('inflow', inflow, space.mesh),
  ] as Condition[];
  return parts
    .map(({ name, value }) => loadVector(space, value, { quadrature, boundary: name }))
    .reduce((sum, b) => sum.map((value, i) => value + b[i]));
}

function fromEquation(problem: DiffusionProblem, indices: IndexSet): System {
  const { mesh, element, quadrature } = problem;
  if ((element as string) === 'P0') throw invalid('element', 'a continuous element', element);
  const [space, conditions] = [scalarSpace(mesh, element), dirichletOf(problem, mesh)];
  checkUnknowns(space.size, indices.size);
  checkAnchored('dirichlet', conditions, mesh);
  const fixed = fixedValues(space, conditions);
  const [free, lifting] = [freeUnknowns(space, fixed.keys()), new Float64Array(space.size)];
  if (free.length === 0)
    throw invalid('mesh', 'a node that is not on the Dirichlet boundary; refine it', mesh);
  const [load, terms] = [loadOf(problem, space), coefficientTerms(problem, mesh, indices)];
  for (const name of Object.keys(problem.inflow ?? {})) {
    if (conditions.every((condition) => condition.name !== undefined && condition.name !== name))
      continue;
    throw invalid(
      'inflow',
      'a boundary on which dirichlet gives no value (by default it covers all)',
      name,
    );
  }
  if (terms.count * space.size > 2 ** 22)
    throw tooLarge(
      `a coefficient of ${terms.count} terms on ${space.size} unknowns is past the limit of 2^22`,
    );
  for (const [i, value] of fixed) lifting[i] = value;

  const whole = familyStiffness(space, terms, { quadrature });
  const loads = whole.slice(0, lifting.some(Boolean) ? undefined : 1).map((A, k) => {
    const lifted = sparse.multiply(A, lifting);
    return Float64Array.from(free, (i) => (k === 0 ? load[i] : 0) - lifted[i]);
  });
  const [matrices, { laws, couplings }] = [restrictAll(whole, free, free), terms];
  const [mean, wholeMean] = [matrices, whole].map((list) =>
    combination(list, meansOf(couplings, laws.length)),
  );
  return {
    laws,
    matrices,
    loads,
    couplings,
    mean,
    wholeMean,
    free,
    lifting,
    origin: { problem, space, range: terms.range() },
  };
}

/** The system of a checked problem. For a lognormal coefficient it serves `indices` and their margin only. */
export function systemOf(problem: ParametricProblem, indices: IndexSet): System {
  if (!isMatrixProblem(problem)) return fromEquation(problem, indices);
  const system = fromMatrices(problem);
  checkUnknowns(system.free.length, indices.size);
  return system;
}

/** The system of a problem, which must be affine. */
export function affineSystem(problem: ParametricProblem, indices: IndexSet): System {
  if (isMatrixProblem(problem) || !isLognormal(problem.coefficient))
    return systemOf(problem, indices);
  throw invalid('coefficient', 'an affine field { mean, modes }', 'a lognormal one');
}

/** The right-hand side, tested with the polynomials of `rows`. */
export function rightHandSide({ loads, couplings, laws, free }: System, rows: IndexSet): RealArray {
  const [F, G] = [
    allocate([free.length, rows.size]),
    couplings(rows, totalDegreeSet(laws.length, 0)),
  ];
  loads.forEach((b, k) => {
    const { rows: reached, values } = sparse.toTriplets(G[k]);
    reached.forEach((j, p) =>
      b.forEach((value, i) => (F.data[i * rows.size + j] += values[p] * value)),
    );
  });
  return F;
}

/** The coefficients of all unknowns, from those of the free ones. */
export function withBoundary(
  { free, lifting }: System,
  { shape: [, size], data }: RealArray,
): RealArray {
  const whole = allocate([lifting.length, size]);
  lifting.forEach((value, i) => (whole.data[i * size] = value));
  free.forEach((i, row) => whole.data.set(data.subarray(row * size, (row + 1) * size), i * size));
  return whole;
}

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
export function energyNorms(system: System, X: RealArray): { norm: number; fluctuation: number } {
  const whole = withBoundary(system, X);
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
  const coefficients = withBoundary(system, X);
  const { mean, variance } = chaosMoments(coefficients);
  return {
    chaos: { indices, law: system.laws.map(({ spec }) => spec) },
    coefficients,
    mean: statisticOf(system, mean),
    variance: statisticOf(system, variance),
  };
}
