import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { solveDense } from '@ranktrain/linalg';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import type { Law } from './laws/law.js';
import type { Rule } from './quadrature/recurrence.js';

/** A basis as data, such as `{ basis: 'legendre', degree: 8, min: 0, max: 1 }`. */
export interface BasisSpec {
  /** A registered name, or an implementation. */
  readonly basis: string | BasisFamily;
  /** The family's own parameters. */
  readonly [parameter: string]: unknown;
}

/** The mathematics of a basis, as a plug-in supplies it. Its span must hold the constants. */
export interface BasisDefinition {
  /** The number of functions. */
  readonly size: number;
  /** The law under which means, variances and Sobol indices are taken. */
  readonly law: Law;
  /** `size` points whose values determine a function of the span. */
  readonly nodes: Float64Array;
  /** Exact under `law` for the product of any two of the functions. */
  readonly rule: Rule;
  /** Writes the functions' values at x into `out`, from `offset` on. */
  values(x: number, out: Float64Array, offset: number): void;
  /** Writes their derivatives at x into `out`, from `offset` on. */
  derivatives(x: number, out: Float64Array, offset: number): void;
}

/** Functions of one variable, with the law of that variable. */
export interface Basis extends BasisDefinition {
  /** What {@link createBasis} needs to make it again. */
  readonly spec: BasisSpec;
}

/** A family of bases: the plug-in kind `bases`. */
export interface BasisFamily {
  /** The names of its parameters. Any other is refused before `create` is called. */
  readonly parameters: readonly string[];
  /** Checks the parameters and returns the basis. */
  create(parameters: Readonly<Record<string, unknown>>): BasisDefinition;
}

/** The functions' values, one row for each point. */
export function basisMatrix(basis: Basis, points: ArrayLike<number>): RealArray {
  const matrix = allocate([points.length, basis.size]);
  for (let i = 0; i < points.length; i++) basis.values(points[i], matrix.data, i * basis.size);
  return matrix;
}

/** The matrix that takes values at the basis's nodes to coefficients. */
export function interpolationMatrix(basis: Basis): RealArray {
  const V = basisMatrix(basis, basis.nodes);
  // With rows of unit length, the matrix of a Gauss rule is orthogonal.
  const scales = squaresAlong(V, 0).map((squares) => squares ** -0.5);
  return solveDense(scaleAxis(V, 0, scales), scaleAxis(identity(basis.size), 0, scales));
}
