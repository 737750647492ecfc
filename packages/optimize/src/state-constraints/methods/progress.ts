// What the methods share: their record, their best control, and their measure of stationarity.
import { projectedStep } from '../../common/bounds.js';
import type { OptimizationRun, OptimizationStep } from '../../common/history.js';
import { inner, weightedNorm } from '../../common/vectors.js';
import type { FittedCubature } from '../expectations/cubature.js';
import type { TrainRanks } from '../expectations/estimate.js';
import type { StateSolver } from '../model/solver.js';
import type { PenalizedControl } from '../model/samples.js';
import type { Setting } from '../model/setting.js';

/** One step of a state-constrained optimisation. Its `error` is the relative projected gradient. */
export interface StateConstrainedStep extends OptimizationStep {
  /** The γ of that step, which rises to the problem's. */
  readonly penalty: number;
  /** With trains, the rank of each; `rank` is the largest. With a cubature rule, `rank` counts its points. */
  readonly trainRanks?: TrainRanks;
}

/** One optimisation under way. */
export interface Search {
  readonly setting: Setting;
  readonly solver: StateSolver;
  readonly run: OptimizationRun<StateConstrainedStep>;
  readonly curvatures: Curvatures;
  /** Replaced as the search goes, so that a failed solve loses nothing. */
  best: {
    readonly u: Float64Array;
    readonly error: number;
    /** Known once the control has been judged under the problem's own penalty. */
    readonly costs?: { readonly plain: number; readonly cost: number; readonly violation?: number };
  };
  /** The latest rule. */
  rule?: FittedCubature;
}

/**
 * A control's size is at least this share of the step that a single sample's gradient would cause.
 */
const leastSize = 1e-3;
/** Steps see few directions, so the least curvature is taken as this share of the least met. */
const curvatureMargin = 0.01;
/** A relative change of the cost below this may be noise. */
const costNoise = 1e-10;

/** The curvatures that steps have met, per unit of the control's squared norm. */
export class Curvatures {
  least = Infinity;
  most = 0;

  note({ metric }: Setting, step: Float64Array, change: Float64Array): void {
    const quotient = inner(step, change) / weightedNorm(step, metric) ** 2;
    if (!(quotient > 0)) return;
    [this.least, this.most] = [Math.min(this.least, quotient), Math.max(this.most, quotient)];
  }

  /** The norm that errors are relative to. A control near zero is measured by the gradients of single samples. */
  sizeOf({ setting, u }: PenalizedControl, sampleGradient: number): number {
    return Math.max(
      weightedNorm(u, setting.metric),
      (leastSize * sampleGradient) / (this.most || Infinity),
    );
  }

  /**
   * The projected gradient step for the least curvature, over the control's norm. If that curvature
   * is α and the cost is convex, it is about a bound on the relative distance to the minimum.
   */
  stationarity(site: PenalizedControl, gradient: Float64Array, sampleGradient = 0): number {
    const { box, metric, α } = site.setting;
    const μ = Math.max(α, this.least < Infinity ? curvatureMargin * this.least : 0) || 1e-100;
    const distance = weightedNorm(
      projectedStep(
        box,
        site.u,
        gradient,
        metric.map((m) => μ * m),
      ),
      metric,
    );
    return distance && distance / Math.max(distance, this.sizeOf(site, sampleGradient));
  }
}

/**
 * The change of the cost along a step. Where rounding or a solver's noise would swamp the difference,
 * the trapezoidal rule on the gradients gives it.
 */
export function changeOf(
  from: { readonly cost: number; readonly gradient: Float64Array },
  to: typeof from,
  step: Float64Array,
): number {
  const change = to.cost - from.cost;
  if (Math.abs(change) > costNoise * Math.abs(from.cost)) return change;
  return (inner(from.gradient, step) + inner(to.gradient, step)) / 2;
}
