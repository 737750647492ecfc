import { allocate } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '../dense/factorizations.js';
import { KrylovBasis } from './arnoldi.js';
import type { VectorSpace } from './space.js';

/** What a step of Lanczos's method knows of the eigenvalue that is largest in magnitude. */
export interface RitzEstimate {
  /** The magnitude of the Ritz value, which approaches the eigenvalue's from below. */
  readonly value: number;
  /** Its residual relative to itself, which bounds its distance to an eigenvalue. */
  readonly error: number;
  /** The newest off-diagonal entry of the Lanczos matrix. At zero the Krylov space is invariant. */
  readonly beta: number;
}

/**
 * Lanczos's method for a map that is self-adjoint in `space`. It yields after each step, until its
 * caller stops it, and restarts from its Ritz vector whenever it holds `cycleLength` vectors.
 */
export function* largestEigenvalueSteps<V>(
  space: VectorSpace<V>,
  apply: (x: V) => V,
  first: V,
  cycleLength = Infinity,
): Generator<RitzEstimate, never> {
  for (let start = first; ;) {
    const basis = new KrylovBasis(space, space.combine([1 / space.norm(start)], [start]), true);
    for (let k = 1; k <= cycleLength; k++) {
      const beta = basis.extend(apply(basis.newest))[k].re;
      const T = allocate([k, k]);
      basis.columns.forEach((column, j) =>
        column.slice(0, k).forEach(({ re }, i) => (T.data[i * k + j] = re)),
      );
      const { values, vectors } = hermitianEigen(T);
      const extreme = -values[0] > values[k - 1] ? 0 : k - 1;
      const value = Math.abs(values[extreme]);
      const error = beta === 0 ? 0 : Math.abs(beta * vectors.data[(k - 1) * k + extreme]) / value;
      yield { value, error, beta };
      if (k === cycleLength)
        start = space.combine(
          Array.from(values, (_, i) => vectors.data[i * k + extreme]),
          basis.vectors.slice(0, k),
        );
    }
  }
}
