import type { NdArray } from '@ranktrain/core';
import { exponentOf } from '@ranktrain/core/internal';
import { dtypeOf, maxAbs, view } from '@ranktrain/core/ndarray';
import { chainAtIndices, shifted, times } from '@ranktrain/linalg/internal';
import { identity, take } from '@ranktrain/linalg/ndarray';
import { logNorm, type TensorTrain } from '@ranktrain/tt';
import {
  absorbLeft,
  absorbRight,
  balance,
  leftUnfolding,
  rightUnfolding,
} from '@ranktrain/tt/internal';

/** A train whose last mode is the outputs, ready to give all of them at an index of the others. */
export class Approximation {
  readonly train: TensorTrain;
  readonly logNorm: number;
  /** The d cores of the index; the right rank of the last runs over the outputs. */
  private readonly cores: NdArray[];
  private readonly exponent: number;

  constructor(train: TensorTrain) {
    const { cores, exponent } = balance(train.cores);
    const [last, outputs] = cores.slice(-2);
    this.train = train;
    this.logNorm = logNorm(train);
    this.cores = [...cores.slice(0, -2), absorbRight(last, rightUnfolding(outputs))];
    this.exponent = exponent;
  }

  /** The m × outputs values at m × d indices. */
  at(indices: Int32Array): NdArray {
    return chainAtIndices(this.cores, this.exponent, indices);
  }

  /**
   * Walks from `start` along each mode in turn: yields the values on the fibre, and is told
   * which index of it to move to. The whole walk costs as much as evaluating one fibre.
   */
  *walk(start: Int32Array): Generator<NdArray, void, number> {
    const { cores } = this;
    const slice = (k: number, i: number): NdArray => rightUnfolding(take(cores[k], 1, [i]));
    const tame = (a: NdArray, e: number): [NdArray, number] => {
      const size = exponentOf(maxAbs(a.data) || 1);
      return [shifted(a, -size), e + size];
    };
    const after = new Array<[NdArray, number] | undefined>(cores.length);
    for (let k = cores.length - 1; k > 0; k--) {
      const [right, e] = after[k] ?? [undefined, 0];
      after[k - 1] = tame(right ? times(slice(k, start[k]), right) : slice(k, start[k]), e);
    }
    let [left, exponent]: [NdArray, number] = [identity(1, dtypeOf(cores[0])), this.exponent];
    for (let k = 0; k < cores.length; k++) {
      const [right, e] = after[k] ?? [undefined, 0];
      const rows = leftUnfolding(absorbLeft(left, cores[k]));
      const chosen = yield shifted(right ? times(rows, right) : rows, exponent + e);
      [left, exponent] = tame(view(take(rows, 0, [chosen]), [1, -1]), exponent);
    }
  }
}
