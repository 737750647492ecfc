// Kernels are generic in T: f64 for a real scalar, v128 for a complex one (re, im).
// The compiler resolves `isVector<T>()`, so each instance holds only its own branch.

/** The address of element `i`. */
export function at<T>(p: usize, i: i32): usize {
  return p + <usize>i * sizeof<T>();
}

/** Doubles in `n` scalars. */
export function doubles<T>(n: i32): i32 {
  return isVector<T>() ? 2 * n : n;
}

export function fromReal<T>(x: f64): T {
  if (isVector<T>()) return f64x2.replace_lane(f64x2.splat(0), 0, x) as T;
  else return x as T;
}

export function real<T>(a: T): f64 {
  if (isVector<T>()) return f64x2.extract_lane(a as v128, 0);
  else return a as f64;
}

export function imaginary<T>(a: T): f64 {
  if (isVector<T>()) return f64x2.extract_lane(a as v128, 1);
  else return 0;
}

export function add<T>(a: T, b: T): T {
  if (isVector<T>()) return f64x2.add(a as v128, b as v128) as T;
  else return ((a as f64) + (b as f64)) as T;
}

export function times<T>(a: T, x: f64): T {
  if (isVector<T>()) return f64x2.mul(a as v128, f64x2.splat(x)) as T;
  else return ((a as f64) * x) as T;
}

export function over<T>(a: T, x: f64): T {
  if (isVector<T>()) return f64x2.div(a as v128, f64x2.splat(x)) as T;
  else return ((a as f64) / x) as T;
}

export function negate<T>(a: T): T {
  return times<T>(a, -1);
}

export function conjugate<T>(a: T): T {
  if (isVector<T>()) return f64x2.mul(a as v128, f64x2(1, -1)) as T;
  else return a;
}

/** i · a. */
export function timesI(a: v128): v128 {
  return f64x2.mul(v128.shuffle<f64>(a, a, 1, 0), f64x2(-1, 1));
}

export function multiply<T>(a: T, b: T): T {
  if (isVector<T>()) {
    return add<T>(times<T>(a, real<T>(b)), times<T>(timesI(a as v128) as T, imaginary<T>(b)));
  } else return times<T>(a, b as f64);
}

/** √(x² + y²), without overflow or underflow. */
export function hypot(x: f64, y: f64): f64 {
  const squares = x * x + y * y;
  if (squares > 1e-280 && squares < 1e280) return sqrt(squares);
  const large = max(abs(x), abs(y));
  if (large == 0) return 0;
  const ratio = min(abs(x), abs(y)) / large;
  return large * sqrt(1 + ratio * ratio);
}

export function magnitude<T>(a: T): f64 {
  if (isVector<T>()) return hypot(real<T>(a), imaginary<T>(a));
  else return abs(a as f64);
}

export function reciprocal<T>(a: T): T {
  const size = magnitude<T>(a);
  return over<T>(over<T>(conjugate<T>(a), size), size);
}

/** The binary exponent of x, kept where both 2ᵉ and 2⁻ᵉ are normal numbers. */
export function exponentOf(x: f64): i32 {
  const e = <i32>((reinterpret<u64>(x) >> 52) & 0x7ff) - 1023;
  return max(-1022, min(1022, e));
}

export function powerOfTwo(e: i32): f64 {
  return reinterpret<f64>((<u64>(e + 1023)) << 52);
}
