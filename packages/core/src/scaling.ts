/** The e with 2ᵉ ≤ |x| < 2ᵉ⁺¹, give or take one; −∞ for zero. */
export function exponentOf(x: number): number {
  return Math.floor(Math.log2(Math.abs(x)));
}

/** x · 2ᵉ, exact unless the result itself leaves the range of doubles. */
export function timesPowerOfTwo(x: number, e: number): number {
  if (Math.abs(e) <= 1000) return x * 2 ** e;
  const third = Math.trunc(Math.max(-1000, Math.min(1000, e / 3)));
  return x * 2 ** third * 2 ** third * 2 ** Math.max(-1000, Math.min(1000, e - 2 * third));
}

/** The largest magnitude in `data`. */
export function maxAbs(data: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < data.length; i++) {
    const size = Math.abs(data[i]);
    if (size > largest) largest = size;
  }
  return largest;
}

/** The 2-norm of `data`, even where its square would overflow or underflow. */
export function norm2(data: ArrayLike<number>): number {
  let squares = 0;
  for (let i = 0; i < data.length; i++) squares += data[i] * data[i];
  if (!(squares < 1e-280 || squares > 1e280)) return Math.sqrt(squares);
  const largest = maxAbs(data);
  if (largest === 0 || largest === Infinity) return largest;
  squares = 0;
  for (let i = 0; i < data.length; i++) squares += (data[i] / largest) ** 2;
  return largest * Math.sqrt(squares);
}
