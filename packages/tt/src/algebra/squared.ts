// |x|² as a probability law on the indices.
import type { DType, NdArray, Random } from '@ranktrain/core';
import { dtypeOf } from '@ranktrain/core/ndarray';
import { backend, drawSquared, squaresAlong } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import { absorbLeft, leftUnfolding } from '../format/cores.js';
import type { TensorTrain } from '../format/train.js';
import { rightOrthogonal } from './orthogonalize.js';

/**
 * For cores that are right-orthogonal after the first: for each k, a matrix R such that
 * R·Gₖ is core k with the orthogonality centre on it.
 */
export function centreFactors<D extends DType>(cores: readonly NdArray<D>[]): NdArray<D>[] {
  const factors = [identity(1, dtypeOf(cores[0]))];
  for (let k = 0; k < cores.length - 1; k++) {
    const centre = leftUnfolding(absorbLeft(factors[k], cores[k]));
    factors.push(backend().qr(centre, { orthogonal: false, deflate: false }).R);
  }
  return factors;
}

/** For each mode, the sums of |x|² over all other modes, up to one common factor. */
export function squaredMarginals(x: TensorTrain): Float64Array[] {
  const { cores } = rightOrthogonal(x.cores);
  return centreFactors(cores).map((R, k) => squaresAlong(absorbLeft(R, cores[k]), 1));
}

/** `count` × d indices, drawn with probability proportional to |x|². */
export function sampleSquared(x: TensorTrain, count: number, random: Random): Int32Array {
  return drawSquared(rightOrthogonal(x.cores).cores, count, random);
}
