import type { NdArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { concatenate } from '@ranktrain/linalg/ndarray';
import { leftUnfolding } from '../format/cores.js';
import { columnBasis, enrich, shiftCentre, outsideOf } from '../sweep/split.js';
import { galerkinProjection, Sweep } from '../sweep/sweep.js';
import { asLazy, opened } from '../lazy/lazy-train.js';

/** A state whose bases have grown. */
export interface Expanded {
  /** Of the same train, turned to go backward. */
  readonly sweep: Sweep;
  /** How much of the first direction `maxRank` kept out of the tangent space. */
  readonly missed: number;
}

/**
 * The train x, unchanged, in bases that also hold the given directions to within `allowance` at
 * each bond. All trains are right-orthogonal after their first core.
 *
 * @see Yang and White (2020), doi:10.1103/PhysRevB.102.094315.
 */
export function expandBases(
  x: readonly NdArray[],
  directions: readonly NdArray[][],
  allowance: number,
  maxRank: number,
): Expanded {
  const [sweep, terms] = [new Sweep(x), directions.map(asLazy)];
  const overlaps = sweep.trackInterfaces(
    terms.map(({ open }) => open),
    galerkinProjection,
  );
  let missed = 0;
  for (let k = 0; k < x.length - 1; k++) {
    const Z = terms.map((z, t) => opened(z, overlaps.left[k][t], { mode: k, backward: false }));
    const M = leftUnfolding(sweep.cores[k]);
    const own = columnBasis(M);
    const U = enrich(own, concatenate(Z, 1), allowance, maxRank);
    if (U.shape[1] >= maxRank) {
      // What is outside the left basis is still tangent, as far as it lies in the right one.
      const outside = outsideOf(U, Z[0]);
      const [all, tangent] = [
        outside,
        times(outside, overlaps.right[k + 1][0], 'plain', 'transpose'),
      ].map(({ data }) => norm2(data));
      missed = Math.hypot(
        missed,
        Math.sqrt(Math.max(0, (all - tangent) * (all + tangent) - 8 * Number.EPSILON * all ** 2)),
      );
    }
    shiftCentre(sweep, k, 1, U, M);
  }
  sweep.reverse();
  return { sweep: new Sweep(sweep.cores, true), missed };
}
