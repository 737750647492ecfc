import { RanktrainError } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';

/** Limits on the entries of a vector: one number for all, or one for each. They may be infinite. */
export interface Bounds {
  /** @defaultValue −Infinity */
  readonly lower?: number | ArrayLike<number>;
  /** @defaultValue Infinity */
  readonly upper?: number | ArrayLike<number>;
}

/** Checked bounds, with a number for each entry. */
export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

function limitsOf(
  place: string,
  given: Bounds['lower'],
  size: number,
  absent: number,
): Float64Array {
  const check = (value: unknown, where: string): number => {
    if (typeof value === 'number' && (Number.isFinite(value) || value === absent)) return value;
    throw invalid(where, `a finite number or ${absent}`, value);
  };
  if (!Array.isArray(given) && !ArrayBuffer.isView(given))
    return new Float64Array(size).fill(given === undefined ? absent : check(given, place));
  const list = given as ArrayLike<number>;
  if (list.length !== size) throw invalid(place, `one number, or ${size}`, list, 'shape-mismatch');
  return Float64Array.from(list, (value, i) => check(value, `${place}[${i}]`));
}

/**
 * Checks the bounds of `size` entries, and refuses crossed ones.
 *
 * @param locate - Says where an entry is, for the message.
 */
export function boxOf(
  bounds: Bounds,
  size: number,
  locate = (i: number): string => `entry ${i}`,
): Box {
  const lower = limitsOf('lower', bounds.lower, size, -Infinity);
  const upper = limitsOf('upper', bounds.upper, size, Infinity);
  const i = lower.findIndex((least, j) => least > upper[j]);
  if (i < 0) return { lower, upper };
  const message = `the bounds cross at ${locate(i)}: lower is ${lower[i]}, and upper ${upper[i]}`;
  throw new RanktrainError('invalid-argument', message);
}

/** The nearest point of the box, in any norm with a diagonal metric. */
export function project({ lower, upper }: Box, x: Float64Array): Float64Array {
  return x.map((value, i) => Math.min(upper[i], Math.max(lower[i], value)));
}

/** A guard, enough for bisection alone to reach rounding error. */
const maxShiftSteps = 200;

/**
 * The point of the box with Σ weights·x = total that is nearest in the norm of those weights: the
 * projection of x + c for one constant c. The box must be finite, and hold such a point.
 */
export function projectWithTotal(
  box: Box,
  x: Float64Array,
  weights: Float64Array,
  total: number,
): Float64Array {
  const { lower, upper } = box;
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < x.length; i++) {
    low = Math.min(low, lower[i] - x[i]);
    high = Math.max(high, upper[i] - x[i]);
  }
  // The total is piecewise linear in c, so Newton's method ends on the right piece; bisection guards it.
  const y = new Float64Array(x.length);
  for (let step = 0, c = Math.min(high, Math.max(low, 0)); step < maxShiftSteps; step++) {
    let [excess, slope, size] = [-total, 0, 0];
    for (let i = 0; i < x.length; i++) {
      y[i] = Math.min(upper[i], Math.max(lower[i], x[i] + c));
      excess += weights[i] * y[i];
      size += weights[i] * Math.abs(y[i]);
      if (y[i] > lower[i] && y[i] < upper[i]) slope += weights[i];
    }
    if (excess < 0) low = c;
    else high = c;
    const newton = c - excess / slope;
    c = newton > low && newton < high ? newton : (low + high) / 2;
    if (Math.abs(excess) <= 1e-14 * size || c === low || c === high) break;
  }
  return y;
}

/**
 * P(x − derivative/metric) − x, the projected gradient step, which vanishes just at a stationary
 * point. `metric` is a positive diagonal in the units of the Hessian.
 */
export function projectedStep(
  { lower, upper }: Box,
  x: Float64Array,
  derivative: Float64Array,
  metric: Float64Array,
): Float64Array {
  return x.map((value, i) =>
    Math.min(upper[i] - value, Math.max(lower[i] - value, -derivative[i] / metric[i])),
  );
}

/** For each entry: −1 at or past its lower bound, 1 at or past its upper one, and otherwise 0. */
export function sidesOf({ lower, upper }: Box, x: Float64Array): Int8Array {
  return Int8Array.from(x, (value, i) => (value >= upper[i] ? 1 : value <= lower[i] ? -1 : 0));
}
