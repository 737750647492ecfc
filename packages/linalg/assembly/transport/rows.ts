// What both kinds of conditional need: each point's row times a few slices of a core.
import { at } from '../scalar';

export function get(array: usize, i: i32): f64 {
  return load<f64>(at<f64>(array, i));
}

export function set(array: usize, i: i32, value: f64): void {
  store<f64>(at<f64>(array, i), value);
}

/** out = v M, for r rows of M that lie `stride` apart. Reads and writes up to 7 doubles too many. */
export function rowTimes(r: i32, length: i32, v: usize, m: usize, stride: i32, out: usize): void {
  const step = at<f64>(0, stride),
    end = at<f64>(v, r);
  for (; length > 0; length -= 8, m += 64, out += 64) {
    let s0 = f64x2.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let p = v, from = m; p < end; p += 8, from += step) {
      const x = v128.load64_splat(p);
      s0 = f64x2.add(s0, f64x2.mul(x, v128.load(from)));
      s1 = f64x2.add(s1, f64x2.mul(x, v128.load(from, 16)));
      s2 = f64x2.add(s2, f64x2.mul(x, v128.load(from, 32)));
      s3 = f64x2.add(s3, f64x2.mul(x, v128.load(from, 48)));
    }
    v128.store(out, s0);
    v128.store(out, s1, 16);
    v128.store(out, s2, 32);
    v128.store(out, s3, 48);
  }
}

/** The last i below `count` with sorted[i] ≤ x; 0 if there is none. */
export function locate(sorted: usize, count: i32, x: f64): i32 {
  let low = 0;
  for (; count > 1;) {
    const half = count >> 1;
    low = select<i32>(low + half, low, get(sorted, low + half) <= x);
    count -= half;
  }
  return low;
}

export function clamp(x: f64, low: f64, high: f64): f64 {
  return x > low ? (x < high ? x : high) : low;
}
