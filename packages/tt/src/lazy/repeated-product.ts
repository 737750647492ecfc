import type { DType, NdArray } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import { rightOrthogonal } from '../algebra/orthogonalize.js';
import { rankWithin } from '../compression/truncation.js';
import { mirror } from '../format/cores.js';
import { assemble, type TensorTrain } from '../format/train.js';
import type { TrainOperator } from '../operators/operator.js';
import { type AtSite, type Factor, operatorSites, siteAt, trainSites } from '../sweep/site.js';
import { leadingVectors } from '../sweep/split.js';
import { productContraction } from '../sweep/sweep.js';

/**
 * The variational product Ax for an x that changes a little at a time, as in time stepping: one
 * pass over pairs of cores, in the bases of the last result. Passes alternate in direction, so none
 * needs to orthogonalise. A and x must have cores of moderate scale.
 *
 * It sees what it discards, but not what those bases miss, so check it by `roundApply` now and then.
 */
export class RepeatedProduct<D extends DType> {
  private readonly factors: AtSite<Factor>;
  /** The last result, in the order of the pass that made it, with all but its last core orthogonal. */
  private cores: NdArray[];
  private backward = true;

  constructor(A: TrainOperator<D>, start: TensorTrain<D>) {
    this.factors = operatorSites(A.cores);
    this.cores = mirror(rightOrthogonal(start.cores).cores);
  }

  /** Ax, with its norm and the share of it that was discarded. */
  apply(
    x: TensorTrain<D>,
    { tolerance, maxRank }: { readonly tolerance: number; readonly maxRank: number },
  ): { train: TensorTrain<D>; norm: number; error: number } {
    const [d, contraction, at] = [
      x.shape.length,
      productContraction(this.factors),
      trainSites(x.cores),
    ];
    const open = (L: NdArray, k: number, backward: boolean): NdArray => {
      const site = siteAt(k, d, backward);
      return view(contraction(L, site, at(site)), [L.shape[0] * x.shape[site.mode], -1]);
    };
    const edge: NdArray = identity(1, x.dtype);

    // 1. Project onto the last bases, keeping each interface with its mode open.
    const ahead: NdArray[] = [];
    for (let k = 0, R = edge; k < d - 1; k++) {
      ahead.push(open(R, k, this.backward));
      R = times(view(this.cores[k], [ahead[k].shape[0], -1]), ahead[k], 'adjoint');
    }

    // 2. Come back, taking each new basis from the projection of Ax onto two cores.
    const backward = (this.backward = !this.backward);
    let [L, error] = [edge, 0];
    const keep = (values: Float64Array): number => {
      const size = norm2(values);
      const rank = Math.min(maxRank, rankWithin(values, (tolerance * size) / Math.sqrt(d)));
      error = Math.hypot(error, norm2(values.subarray(rank)) / size || 0);
      return rank;
    };
    this.cores = x.shape.map((_, k) => {
      const [r, behind] = [L.shape[0], open(L, k, backward)];
      if (k === d - 1) return view(behind, [r, -1, 1]);
      const U = leadingVectors(times(behind, ahead[d - 2 - k], 'plain', 'transpose'), keep);
      L = times(U, behind, 'adjoint');
      return view(U, [r, -1, U.shape[1]]);
    });
    const train = assemble(backward ? mirror(this.cores) : this.cores) as TensorTrain<D>;
    return { train, norm: norm2(this.cores[d - 1].data), error };
  }
}
