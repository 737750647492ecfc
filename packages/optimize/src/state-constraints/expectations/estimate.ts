import type { Algorithm } from '@ranktrain/blackbox';
import { inner, plus } from '../../common/vectors.js';
import type { PenalizedControl } from '../model/samples.js';

/** The expected cost of a control. */
export interface Costs {
  /** j, with the control's norm. */
  readonly plain: number;
  /** j and the penalty. */
  readonly cost: number;
}

export interface Estimate extends Costs {
  /** The derivative of `cost`. */
  readonly gradient: Float64Array;
  /** The mean of the variables, weighted by how much of the state is past its limit. */
  readonly anchor: Float64Array;
  /** The largest rank. */
  readonly rank: number;
  /** The relative error that its approximations measured. */
  readonly error: number;
}

/** A way of taking expectations. `costs` is for points near that of the latest `estimate`. */
export interface Expectation {
  estimate(site: PenalizedControl): Algorithm<Estimate>;
  costs(site: PenalizedControl): Algorithm<Costs>;
}

/** Adds ½α‖u‖² to the expectations over the states. */
export function withControl(
  { setting, u }: PenalizedControl,
  cost: number,
  penalty: number,
): Costs {
  const plain = cost + (setting.α / 2) * inner(u, setting.controlMass(u));
  return { plain, cost: plain + penalty };
}

/** Likewise for the gradient. */
export const gradientWithControl = (
  { setting, u }: PenalizedControl,
  gradient: Float64Array,
): Float64Array => plus(gradient, setting.α, setting.controlMass(u));

/** Σ weights[p]·vectors[p]. */
export function weightedSum(
  vectors: readonly Float64Array[],
  weights: ArrayLike<number>,
): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  vectors.forEach((x, p) => {
    for (let i = 0; i < sum.length; i++) sum[i] += weights[p] * x[i];
  });
  return sum;
}
