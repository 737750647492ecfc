import { createRandom } from '@ranktrain/core';
import {
  checkFinite,
  checkFunction,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { checkTolerance } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { type Bounds, boxOf } from './bounds.js';
import { inner, plus, vectorOf } from './vectors.js';

/** A cost with its partial derivatives. */
export interface Objective<Cost = number, Gradient = ArrayLike<number>> {
  /** The cost of a control. */
  cost(control: Float64Array): Cost;
  /** Its derivative by each entry of the control. */
  gradient(control: Float64Array): Gradient;
}

/** Options of {@link checkGradient}. No point outside the bounds is evaluated. */
export interface GradientCheckOptions extends Bounds {
  /** The relative disagreement that passes. @defaultValue 1e-5 */
  readonly tolerance?: number;
  /** The number of random directions, each of which costs 14 evaluations. @defaultValue 2 */
  readonly directions?: number;
  /** The size of a typical change: one for all entries, or one for each. @defaultValue from the point */
  readonly scale?: number | ArrayLike<number>;
  /** The same seed gives the same directions. @defaultValue 1 */
  readonly seed?: number;
}

/** How a gradient compares with differences of its cost. */
export interface GradientCheck {
  /** Whether `error` is within the tolerance. */
  readonly agrees: boolean;
  /** The least of the errors in `steps`. */
  readonly error: number;
  /**
   * The relative disagreement at each step length. For a true gradient it falls a hundredfold from
   * each to the next, until noise in the cost takes over. For a wrong one it levels off.
   */
  readonly steps: { readonly step: number; readonly error: number }[];
}

const lengths = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7];

/** The points at which to evaluate the cost, and the comparison that their costs give. */
function plan(
  objective: Objective<unknown, unknown>,
  point: ArrayLike<number>,
  options: GradientCheckOptions,
): {
  points: Float64Array[];
  compare: (gradient: ArrayLike<number>, costs: number[]) => GradientCheck;
} {
  checkOptions(options, ['tolerance', 'directions', 'scale', 'seed', 'lower', 'upper']);
  if (!isRecord(objective)) throw invalid('objective', '{ cost, gradient }', objective);
  for (const name of ['cost', 'gradient']) checkFunction(name, objective[name]);
  const [x, tolerance] = [vectorOf('point', point), checkTolerance(options.tolerance ?? 1e-5)];
  const { lower, upper } = boxOf(options, x.length);
  const stray = x.findIndex((value, i) => value < lower[i] || value > upper[i]);
  if (stray >= 0) throw invalid(`point[${stray}]`, 'a number within its bounds', x[stray]);
  if (x.every((_, i) => lower[i] === upper[i]))
    throw invalid('point', 'an entry that is free to move', point);

  const typical = norm2(x) / Math.sqrt(x.length) || 1;
  const { scale = typical } = options;
  const sizes = (
    typeof scale === 'number' ? x.map(() => scale) : vectorOf('scale', scale, x.length)
  )
    .map((size) => checkPositive('scale', size))
    .map((size, i) => Math.min(size, upper[i] - lower[i]));
  const random = createRandom(options.seed, 'gradient check');
  const directions = Array.from(
    { length: checkInteger('directions', options.directions ?? 2, 1) },
    () =>
      sizes.map((size, i) => {
        const d = size * (0.5 + random.uniform()) * (random.integer(2) ? 1 : -1);
        const end = x[i] + 2 * lengths[0] * d;
        return end < lower[i] || end > upper[i] ? -d : d;
      }),
  );

  const ends = lengths.flatMap((h) =>
    directions.flatMap((d) => [plus(x, h, d), plus(x, 2 * h, d)]),
  );
  return {
    points: [x, ...ends],
    compare(gradient, costs) {
      const g = vectorOf('gradient', gradient, x.length);
      const [f, ...rest] = costs.map((cost, i) =>
        checkFinite(i === 0 ? 'the cost at the point' : 'the cost near the point', cost),
      );
      // A direction may be nearly orthogonal to g, so errors are set against the typical slope.
      const slope = norm2(g.map((value, i) => value * sizes[i]));
      const steps = lengths.map((step, k) => {
        const errors = directions.map((d, j) => {
          const [near, far] = rest.slice(2 * (k * directions.length + j));
          const difference = (4 * (near - f) - (far - f)) / (2 * step);
          // A step too short to change the cost confirms nothing, not even a gradient of zero.
          const rounding = (Number.EPSILON * Math.abs(f)) / step;
          const gap = Math.abs(difference - inner(g, d)) + rounding;
          return gap && gap / Math.max(slope, Math.abs(difference), gap);
        });
        return { step, error: Math.max(...errors) };
      });
      const error = Math.min(...steps.map((step) => step.error));
      return { agrees: error <= tolerance, error, steps };
    },
  };
}

/**
 * Compares a gradient, such as one from an adjoint, with second-order differences of its cost along
 * random directions. Choose a point away from the optimum, where the gradient is not near zero.
 *
 * @example
 * checkGradient({ cost: ([x, y]) => x * x * y, gradient: ([x, y]) => [2 * x * y, x * x] }, [1, 2]);
 */
export function checkGradient(
  objective: Objective,
  point: ArrayLike<number>,
  options: GradientCheckOptions = {},
): GradientCheck {
  const { points, compare } = plan(objective, point, options);
  return compare(
    objective.gradient(points[0].slice()),
    points.map((x) => objective.cost(x)),
  );
}

/** {@link checkGradient} for functions that may return promises. They are called one at a time. */
export async function checkGradientAsync(
  objective: Objective<number | Promise<number>, ArrayLike<number> | Promise<ArrayLike<number>>>,
  point: ArrayLike<number>,
  options: GradientCheckOptions = {},
): Promise<GradientCheck> {
  const { points, compare } = plan(objective, point, options);
  const [gradient, costs] = [await objective.gradient(points[0].slice()), [] as number[]];
  for (const x of points) costs.push(await objective.cost(x));
  return compare(gradient, costs);
}
