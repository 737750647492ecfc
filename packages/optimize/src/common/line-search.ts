import { inner, plus } from './vectors.js';

/** Where a line search sets out from. */
export interface Ray {
  readonly from: Float64Array;
  /** The partial derivatives of the cost there. */
  readonly derivative: Float64Array;
  readonly direction: Float64Array;
  /** Takes a point to an admissible one. */
  readonly project: (x: Float64Array) => Float64Array;
}

/** One point of a line search. */
export interface Trial {
  readonly point: Float64Array;
  /** The point less the start. */
  readonly step: Float64Array;
  /** The multiple of the direction that was projected. */
  readonly length: number;
  /** Armijo's test of the cost's change. It fails for NaN, so a failed solve just shortens the step. */
  readonly suffices: (change: number) => boolean;
}

/**
 * The trials of a projected backtracking search, by halving. The caller computes the costs, so it
 * may be a generator itself. Points at which the cost cannot fall to first order are left out.
 *
 * @example
 * for (const { point, suffices } of backtrack(ray)) if (suffices(cost(point) - before)) return point;
 */
export function* backtrack(
  { from, derivative, direction, project }: Ray,
  { first = 1, halvings = 40, share = 1e-4 } = {},
): Generator<Trial, void> {
  for (let k = 0, length = first; k <= halvings; k++, length /= 2) {
    const point = project(plus(from, length, direction));
    const step = plus(point, -1, from);
    const slope = inner(derivative, step);
    if (slope < 0) yield { point, step, length, suffices: (change) => change <= share * slope };
  }
}

/**
 * The step length of Barzilai and Borwein, sᵀWs / sᵀy, from the last step s and the change y of the
 * derivative. It is `fallback` where the curvature is not positive.
 */
export function spectralLength(
  step: Float64Array,
  change: Float64Array,
  metric: Float64Array,
  fallback: number,
): number {
  const curvature = inner(step, change);
  return curvature > 0
    ? step.reduce((sum, s, i) => sum + metric[i] * s * s, 0) / curvature
    : fallback;
}
