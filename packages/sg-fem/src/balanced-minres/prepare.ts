import type { RealArray } from '@ranktrain/core';
import { arraySpace, times } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import { solveDense } from '@ranktrain/linalg';
import { highestDegrees, type IndexSet } from '../chaos/index-sets.js';
import { isPlainlyDefinite } from '../diffusion/corners.js';
import { productOf } from '../diffusion/estimator.js';
import type { SpatialInverse } from '../galerkin/inverse.js';
import { rightHandSide, type System } from '../diffusion/system.js';
import { kroneckerFactor } from '../galerkin/kronecker-factor.js';
import type { Equation } from './iteration.js';

/** The Galerkin equation on a set, preconditioned by the mean matrix alone or with a Kronecker factor. */
export function equationOf(
  system: System,
  indices: IndexSet,
  inverse: SpatialInverse,
  kronecker: boolean,
  start?: RealArray,
): Equation {
  const G = system.couplings(indices, indices);
  const factor =
    kronecker &&
    solveDense(kroneckerFactor(system.matrices, G, system.mean), identity(indices.size));
  return {
    system,
    indices,
    inverse,
    start,
    definite: isPlainlyDefinite(system, highestDegrees(indices)),
    space: arraySpace(),
    apply: productOf({ matrices: system.matrices, couplings: () => G }, indices, indices),
    precondition: factor ? (R) => times(inverse.precondition(R), factor) : inverse.precondition,
    b: rightHandSide(system, indices),
  };
}
