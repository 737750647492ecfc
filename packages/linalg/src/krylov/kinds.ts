import type { DType, NdArray, Plugin } from '@ranktrain/core';
import { checkFunction } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import type { SparseMatrix } from '../sparse/matrix.js';
import { incompleteCholesky, incompleteLu, jacobi } from '../sparse/preconditioners/incomplete.js';
import { gridOf } from '../sparse/preconditioners/geometric.js';
import { multigrid } from '../sparse/preconditioners/multigrid.js';
import { bicgstab } from './bicgstab.js';
import { cg } from './cg.js';
import { gmres } from './gmres.js';
import { minres } from './minres.js';
import type { Solver } from './solver.js';

/**
 * Prepares an approximate inverse of a square matrix. That takes a vector, or a matrix whose
 * columns are vectors, of the same type. It returns the same shape, and changes nothing.
 */
export type Preconditioner = <D extends DType>(
  matrix: SparseMatrix<D>,
) => (r: NdArray<D>) => NdArray<D>;

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Iterative methods for Ax = b, on any vector space. */
    solvers: Solver;
    /** Approximate inverses of sparse matrices. */
    preconditioners: Preconditioner;
  }
}

/** The solvers and preconditioners that come with this package. */
export const krylovPlugin: Plugin = {
  name: '@ranktrain/linalg',
  solvers: { bicgstab, cg, gmres, minres },
  preconditioners: {
    none: () => (r) => r,
    jacobi,
    'incomplete-cholesky': incompleteCholesky,
    'incomplete-lu': incompleteLu,
    'algebraic-multigrid': (A) => multigrid(A),
    'geometric-multigrid': (A) => multigrid(A, { grid: gridOf(A) }),
  },
};

/** The solver that `choice` names or is. */
export function solverOf(choice: string | Solver): Solver {
  const solver = resolve('solvers', choice, krylovPlugin);
  checkFunction('solver', solver);
  return solver;
}

/** The preconditioner that `choice` names or is. */
export function preconditionerOf(choice: string | Preconditioner): Preconditioner {
  const preconditioner = resolve('preconditioners', choice, krylovPlugin);
  checkFunction('preconditioner', preconditioner);
  return preconditioner;
}
