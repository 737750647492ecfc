import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { identity, permuteAxes, take, transpose } from '@ranktrain/linalg/ndarray';
import { subtract } from '../algebra/arithmetic.js';
import { norm } from '../algebra/orthogonalize.js';
import { absorbLeft } from '../format/cores.js';
import type { RealTrain } from '../format/train.js';
import {
  alternateTerms,
  type CpOptions,
  type CpResult,
  type Misfit,
  solveNormal,
} from './alternate.js';
import { checkRealTrain, overlapsOf, trainOfFactors } from './tensor.js';

/** For each term l, Σᵢ vectors[l, i] · block[l, i, :]. */
function contractEach(block: RealArray, vectors: RealArray): RealArray {
  const [rank, n, s] = block.shape;
  const result = allocate([rank, s]);
  for (let row = 0; row < rank * n; row++) {
    const at = Math.floor(row / n) * s;
    for (let b = 0; b < s; b++) result.data[at + b] += vectors.data[row] * block.data[row * s + b];
  }
  return result;
}

/**
 * Fits a real train by as few rank-one terms as alternating least squares finds. The best fit of
 * a given rank need not exist, and then terms grow large and cancel.
 *
 * @example
 * fitCp(fromDense(a).train, { tolerance: 1e-4 }).cp.weights;
 */
export function fitCp(x: RealTrain, options: CpOptions = {}): CpResult {
  checkRealTrain('x', x);
  const [size, mirrored] = [norm(x) || 1, x.cores.map((core) => permuteAxes(core, [2, 1, 0]))];

  function update(factors: RealArray[], k: number): RealArray {
    const across = (cores: RealArray[], own: RealArray[]): RealArray =>
      cores.reduce(
        (side, core, m) => contractEach(absorbLeft(side, core), transpose(own[m])),
        take(identity(1), 0, new Int32Array(factors[0].shape[1])),
      );
    const left = across(x.cores.slice(0, k), factors);
    const right = across(mirrored.slice(k + 1).reverse(), factors.toReversed());
    const projected = contractEach(permuteAxes(absorbLeft(left, x.cores[k]), [0, 2, 1]), right);
    return transpose(
      solveNormal(overlapsOf(factors, factors, k), projected, transpose(factors[k])),
    );
  }

  function measure(factors: RealArray[]): Misfit {
    const error = norm(subtract(trainOfFactors(factors), x)) / size;
    return { objective: error ** 2, error };
  }

  return alternateTerms({ update, measure }, x.shape, options);
}
