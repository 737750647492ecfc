import type { DType, NdArray, Scalar } from '@ranktrain/core';
import { checkInteger, invalid } from '@ranktrain/core/authoring';
import { checkLength, scalarAt } from '@ranktrain/core/internal';
import { copy, sizeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { chainAtIndices, shifted, times } from '@ranktrain/linalg/internal';
import { take } from '@ranktrain/linalg/ndarray';
import { absorbLeft, absorbRight, leftUnfolding, rightUnfolding } from './cores.js';
import { balance } from './scale.js';
import { checkTrain, type TensorTrain } from './train.js';

/** Refuses anything but one valid index into `shape`. */
export function checkIndex(
  place: string,
  index: ArrayLike<number>,
  shape: readonly number[],
): void {
  if ((index as ArrayLike<number> | undefined)?.length !== shape.length) {
    throw invalid(place, `${shape.length} indices`, index, 'shape-mismatch');
  }
  shape.forEach((n, k) => checkInteger(`${place}[${k}]`, index[k], 0, n - 1));
}

/** One entry of `x`. For many, {@link entries} is far quicker. */
export function entry<D extends DType>(x: TensorTrain<D>, index: ArrayLike<number>): Scalar<D> {
  checkTrain('x', x);
  checkIndex('index', index, x.shape);
  const { cores, exponent } = balance(x.cores.map((core, k) => take(core, 1, [index[k]])));
  return scalarAt(chainAtIndices(cores, exponent, new Int32Array(cores.length)), 0);
}

/**
 * The entries of `x` at m indices, given as the rows of an m × d array.
 * Complex values come interleaved. Costs O(mdr²).
 */
export function entries(x: TensorTrain, indices: Int32Array): Float64Array {
  checkTrain('x', x);
  const { shape } = x;
  const d = shape.length;
  if (!(indices instanceof Int32Array)) throw invalid('indices', 'an Int32Array', indices);
  if (indices.length % d !== 0)
    throw invalid('indices.length', `a multiple of ${d}`, indices.length, 'shape-mismatch');
  for (let at = 0; at < indices.length; at += d) {
    for (let k = 0; k < d; k++) {
      if (indices[at + k] >>> 0 >= shape[k])
        checkIndex(`indices[${at / d}]`, indices.subarray(at, at + d), shape);
    }
  }
  const { cores, exponent } = balance(x.cores);
  return chainAtIndices(cores, exponent, indices).data;
}

/**
 * Every entry of `x`.
 *
 * @throws RanktrainError with code `'too-large'`, before allocating, past 2²⁸ numbers.
 * @example
 * const v = { shape: [2], data: Float64Array.of(1, 2) };
 * toDense(rankOne([v, v])).data; // [1, 2, 2, 4]
 */
export function toDense<D extends DType>(x: TensorTrain<D>): NdArray<D> {
  checkTrain('x', x);
  checkLength('the dense form of this train', sizeOf(x.shape) * widthOf(x));
  const { cores, exponent } = balance(x.cores);
  // The two halves grow toward each other, so that neither is much larger than √size × rank.
  let [first, last] = [0, cores.length - 1];
  let [left, right] = [leftUnfolding(cores[first]), rightUnfolding(cores[last])];
  while (last - first > 1) {
    if (left.shape[0] <= right.shape[1]) left = leftUnfolding(absorbLeft(left, cores[++first]));
    else right = rightUnfolding(absorbRight(cores[--last], right));
  }
  return view(shifted(first === last ? copy(left) : times(left, right), exponent), [...x.shape]);
}
