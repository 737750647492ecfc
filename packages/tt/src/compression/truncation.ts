import type { DType, Outcome } from '@ranktrain/core';
import { checkOptions, invalid } from '@ranktrain/core/authoring';
import { checkLimit, checkTolerance } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { maxRankOf, type TensorTrain } from '../format/train.js';

/** How far to compress. */
export interface RoundOptions {
  /** The relative error ε in the 2-norm. With 0, only zeros are discarded. @defaultValue 1e-12 */
  readonly tolerance?: number;
  /** A cap on every rank, or one for each of the d − 1 bonds. It overrides `tolerance`. @defaultValue Infinity */
  readonly maxRank?: number | readonly number[];
}

/** A train, with how it was reached. */
export interface TrainResult<D extends DType = DType> extends Outcome {
  /** The result, which is the best so far if the status is not `'converged'`. */
  readonly train: TensorTrain<D>;
}

/** The least rank, at least 1, whose discarded singular values have a 2-norm of at most `allowance`. */
export function rankWithin(values: Float64Array, allowance: number): number {
  let rank = values.length;
  for (let tail = 0; rank > 1; rank--) {
    tail = Math.hypot(tail, values[rank - 1]);
    if (tail > allowance) break;
  }
  return rank;
}

/** The error budget of one truncating sweep: each bond may discard ε‖x‖/√(d − 1). */
export class Truncation {
  readonly tolerance: number;
  private readonly caps: readonly number[];
  private norm: number | undefined;
  private discarded = 0;
  private priorError = 0;

  constructor(options: RoundOptions, modes: number) {
    checkOptions(options, ['tolerance', 'maxRank']);
    const { tolerance = 1e-12, maxRank = Infinity } = options;
    this.tolerance = checkTolerance(tolerance);
    if (!Array.isArray(maxRank))
      this.caps = new Array<number>(modes - 1).fill(checkLimit('maxRank', maxRank));
    else if (maxRank.length === modes - 1)
      this.caps = maxRank.map((cap, k) => checkLimit(`maxRank[${k}]`, cap));
    else
      throw invalid('maxRank', `one cap for each of ${modes - 1} bonds`, maxRank, 'shape-mismatch');
  }

  private get allowance(): number {
    return (
      ((this.tolerance - this.priorError) * (this.norm ?? Infinity)) / Math.sqrt(this.caps.length)
    );
  }

  /** Counts a relative error that was made before the sweep. */
  addPriorError(error: number): void {
    this.priorError += error;
  }

  /** Whether a bond is sure to keep its rank, if no singular value is below `least`. */
  keepsRank(bond: number, rank: number, least: number): boolean {
    return rank <= this.caps[bond] && least > this.allowance;
  }

  /** The rank to keep between modes `bond` and `bond + 1`. The first call's values give ‖x‖. */
  keep(bond: number, values: Float64Array): number {
    this.norm ??= norm2(values);
    const rank = Math.min(this.caps[bond], rankWithin(values, this.allowance));
    this.discarded = Math.hypot(this.discarded, norm2(values.subarray(rank)) / (this.norm || 1));
    return rank;
  }

  /** The outcome of the sweep that gave `train`. */
  finish<D extends DType>(train: TensorTrain<D>): TrainResult<D> {
    const unreachable = this.tolerance > 0 && this.tolerance < Number.EPSILON;
    const error = Math.max(this.discarded + this.priorError, unreachable ? Number.EPSILON : 0);
    const capped = this.discarded + this.priorError > this.tolerance * (1 + 1e-14);
    const warning = capped
      ? `maxRank left an error of ${error.toPrecision(2)}; raise it to meet the tolerance.`
      : 'The tolerance is below the rounding error of double precision.';
    return {
      train,
      status: capped ? 'max-rank' : unreachable ? 'stalled' : 'converged',
      error,
      iterations: 1,
      history: [{ iteration: 1, error, rank: maxRankOf(train) }],
      warnings: capped || unreachable ? [warning] : [],
    };
  }
}
