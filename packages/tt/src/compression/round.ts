import type { DType, NdArray } from '@ranktrain/core';
import { checkArray, checkValues, copy, exponentOf, maxAbs, view } from '@ranktrain/core/internal';
import type { Svd } from '@ranktrain/linalg';
import { backend, scaleAxis, shifted, times } from '@ranktrain/linalg/internal';
import { leftOrthogonal } from '../algebra/orthogonalize.js';
import { zeros } from '../format/constructors.js';
import { absorbRight, rightUnfolding } from '../format/cores.js';
import { type ScaledCores, withScale } from '../format/scale.js';
import { checkTrain, promoteTrain, type TensorTrain } from '../format/train.js';
import { type RoundOptions, type TrainResult, Truncation } from './truncation.js';

/** Truncates each bond of a left-orthogonal train, from the right, leaving it right-orthogonal. */
export function truncateLeftward<D extends DType>(
  x: ScaledCores<D>,
  truncation: Truncation,
): TensorTrain<D> {
  const G = [...x.cores];
  for (let k = G.length - 1; k > 0; k--) {
    const keep = (values: Float64Array): number => truncation.keep(k - 1, values);
    const { U, values, Vh } = backend().svd(rightUnfolding(G[k]), {
      left: true,
      right: true,
      keep,
    }) as Svd<D>;
    G[k] = view(Vh, G[k].shape.with(0, -1));
    G[k - 1] = absorbRight(G[k - 1], scaleAxis(U, 1, values));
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

/**
 * The TT-SVD: a train y with ‖a − y‖ ≤ ε‖a‖, unless `maxRank` binds.
 *
 * @throws RanktrainError naming the index, if an entry is not finite.
 * @see Oseledets (2011), doi:10.1137/090752286.
 */
export function fromDense<D extends DType = 'float64'>(
  a: NdArray<D>,
  options: RoundOptions = {},
): TrainResult<D> {
  checkArray('a', a);
  const d = a.shape.length;
  const truncation = new Truncation(options, d);
  checkValues('a', a);
  const size = exponentOf(maxAbs(a.data) || 1);
  const exponent = Math.abs(size) > 900 ? size : 0;

  const cores: NdArray<D>[] = [];
  let rest = view(shifted(a, -exponent), [1, -1]);
  for (let k = 0; k < d - 1; k++) {
    const unfolding = view(rest, [rest.shape[0] * a.shape[k], -1]);
    const keep = (values: Float64Array): number => truncation.keep(k, values);
    // The long right vectors are never formed: projecting onto U is cheaper.
    const U = backend().svd(unfolding, { left: true, right: false, keep }).U as NdArray<D>;
    cores.push(view(U, [rest.shape[0], a.shape[k], -1]));
    rest = times(U, unfolding, 'adjoint');
  }
  cores.push(view(copy(rest), [-1, a.shape[d - 1], 1]));
  return truncation.finish(withScale({ cores, exponent }, d - 1));
}
