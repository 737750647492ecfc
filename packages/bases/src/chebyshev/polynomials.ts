// The values of the Chebyshev polynomials on [−1, 1].
import type { RealArray } from '@ranktrain/core';

/** T₀, …, T₍terms − 1₎ at each point, row by row. */
export function chebyshevAt(points: ArrayLike<number>, terms: number): RealArray {
  const data = new Float64Array(points.length * terms).map((_, at) =>
    Math.cos((at % terms) * Math.acos(points[Math.floor(at / terms)])),
  );
  return { shape: [points.length, terms], data };
}

/** Writes T₀(x), …, Tₙ₋₁(x), for n of at least 3. The even and the odd ones recur side by side. */
export function writeChebyshev(x: number, n: number, out: Float64Array, at: number): void {
  const twice = 4 * x * x - 2;
  let even = 1;
  let odd = x;
  let evenBefore = twice / 2;
  let oddBefore = x;
  const end = at + n;
  for (; at + 1 < end; at += 2) {
    out[at] = even;
    out[at + 1] = odd;
    const nextEven = twice * even - evenBefore;
    const nextOdd = twice * odd - oddBefore;
    evenBefore = even;
    oddBefore = odd;
    even = nextEven;
    odd = nextOdd;
  }
  if (at < end) out[at] = even;
}
