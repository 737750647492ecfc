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

/** The largest rank of each train that one gradient took. */
export interface TrainRanks {
  /** Of the gradient's integrand. */
  readonly gradient: number;
  /** Of the cost's and the penalty's. */
  readonly cost: number;
  /** Of the state's surrogate. */
  readonly state?: number;
  /** Of the adjoint operator's. */
  readonly operator?: number;
}

export interface Estimate extends Costs {
  /** The derivative of `cost`. */
  readonly gradient: Float64Array;
  /** The mean of the variables, weighted by how much of the state is past its limit. */
  readonly anchor: Float64Array;
  /** The largest rank. */
  readonly rank: number;
  readonly trainRanks?: TrainRanks;
  /** The relative error that its approximations measured. */
  readonly error: number;
}

/** A way of taking expectations. */
export interface Expectation {
  estimate(site: PenalizedControl): Algorithm<Estimate>;
  costs(site: PenalizedControl): Algorithm<Costs>;
  /** The cost in a line search from the latest `estimate`, if it comes more cheaply. Above `goal` it may be rough. */
  trialCost?(site: PenalizedControl, goal: number): Algorithm<number>;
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
  for (let p = 0; p < vectors.length; p++) {
    const x = vectors[p];
    const w = weights[p];
    for (let i = 0; i < sum.length; i++) sum[i] += w * x[i];
  }
  return sum;
}
