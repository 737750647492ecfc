import type { RealArray } from '@ranktrain/core';
import type { BoundaryData, Coefficient, Field, LagrangeElement, Mesh } from '@ranktrain/fem';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { Chaos } from '../chaos/chaos.js';
import type { Laws } from '../chaos/variable.js';
import type { Anisotropy, Material } from '../fields/material.js';
import type { LognormalField, RandomField } from '../fields/random-field.js';

/** How the modes of a random field find their variables. */
export interface SharedVariables {
  /**
   * The number of each mode's variable: one that an earlier field brought, or the next new one, which
   * takes the field's `law`. By default all are new.
   */
  readonly variables?: readonly number[];
}

/** The exponential of an affine field in variables of any law. Galerkin solvers need standard normal ones. */
export interface LogAffineField extends LognormalField {
  /** One law for all variables, or one for each. @defaultValue standard normal */
  readonly law?: Laws;
}

/** A scalar that is certain or random. */
export type Uncertain = Coefficient | ((RandomField | LogAffineField) & SharedVariables);

/** The inflow a ∂u/∂n = transfer · (ambient − u), as in Newton's law of cooling. */
export interface RobinCondition {
  /** It must not be negative. */
  readonly transfer: Uncertain;
  /** Certain or affine. @defaultValue 0 */
  readonly ambient?: Uncertain;
}

/**
 * −∇·(a∇u) + cu = f, in which every field may be random. Where no condition is given, nothing flows.
 * Each random field brings its own variables, numbered from 0 in the order of these fields.
 */
export interface EllipticProblem extends Pick<DiffusionProblem, 'mesh' | 'element' | 'quadrature'> {
  /** a, a scalar or a tensor. */
  readonly coefficient: Material | (LogAffineField & Anisotropy);
  /** c, whose mean must not be negative. @defaultValue 0 */
  readonly reaction?: Uncertain;
  /** f. @defaultValue 0 */
  readonly source?: Uncertain;
  /**
   * u on the whole boundary, or on each named part; certain or affine.
   * @defaultValue 0 on the whole boundary, unless there is a Robin condition
   */
  readonly dirichlet?: Uncertain | Readonly<Record<string, Uncertain>>;
  /** The inflow a ∂u/∂n on each named part. */
  readonly inflow?: Readonly<Record<string, Uncertain>>;
  /** The Robin condition on each named part. An inflow there adds to it. */
  readonly robin?: Readonly<Record<string, RobinCondition>>;
}

/** The plainest {@link EllipticProblem}: −∇·(a∇u) = f, with a random scalar a and certain data. */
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

/** (A₀ + Σ yₖAₖ) u = b + Σ yₖbₖ for symmetric matrices, whose mean is positive definite. */
export interface MatrixProblem {
  /** A₀, …, Aₘ, without rows or columns for Dirichlet nodes. */
  readonly matrices: readonly RealSparseMatrix[];
  /** b. */
  readonly load: ArrayLike<number>;
  /** b₁, …, bₘ, or the first few. @defaultValue none */
  readonly loadModes?: readonly ArrayLike<number>[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** A problem as an equation, or as its matrices. */
export type ParametricProblem = DiffusionProblem | MatrixProblem;

/** All that the solvers take. An {@link EllipticProblem} has the results of a {@link DiffusionProblem}. */
export type AnyProblem = EllipticProblem | MatrixProblem;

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

export const isMatrixProblem = (problem: AnyProblem): problem is MatrixProblem =>
  'matrices' in problem;
