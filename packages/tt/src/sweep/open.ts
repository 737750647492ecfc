import type { NdArray } from '@ranktrain/core';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';

/** An open interface M, (y n) × ρ′. It is mostly met in products, for which it need not be formed. */
export interface OpenInterface {
  readonly shape: readonly number[];
  /** M itself. */
  readonly matrix: () => NdArray;
  /** PM, where P may be real. */
  readonly after: (P: NdArray) => NdArray;
  /** MWᵀ. */
  readonly against: (W: NdArray) => NdArray;
}

/** A matrix as an open interface. */
export function asOpen(M: NdArray): OpenInterface {
  return {
    shape: M.shape,
    matrix: () => M,
    after(P) {
      if (dtypeOf(P) === dtypeOf(M)) return times(P, M);
      // To a real P, a complex column is two real ones.
      const { data } = times(P, { shape: [M.shape[0], M.shape[1] * widthOf(M)], data: M.data });
      return { shape: [P.shape[0], M.shape[1]], data, dtype: dtypeOf(M) };
    },
    against: (W) => times(M, W, 'plain', 'transpose'),
  };
}
