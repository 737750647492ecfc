import type { RealArray } from '@ranktrain/core';
import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import type { BoundaryData, Coefficient, Field, LagrangeElement, Mesh } from '@ranktrain/fem';
import { checkMesh } from '@ranktrain/fem/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Chaos } from '../chaos/chaos.js';
import type { Laws } from '../chaos/variable.js';
import type { RandomField } from '../fields/random-field.js';

/** −∇·(a∇u) = f for a random coefficient a. Where no condition is given, nothing flows. */
export interface DiffusionProblem {
  /** The domain. */
  readonly mesh: Mesh;
  /** a. */
  readonly coefficient: RandomField;
  /** f. @defaultValue 0 */
  readonly source?: Coefficient;
  /** u on the whole boundary, or on each named part. @defaultValue 0 on the whole boundary */
  readonly dirichlet?: BoundaryData;
  /** The inflow a ∂u/∂n on each named part. */
  readonly inflow?: Readonly<Record<string, Coefficient>>;
  /** @defaultValue P1 or Q1, whichever suits the mesh */
  readonly element?: LagrangeElement;
  /** The degree that quadrature integrates exactly; 1 takes the centre of each cell. @defaultValue 5 */
  readonly quadrature?: number;
}

/** (A₀ + Σ yₖAₖ) u = b for symmetric matrices, whose mean is positive definite. */
export interface MatrixProblem {
  /** A₀, …, Aₘ, without rows or columns for Dirichlet nodes. */
  readonly matrices: readonly RealSparseMatrix[];
  /** b. */
  readonly load: ArrayLike<number>;
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** A problem as an equation, or as its matrices. */
export type ParametricProblem = DiffusionProblem | MatrixProblem;

/** A field if the problem has a mesh, and otherwise a number for each unknown. */
export type Statistic<Problem extends ParametricProblem> = Problem extends DiffusionProblem
  ? Field<'scalar'>
  : Float64Array;

/** A random solution u = Σ coefficients[:, j] ψⱼ(y). */
export interface ChaosSolution<Problem extends ParametricProblem = DiffusionProblem> {
  /** The polynomials ψⱼ. */
  readonly chaos: Chaos;
  /** A row for each spatial unknown, Dirichlet nodes included, and a column for each polynomial. */
  readonly coefficients: RealArray;
  /** E[u]. */
  readonly mean: Statistic<Problem>;
  /** Var[u] at the nodes. */
  readonly variance: Statistic<Problem>;
}

export const isMatrixProblem = (problem: ParametricProblem): problem is MatrixProblem =>
  'matrices' in problem;

/** Checks the outline of a problem, and returns its number of variables. */
export function variablesOf(problem: ParametricProblem): number {
  if (!isRecord(problem))
    throw invalid('problem', '{ mesh, coefficient } or { matrices, load }', problem);
  if (isMatrixProblem(problem)) {
    checkOptions(problem, ['matrices', 'load', 'law'], 'field');
    if (Array.isArray(problem.matrices) && problem.matrices.length > 0)
      return problem.matrices.length - 1;
    throw invalid('matrices', 'a list of at least 1', problem.matrices);
  }
  checkOptions(
    problem,
    ['mesh', 'coefficient', 'source', 'dirichlet', 'inflow', 'element', 'quadrature'],
    'field',
  );
  checkMesh('mesh', problem.mesh);
  if (isRecord(problem.coefficient) && Array.isArray(problem.coefficient.modes))
    return problem.coefficient.modes.length;
  throw invalid(
    'coefficient',
    'a random field { mean, modes } or { logMean, modes }',
    problem.coefficient,
  );
}
