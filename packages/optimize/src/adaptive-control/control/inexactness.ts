// How inexact cost, gradient and projection may be, if the trust-region method is to converge.
import type { Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { inner, plus } from '../../common/vectors.js';
import { costBound, type ErrorBounds } from './error-bounds.js';
import type { ControlPoint } from './point.js';
import type { Step } from './step.js';

/** The iterations that set the unknown constants. One is too few, since the state of u = 0 often has no error. */
const calibration = 2;

/** Above 1, so that the cost's error falls faster than the decrease that it must show. */
const costExponent = 1.1;
/** The worst case overstates the effect of a residual about this many times. */
const pessimism = 30;
/** A difference of costs is trusted while their noise is within this share of the prediction. */
const noiseShare = 0.2;

/** Holds each error bound below a multiple of its goal. The multiples are those that the first mesh passes. */
export class ErrorControl {
  private readonly multiples = { cost: 0, gradient: 0, projection: 0 };
  private firstDecrease?: number;

  constructor(private readonly run: Run) {}

  /** Gradient and projection must be as accurate as the step can be short. */
  admitsGradient({ gradient, projection }: ErrorBounds, χ: number, Δ: number): boolean {
    const reach = Math.min(χ, Δ);
    return [
      this.admits('gradient', gradient, reach),
      this.admits('projection', projection, reach),
    ].every(Boolean);
  }

  /** A cost must be more accurate than the decrease that is predicted, and more so at each step. */
  admitsCost(bound: number, { predicted }: Step): boolean {
    this.firstDecrease ??= predicted;
    return this.admits(
      'cost',
      bound,
      Math.min(predicted / this.firstDecrease, 1 / (this.run.history.length + 1)) ** costExponent,
    );
  }

  private admits(which: keyof ErrorBounds, bound: number, goal: number): boolean {
    if (this.run.history.length >= calibration) return bound <= this.multiples[which] * goal;
    if (goal > 0) this.multiples[which] = Math.max(this.multiples[which], bound / goal);
    return true;
  }
}

/** The least relative residual that is asked of a solve. */
export const finestAccuracy = 1e-13;

/** A forecast of the relative residual that leaves a relative `error` in χ. */
export function accuracyFor(point: ControlPoint, error: number): number {
  const { gains, γ, elements } = point.operators;
  const [C, D, Q] = [elements.poincare, gains.actuator, gains.sensor];
  const response = (D * Q ** 2 * C ** 3 * point.state.norm) / γ;
  const share =
    Math.min(2, (pessimism * point.size) / response || 2) /
    maxAbs(point.space.positivity.gains) ** 3;
  return Math.max(finestAccuracy, share * error);
}

/** The cost's actual decrease. One that the solves' noise could hide comes from the gradients at both ends. */
export function decrease(from: ControlPoint, to: ControlPoint, { predicted }: Step): number {
  const gain = maxAbs(from.space.positivity.gains) ** 2;
  const noiseAt = (end: ControlPoint): number =>
    costBound(end, gain * end.state.algebraic) + 1e-14 * end.operators.targetSquare;
  if (noiseAt(from) + noiseAt(to) <= noiseShare * predicted) return from.cost - to.cost;
  return -inner(plus(from.derivative(), 1, to.derivative()), plus(to.u, -1, from.u)) / 2;
}
