import type { RealArray } from '@ranktrain/core';
import { within } from '@ranktrain/core/authoring';
import { type Preconditioner, solveIteratively } from '@ranktrain/linalg';
import { preconditionerOf, substitute } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';

/** Solves with one positive definite spatial matrix, for all columns at once. */
export interface SpatialInverse {
  /** Whether `precondition` is `solve`. */
  readonly exact: boolean;
  /** A fixed linear map near the inverse. */
  readonly precondition: (R: RealArray) => RealArray;
  /** The inverse, to the few digits that an error estimate needs. */
  readonly solve: (R: RealArray) => RealArray;
}

/** An error estimate needs few digits. */
const estimateTolerance = 1e-4;

/** By one Cholesky factorisation, or else by a preconditioner from the registry. */
export function inverseOf(
  A: sparse.RealSparseMatrix,
  preconditioner?: string | Preconditioner,
  name = 'the mean matrix',
): SpatialInverse {
  if (preconditioner === undefined) {
    const factor = within(name, () => sparse.cholesky(A));
    const solve = (R: RealArray): RealArray => substitute(factor, R) as RealArray;
    return { exact: true, precondition: solve, solve };
  }
  const precondition = preconditionerOf(preconditioner)(A);
  return {
    exact: false,
    precondition,
    solve: (R) =>
      solveIteratively(A, R, { solver: 'cg', precondition, tolerance: estimateTolerance }).solution,
  };
}
