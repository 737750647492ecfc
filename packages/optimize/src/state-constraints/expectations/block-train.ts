import type { Rule } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { packIndices, pivotsOf } from '@ranktrain/cross/internal';
import { solveDense } from '@ranktrain/linalg';
import { chainAtIndices, times } from '@ranktrain/linalg/internal';
import { identity, range } from '@ranktrain/linalg/ndarray';
import { type RealTrain, sumModes, toDense } from '@ranktrain/tt';
import { assemble, leftOrthogonal, maxRankOf, mirror } from '@ranktrain/tt/internal';

/** The variables' nodes, and which variable each mode of a train stands for. */
export class OrderedGrid {
  readonly shape: number[];

  constructor(
    readonly rules: readonly Rule[],
    readonly order: readonly number[],
  ) {
    this.shape = order.map((k) => rules[k].points.length);
  }

  pointAt(index: ArrayLike<number>): Float64Array {
    const ξ = new Float64Array(this.order.length);
    this.order.forEach((k, mode) => (ξ[k] = this.rules[k].points[index[mode]]));
    return ξ;
  }

  indexOf(ξ: Float64Array): Int32Array {
    return Int32Array.from(this.order, (k) => this.rules[k].points.indexOf(ξ[k]));
  }
}

/** A vector function on a grid, as a train whose last mode runs over the vector's entries. */
export class BlockTrain {
  constructor(
    readonly grid: OrderedGrid,
    readonly train: RealTrain,
  ) {}

  get rank(): number {
    return maxRankOf(this.train);
  }

  /** E x, or E ξₖx for `moment` k: each core is integrated by itself, and the results are multiplied. */
  mean(moment = -1): Float64Array {
    const weights = this.grid.order.map((k) => {
      const { points, weights: w } = this.grid.rules[k];
      return k === moment ? w.map((v, i) => v * points[i]) : w;
    });
    return toDense(sumModes(this.train, range(0, weights.length), weights)).data;
  }

  /** The vectors at points of the grid, as rows. */
  at(points: readonly Float64Array[]): RealArray {
    const { cores } = this.train;
    const [indices, last] = [points.map((ξ) => this.grid.indexOf(ξ)), cores[cores.length - 1]];
    return times(
      chainAtIndices(cores.slice(0, -1), 0, packIndices(indices)),
      view(last, [last.shape[0], -1]),
    );
  }

  /** The maxvol points ξⱼ, as many as the last rank, and the cⱼ with x(ξ) = Σ cⱼ(ξ) x(ξⱼ). */
  interpolation(): { points: Float64Array[]; coefficients: BlockTrain } {
    const { cores } = leftOrthogonal(this.train.cores);
    const heads = pivotsOf(assemble(mirror(cores)), cores.length, true).right[1];
    const [indices, chain] = [heads.map((head) => head.slice(1).reverse()), cores.slice(0, -1)];
    const r = indices.length;
    const inverse = solveDense(chainAtIndices(chain, 0, packIndices(indices)), identity(r));
    return {
      points: indices.map((index) => this.grid.pointAt(index)),
      coefficients: new BlockTrain(this.grid, assemble([...chain, view(inverse, [r, r, 1])])),
    };
  }
}
