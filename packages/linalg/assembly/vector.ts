// Operations on contiguous vectors. Those without a type parameter count doubles.
import {
  at,
  conjugate,
  exponentOf,
  imaginary,
  multiply,
  powerOfTwo,
  real,
  times,
  timesI,
} from './scalar';

export function total(v: v128): f64 {
  return f64x2.extract_lane(v, 0) + f64x2.extract_lane(v, 1);
}

function realDot(n: i32, x: usize, y: usize): f64 {
  let s0 = f64x2.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (; n >= 8; n -= 8, x += 64, y += 64) {
    s0 = f64x2.add(s0, f64x2.mul(v128.load(x), v128.load(y)));
    s1 = f64x2.add(s1, f64x2.mul(v128.load(x, 16), v128.load(y, 16)));
    s2 = f64x2.add(s2, f64x2.mul(v128.load(x, 32), v128.load(y, 32)));
    s3 = f64x2.add(s3, f64x2.mul(v128.load(x, 48), v128.load(y, 48)));
  }
  for (; n >= 2; n -= 2, x += 16, y += 16)
    s0 = f64x2.add(s0, f64x2.mul(v128.load(x), v128.load(y)));
  const sum = total(f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3)));
  return n ? sum + load<f64>(x) * load<f64>(y) : sum;
}

/** Σ xᵢ yᵢ, with x conjugated if asked. */
export function dot<T>(n: i32, x: usize, y: usize, conjugated: bool = true): T {
  if (isVector<T>()) {
    let byReal = f64x2.splat(0),
      byImaginary = byReal;
    for (; n > 0; n--, x += 16, y += 16) {
      const value = v128.load(y);
      byReal = f64x2.add(byReal, f64x2.mul(v128.load64_splat(x), value));
      byImaginary = f64x2.add(byImaginary, f64x2.mul(v128.load64_splat(x, 8), value));
    }
    const turned = timesI(byImaginary);
    return (conjugated ? f64x2.sub(byReal, turned) : f64x2.add(byReal, turned)) as T;
  } else return realDot(n, x, y) as T;
}

/** y += a x. */
export function axpy<T>(n: i32, a: T, x: usize, y: usize): void {
  const re = f64x2.splat(real<T>(a));
  if (isVector<T>()) {
    const im = f64x2.mul(f64x2.splat(imaginary<T>(a)), f64x2(-1, 1));
    for (; n > 0; n--, x += 16, y += 16) {
      const v = v128.load(x);
      const term = f64x2.add(f64x2.mul(re, v), f64x2.mul(im, v128.shuffle<f64>(v, v, 1, 0)));
      v128.store(y, f64x2.add(v128.load(y), term));
    }
  } else {
    for (; n >= 8; n -= 8, x += 64, y += 64) {
      v128.store(y, f64x2.add(v128.load(y), f64x2.mul(re, v128.load(x))));
      v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(re, v128.load(x, 16))), 16);
      v128.store(y, f64x2.add(v128.load(y, 32), f64x2.mul(re, v128.load(x, 32))), 32);
      v128.store(y, f64x2.add(v128.load(y, 48), f64x2.mul(re, v128.load(x, 48))), 48);
    }
    for (; n >= 2; n -= 2, x += 16, y += 16) {
      v128.store(y, f64x2.add(v128.load(y), f64x2.mul(re, v128.load(x))));
    }
    if (n) store<f64>(y, load<f64>(y) + real<T>(a) * load<f64>(x));
  }
}

/**
 * y += Σ sign·aⱼ xⱼ, for `count` vectors of n scalars, `step` bytes apart. It gives the bits of one
 * `axpy` after another, but takes four real vectors in each pass over y.
 */
export function addMultiples<T>(
  n: i32,
  count: i32,
  sign: f64,
  a: usize,
  x: usize,
  step: usize,
  y: usize,
): void {
  if (!isVector<T>()) {
    const end = (<usize>(n & ~1)) << 3;
    for (; count >= 4; count -= 4, a += 32, x += 4 * step) {
      const a0 = f64x2.splat(sign * load<f64>(a)),
        a1 = f64x2.splat(sign * load<f64>(a, 8)),
        a2 = f64x2.splat(sign * load<f64>(a, 16)),
        a3 = f64x2.splat(sign * load<f64>(a, 24));
      for (let i: usize = 0; i < end; i += 16) {
        let sum = f64x2.add(v128.load(y + i), f64x2.mul(a0, v128.load(x + i)));
        sum = f64x2.add(sum, f64x2.mul(a1, v128.load(x + step + i)));
        sum = f64x2.add(sum, f64x2.mul(a2, v128.load(x + 2 * step + i)));
        v128.store(y + i, f64x2.add(sum, f64x2.mul(a3, v128.load(x + 3 * step + i))));
      }
      if (!(n & 1)) continue;
      let last = load<f64>(y + end);
      for (let j: usize = 0; j < 4; j++)
        last += sign * load<f64>(a + 8 * j) * load<f64>(x + j * step + end);
      store<f64>(y + end, last);
    }
  }
  for (; count > 0; count--, a += sizeof<T>(), x += step)
    axpy<T>(n, times<T>(load<T>(a), sign), x, y);
}

/** x *= a. */
export function scale<T>(n: i32, a: T, x: usize): void {
  if (isVector<T>()) {
    for (; n > 0; n--, x += 16) store<T>(x, multiply<T>(load<T>(x), a));
  } else {
    const factor = f64x2.splat(a as f64);
    for (; n >= 2; n -= 2, x += 16) v128.store(x, f64x2.mul(factor, v128.load(x)));
    if (n) store<f64>(x, load<f64>(x) * (a as f64));
  }
}

export function conjugateAll<T>(n: i32, x: usize): void {
  if (isVector<T>()) for (; n > 0; n--, x += 16) store<T>(x, conjugate<T>(load<T>(x)));
}

/** y = x. A loop, because `memory.copy` leaves WebAssembly, which short vectors cannot repay. */
export function copy(n: i32, x: usize, y: usize): void {
  for (; n >= 2; n -= 2, x += 16, y += 16) v128.store(y, v128.load(x));
  if (n) store<f64>(y, load<f64>(x));
}

export function clear(n: i32, x: usize): void {
  for (; n >= 2; n -= 2, x += 16) v128.store(x, f64x2.splat(0));
  if (n) store<f64>(x, 0);
}

export function swap(n: i32, x: usize, y: usize): void {
  for (; n > 0; n--, x += 8, y += 8) {
    const held = load<f64>(x);
    store<f64>(x, load<f64>(y));
    store<f64>(y, held);
  }
}

/** (x, y) ← (c x + s y, c y − s x). */
export function rotate(n: i32, x: usize, y: usize, c: f64, s: f64): void {
  const cc = f64x2.splat(c),
    ss = f64x2.splat(s);
  for (; n >= 2; n -= 2, x += 16, y += 16) {
    const p = v128.load(x),
      q = v128.load(y);
    v128.store(x, f64x2.add(f64x2.mul(cc, p), f64x2.mul(ss, q)));
    v128.store(y, f64x2.sub(f64x2.mul(cc, q), f64x2.mul(ss, p)));
  }
  if (n) {
    const p = load<f64>(x),
      q = load<f64>(y);
    store<f64>(x, c * p + s * q);
    store<f64>(y, c * q - s * p);
  }
}

export function maxAbs(n: i32, x: usize): f64 {
  let m0 = f64x2.splat(0),
    m1 = m0;
  for (; n >= 4; n -= 4, x += 32) {
    m0 = f64x2.pmax(m0, f64x2.abs(v128.load(x)));
    m1 = f64x2.pmax(m1, f64x2.abs(v128.load(x, 16)));
  }
  for (; n > 0; n--, x += 8) m0 = f64x2.pmax(m0, f64x2.abs(v128.load64_splat(x)));
  m0 = f64x2.pmax(m0, m1);
  return max(f64x2.extract_lane(m0, 0), f64x2.extract_lane(m0, 1));
}

/** The 2-norm, safe from overflow and underflow. */
export function norm(n: i32, x: usize): f64 {
  const squares = realDot(n, x, x);
  if (squares > 1e-280 && squares < 1e280) return sqrt(squares);
  const e = exponentOf(maxAbs(n, x));
  let sum = 0.0;
  for (let i = 0; i < n; i++) {
    const scaled = load<f64>(at<f64>(x, i)) * powerOfTwo(-e);
    sum += scaled * scaled;
  }
  return sqrt(sum) * powerOfTwo(e);
}

/** Brings x near 1 if it is far from it, and returns the exponent that was taken out. */
export function normalize(n: i32, x: usize): i32 {
  const largest = maxAbs(n, x);
  if (largest == 0 || (largest > 1e-30 && largest < 1e30)) return 0;
  const e = exponentOf(largest);
  scale<f64>(n, powerOfTwo(-e), x);
  return e;
}

/** Undoes `normalize`. */
export function restore(n: i32, x: usize, e: i32): void {
  if (e != 0) scale<f64>(n, powerOfTwo(e), x);
}

/** b (n × m) = aᵀ, for a row-major a (m × n). */
export function transpose<T>(m: i32, n: i32, a: usize, b: usize): void {
  for (let first = 0; first < m; first += 16) {
    const rows = min(16, m - first);
    for (let j = 0; j < n; j++) {
      let from = at<T>(a, first * n + j),
        to = at<T>(b, j * m + first);
      for (let i = 0; i < rows; i++, from = at<T>(from, n), to += sizeof<T>()) {
        store<T>(to, load<T>(from));
      }
    }
  }
}
