import { RanktrainError } from '@ranktrain/core';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { backend } from '@ranktrain/linalg/internal';

/** A quadrature rule: Σ weights[i]·f(points[i]) approximates the mean of f. */
export interface Rule {
  /** Rising. */
  readonly points: Float64Array;
  /** Positive, with sum 1. */
  readonly weights: Float64Array;
}

/** Orthonormal polynomials, through b[k+1] p₍ₖ₊₁₎ = (t − a[k]) pₖ − b[k] p₍ₖ₋₁₎ and p₀ = 1. */
export interface Recurrence {
  readonly a: Float64Array;
  readonly b: Float64Array;
}

function symmetric(size: number, b: (k: number) => number): Recurrence {
  const a = new Float64Array(size);
  return { a, b: a.map((_, k) => k && b(k)) };
}

/** The first `size` polynomials for the uniform law on [−1, 1]. */
export function legendreRecurrence(size: number): Recurrence {
  return symmetric(size, (k) => k / Math.sqrt(4 * k * k - 1));
}

/** The first `size` polynomials for the standard normal law. */
export function hermiteRecurrence(size: number): Recurrence {
  return symmetric(size, Math.sqrt);
}

/** The first `size` polynomials of a much finer rule, by the Stieltjes procedure. */
export function recurrenceOf({ points, weights }: Rule, size: number): Recurrence {
  const [a, b] = [new Float64Array(size), new Float64Array(size)];
  let [current, previous] = [weights.map(Math.sqrt), new Float64Array(points.length)];
  for (let k = 0; k < size; k++) {
    const length = norm2(current);
    if (!(length > 0 && length < 1e150)) {
      throw new RanktrainError(
        'invalid-argument',
        `this law has no orthonormal polynomial of degree ${k}`,
      );
    }
    b[k] = k && length;
    for (let i = 0; i < points.length; i++) {
      current[i] /= length;
      previous[i] = points[i] * current[i] - b[k] * previous[i];
      a[k] += current[i] * previous[i];
    }
    for (let i = 0; i < points.length; i++) previous[i] -= a[k] * current[i];
    [current, previous] = [previous, current];
  }
  return { a, b };
}

/** Writes p₀(t), p₁(t), … into `out`, from `offset` on. */
export function writeValues(
  { a, b }: Recurrence,
  t: number,
  out: Float64Array,
  offset: number,
): void {
  out[offset] = 1;
  for (let k = 1, p = 1, before = 0; k < a.length; k++) {
    const next = ((t - a[k - 1]) * p - b[k - 1] * before) / b[k];
    before = p;
    out[offset + k] = p = next;
  }
}

/** Writes p₀′(t), p₁′(t), …, each times `factor`, into `out`, from `offset` on. */
export function writeSlopes(
  recurrence: Recurrence,
  t: number,
  factor: number,
  out: Float64Array,
  offset: number,
): void {
  const { a, b } = recurrence;
  writeValues(recurrence, t, out, offset);
  for (let k = 0, slope = 0, before = 0; k < a.length; k++) {
    const next = (out[offset + k] + (t - a[k]) * slope - b[k] * before) / b[k + 1];
    out[offset + k] = slope * factor;
    [before, slope] = [slope, next];
  }
}

/**
 * The Gauss rule of a recurrence. Its points are the Jacobi matrix's eigenvalues. Its weights
 * are Christoffel numbers, which unlike eigenvector entries stay accurate far into the tails.
 */
export function gaussOf(recurrence: Recurrence): Rule {
  const n = recurrence.a.length;
  const jacobi = allocate([n, n]);
  for (let k = 0; k < n; k++) {
    jacobi.data[k * n + k] = recurrence.a[k];
    if (k > 0) jacobi.data[k * n + k - 1] = recurrence.b[k];
  }
  const points = backend().hermitianEigen(jacobi, false).values;
  const row = new Float64Array(n);
  const weights = points.map((t) => {
    writeValues(recurrence, t, row, 0);
    return norm2(row) ** -2;
  });
  const total = weights.reduce((sum, w) => sum + w);
  return { points, weights: weights.map((w) => w / total) };
}

/** The Gauss–Legendre rule of `count` points on each interval between `breaks`, for their uniform law. */
export function compositeRule(breaks: ArrayLike<number>, count: number): Rule {
  const unit = gaussOf(legendreRecurrence(count));
  const panels = breaks.length - 1;
  const [points, weights] = [new Float64Array(panels * count), new Float64Array(panels * count)];
  for (let e = 0; e < panels; e++) {
    const width = breaks[e + 1] - breaks[e];
    for (let i = 0; i < count; i++) {
      points[e * count + i] = breaks[e] + (width * (1 + unit.points[i])) / 2;
      weights[e * count + i] = (unit.weights[i] * width) / (breaks[panels] - breaks[0]);
    }
  }
  return { points, weights };
}

/** The ends of `count` equal intervals from `min` to `max`. */
export function evenBreaks(min: number, max: number, count: number): Float64Array {
  return Float64Array.from({ length: count + 1 }, (_, i) =>
    i === count ? max : min + ((max - min) * i) / count,
  );
}
