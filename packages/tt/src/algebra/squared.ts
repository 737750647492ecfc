// |x|² as a probability law on the indices.
import type { DType, NdArray, Random } from '@ranktrain/core';
import { allocate, drawIndex, dtypeOf, view, widthOf } from '@ranktrain/core/internal';
import {
  backend,
  identity,
  range,
  scaleAxis,
  section,
  squaresAlong,
  take,
} from '@ranktrain/linalg/internal';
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
    const next = allocate([count, s], x.dtype);
    // A few rows at a time, so that their branches stay in the cache.
    const step = Math.ceil(2 ** 13 / (n * s));
    for (let first = 0; first < count; first += step) {
      const rows = section(state, 0, first, Math.min(count, first + step));
      const branches = view(absorbLeft(rows, core), [-1, s]);
      const masses = squaresAlong(branches, 0);
      const chosen = range(0, rows.shape[0]).map((p) => {
        const i = drawIndex(masses.subarray(p * n, (p + 1) * n), random);
        indices[(first + p) * cores.length + k] = i;
        return p * n + i;
      });
      const factors = chosen.map((at) => 1 / Math.sqrt(masses[at] || 1));
      next.data.set(scaleAxis(take(branches, 0, chosen), 0, factors).data, first * s * widthOf(x));
    }
    state = next;
  });
  return indices;
}
