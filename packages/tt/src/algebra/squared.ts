// |x|² as a probability law on the indices.
import type { DType, NdArray, Random } from '@ranktrain/core';
import { allocate, drawIndex, dtypeOf, widthOf } from '@ranktrain/core/internal';
import { backend, identity, range, squaresAlong, take } from '@ranktrain/linalg/internal';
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
  const { cores } = rightOrthogonal(x.cores);
  const indices = new Int32Array(count * cores.length);
  let state = take(identity(1, x.dtype), 0, range(0, count).fill(0));
  cores.forEach((core, k) => {
    const [, n, s] = core.shape;
    const length = s * widthOf(core);
    const branches = absorbLeft(state, core);
    const masses = squaresAlong({ ...branches, shape: [count * n, s] }, 0);
    state = allocate([count, s], x.dtype);
    for (let p = 0; p < count; p++) {
      const i = drawIndex(masses.subarray(p * n, (p + 1) * n), random);
      const factor = (masses[p * n + i] || 1) ** -0.5;
      indices[p * cores.length + k] = i;
      for (let j = 0; j < length; j++)
        state.data[p * length + j] = factor * branches.data[(p * n + i) * length + j];
    }
  });
  return indices;
}
