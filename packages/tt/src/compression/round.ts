import type { DType, NdArray } from '@ranktrain/core';
import { dtypeOf, norm2, view } from '@ranktrain/core/ndarray';
import type { Lq, Svd } from '@ranktrain/linalg';
import { backend } from '@ranktrain/linalg/internal';
import { identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import { leftOrthogonal } from '../algebra/orthogonalize.js';
import { zeros } from '../format/constructors.js';
import { absorbRight, rightUnfolding } from '../format/cores.js';
import { type ScaledCores, withScale } from '../format/scale.js';
import { checkTrain, promoteTrain, type TensorTrain } from '../format/train.js';
import { type RoundOptions, type TrainResult, Truncation } from './truncation.js';

/** By how much a bond must clear its allowance before the next is expected to. */
const margin = 1000;

/** A bound under the singular values of a lower triangular matrix. */
function leastValueBound(L: NdArray): number {
  const [m, n] = L.shape;
  if (m > n) return 0;
  const inverse = backend().solveTriangular(L, identity(n, dtypeOf(L)), { lower: true });
  return 1 / norm2(inverse.data) || 0;
}

/** Truncates each bond of a left-orthogonal train, from the right, leaving it right-orthogonal. */
export function truncateLeftward<D extends DType>(
  x: ScaledCores<D>,
  truncation: Truncation,
): TensorTrain<D> {
  const G = [...x.cores];
  // Bonds that lose nothing come in runs, and for them LQ is enough.
  let keptRank = false;
  for (let k = G.length - 1; k > 0; k--) {
    const M = rightUnfolding(G[k]);
    let factors = keptRank
      ? (backend().lq(M, { orthogonal: true, deflate: false }) as Lq<D>)
      : null;
    if (!factors || !truncation.keepsRank(k - 1, M.shape[0], leastValueBound(factors.L))) {
      const keep = (values: Float64Array): number => truncation.keep(k - 1, values);
      const { U, values, Vh } = backend().svd(M, { left: true, right: true, keep }) as Svd<D>;
      factors = { L: scaleAxis(U, 1, values), Q: Vh };
      keptRank = truncation.keepsRank(k - 1, M.shape[0], (values.at(M.shape[0] - 1) ?? 0) / margin);
    }
    G[k] = view(factors.Q, G[k].shape.with(0, -1));
    G[k - 1] = absorbRight(G[k - 1], factors.L);
  }
  return withScale({ cores: G, exponent: x.exponent });
}

/**
 * Compresses `x` to y with ‖x − y‖ ≤ ε‖x‖, unless `maxRank` binds. Costs O(dnr³).
 *
 * `error` is the norm of what was discarded. Rounding error comes on top, and is relative to
 * the terms of x, so it matters when they cancel.
 *
 * @see Oseledets (2011), doi:10.1137/090752286.
 * @example
 * const x = ones([2, 3, 4]);
 * round(add(x, x)).train.ranks; // [1, 1, 1, 1]
 */
export function round<D extends DType>(
  x: TensorTrain<D>,
  options: RoundOptions = {},
): TrainResult<D> {
  checkTrain('x', x);
  const truncation = new Truncation(options, x.shape.length);
  const orthogonal = leftOrthogonal(x.cores);
  const isZero = orthogonal.exponent === -Infinity;
  return truncation.finish(
    isZero ? promoteTrain(zeros(x.shape), x.dtype) : truncateLeftward(orthogonal, truncation),
  );
}
