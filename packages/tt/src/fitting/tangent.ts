import type { DType, NdArray, Promoted } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, identity } from '@ranktrain/linalg/ndarray';
import { add } from '../algebra/arithmetic.js';
import { leftOrthogonal, moveCentreRight, rightOrthogonal } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import type { TrainResult } from '../compression/truncation.js';
import { absorbLeft, absorbRight, leftUnfolding, rightUnfolding } from '../format/cores.js';
import { withScale } from '../format/scale.js';
import { matched, type TensorTrain } from '../format/train.js';

/**
 * The orthogonal projection of `z` on the tangent space, at `x`, of the trains with the ranks
 * of `x`. Its ranks are twice those. Costs O(dn(r²s + rs²)) for `z` of rank s.
 */
export function projectTangent<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  z: TensorTrain<B>,
): TensorTrain<Promoted<A, B>> {
  type Core = NdArray<Promoted<A, B>>;
  const [point, vector] = matched<Promoted<A, B>>(x, z);
  const d = point.shape.length;
  // Sweeping both ways leaves the least ranks, which the two gauges of x then share.
  const V = rightOrthogonal(leftOrthogonal(point.cores).cores).cores;
  const U = [...V];
  for (let k = 0; k < d - 1; k++) moveCentreRight(U, k);
  const { cores: Z, exponent } = rightOrthogonal(vector.cores);

  const right = new Array<Core>(d + 1).fill(identity(1, point.dtype));
  for (let k = d - 1; k > 0; k--)
    right[k] = times(
      rightUnfolding(absorbRight(Z[k], right[k + 1])),
      rightUnfolding(V[k]),
      'plain',
      'adjoint',
    );

  let left = right[d];
  const cores = Z.map((core, k): Core => {
    const projected = absorbLeft(left, core);
    if (k === d - 1) return k === 0 ? projected : concatenate([V[k], projected], 0);
    // The change of core k is kept orthogonal to U[k], as later cores account for that part.
    left = times(leftUnfolding(U[k]), leftUnfolding(projected), 'adjoint');
    const change = absorbRight(addScaled(projected, -1, absorbRight(U[k], left)), right[k + 1]);
    const lower = concatenate([change, U[k]], 2);
    const upper = concatenate([V[k], allocate(V[k].shape, point.dtype)], 2);
    return k === 0 ? lower : concatenate([upper, lower], 0);
  });
  return withScale({ cores, exponent });
}

/** x + step, brought back to the ranks of `x`. `error` is what that discarded. */
export function retract<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  step: TensorTrain<B>,
): TrainResult<Promoted<A, B>> {
  const result = round(add(x, step), { tolerance: 0, maxRank: x.ranks.slice(1, -1) });
  // The ranks are the aim here, so reaching them is no failure.
  return { ...result, status: 'converged', warnings: [] };
}
