const double = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** The e with 2ᵉ ≤ |x| < 2ᵉ⁺¹; −∞ for zero. */
export function exponentOf(x: number): number {
  double.setFloat64(0, x);
  const biased = (double.getUint16(0) >> 4) & 0x7ff;
  return biased > 0 && biased < 0x7ff ? biased - 1023 : Math.floor(Math.log2(Math.abs(x)));
}

/** 2ᵉ for a whole e from −1022 to 1023, in a tenth of the time that `**` takes. */
function powerOfTwo(e: number): number {
  double.setUint32(0, (e + 1023) << 20);
  double.setUint32(4, 0);
  return double.getFloat64(0);
}

/** x · 2ᵉ, exact for a whole e unless the result itself leaves the range of doubles. */
export function timesPowerOfTwo(x: number, e: number): number {
  if (Math.abs(e) <= 1000) return x * (Number.isInteger(e) ? powerOfTwo(e) : 2 ** e);
  if (!Number.isFinite(e)) return x && x * (e < 0 ? 0 : e);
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
  // Two sums, as one would wait for each addition to end.
  let squares = data.length % 2 ? data[0] * data[0] : 0;
  let others = 0;
  for (let i = data.length % 2; i < data.length; i += 2) {
    squares += data[i] * data[i];
    others += data[i + 1] * data[i + 1];
  }
  squares += others;
  if (!(squares < 1e-280 || squares > 1e280)) return Math.sqrt(squares);
  const largest = maxAbs(data);
  if (largest === 0 || largest === Infinity) return largest;
  squares = 0;
  for (let i = 0; i < data.length; i++) squares += (data[i] / largest) ** 2;
  return largest * Math.sqrt(squares);
}
