// Limited-memory BFGS (Nocedal, 1980).
import type { Pausing } from '@ranktrain/core/internal';

/** A step, and the change of the gradient along it. */
export interface Secant {
  readonly s: Float64Array;
  readonly y: Float64Array;
}

/** A function's value and gradient at a point. */
export interface Slope {
  readonly value: number;
  readonly gradient: Float64Array;
}

function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function addTo(x: Float64Array, c: number, y: Float64Array): void {
  for (let i = 0; i < x.length; i++) x[i] += c * y[i];
}

/** The inverse Hessian of the secants, newest first, times g. With none of positive curvature, it is `length`·g. */
export function twoLoop(secants: readonly Secant[], g: Float64Array, length: number): Float64Array {
  const pairs = secants
    .map(({ s, y }) => ({ s, y, ρ: 1 / inner(s, y), α: 0 }))
    .filter(({ ρ }) => ρ > 0 && ρ < Infinity);
  let q = g.slice();
  for (const pair of pairs) addTo(q, -(pair.α = pair.ρ * inner(pair.s, q)), pair.y);
  const scale = pairs.length > 0 ? 1 / (pairs[0].ρ * inner(pairs[0].y, pairs[0].y)) : length;
  q = q.map((value) => scale * value);
  for (const { s, y, ρ, α } of pairs.toReversed()) addTo(q, α - ρ * inner(y, q), s);
  return q;
}

/** When {@link minimizing} stops. */
export interface MinimizeLimits {
  readonly maxEvaluations: number;
  /** It stops once its last few steps together have gained less than this. */
  readonly leastGain: number;
}

/** The secants that are kept. */
const memory = 24;

/** The steps over which the gain is judged, as a single one can be short by chance. */
const gainWindow = 5;

/** Armijo's share of the gain that the slope promises. */
const sufficientDecrease = 1e-4;

/**
 * A local minimum of f, whose variables should be of order 1: none moves by more than 1 in a step.
 * Where f gives nothing, the step is shortened. There is no result if that is so at the start.
 * It pauses before each trial.
 */
export function* minimizing<S extends Slope>(
  f: (x: Float64Array) => S | undefined,
  start: Float64Array,
  { maxEvaluations, leastGain }: MinimizeLimits,
): Pausing<{ x: Float64Array; slope: S; evaluations: number } | undefined> {
  let [x, slope, evaluations] = [start, f(start), 1];
  if (!slope) return undefined;
  let secants: Secant[] = [];
  const values = [slope.value];
  while (evaluations < maxEvaluations) {
    const { value, gradient }: Slope = slope;
    const direction = twoLoop(secants, gradient, 0.5 / Math.sqrt(inner(gradient, gradient)));
    const rate = inner(direction, gradient);
    let share = Math.min(1, 1 / direction.reduce((top, v) => Math.max(top, Math.abs(v)), 0));
    let accepted: S | undefined;
    let next = x;
    while (!accepted && evaluations < maxEvaluations && share * rate > leastGain / 100) {
      yield;
      next = x.map((v, i) => v - share * direction[i]);
      const trial = f(next);
      evaluations++;
      const gain = value - (trial?.value ?? Infinity);
      if (gain >= sufficientDecrease * share * rate) accepted = trial;
      // The least point of the parabola through what is known, within safe limits.
      else share *= Math.min(0.5, Math.max(0.1, (share * rate) / (share * rate - gain) / 2 || 0));
    }
    if (!accepted) break;
    const s = next.map((v, i) => v - x[i]);
    const y = accepted.gradient.map((g, i) => g - gradient[i]);
    secants = [{ s, y }, ...secants.slice(0, memory - 1)];
    [x, slope] = [next, accepted];
    values.push(slope.value);
    if ((values.at(-1 - gainWindow) ?? Infinity) - slope.value < leastGain) break;
  }
  return { x, slope, evaluations };
}
