// Uniform numbers by counting, not by state: Threefry 2 × 32 (Salmon, Moraes, Dror and Shaw, 2011).
import { at } from '../scalar';

function rotate(words: v128, by: i32): v128 {
  return v128.or(i32x4.shl(words, by), i32x4.shr_u(words, 32 - by));
}

/** Numbers in (0, 1), from the 26 leading bits of the first two words of each vector. */
function fractions(high: v128, low: v128): v128 {
  const upper = f64x2.convert_low_i32x4_s(i32x4.shr_u(high, 6)),
    lower = f64x2.convert_low_i32x4_s(i32x4.shr_u(low, 6));
  const whole = f64x2.add(f64x2.mul(upper, f64x2.splat(67108864)), lower);
  return f64x2.mul(f64x2.add(whole, f64x2.splat(0.5)), f64x2.splat(f64.EPSILON));
}

/**
 * The d coordinates of each of `count` points from number `first` on: the encrypted pair of number
 * and coordinate. Writes up to three doubles too many.
 */
export function uniformPoints(
  key0: i32,
  key1: i32,
  first: f64,
  count: i32,
  d: i32,
  out: usize,
): void {
  for (
    let number = <i64>first, end = number + count;
    number < end;
    number++, out = at<f64>(out, d)
  ) {
    for (let k = 0; k < d; k += 4) {
      let k0 = i32x4.splat(key0),
        k1 = i32x4.splat(key1),
        k2 = i32x4.splat(0x1bd11bda ^ key0 ^ key1);
      let a = i32x4.splat(<i32>number + key0),
        b = i32x4.add(i32x4.splat(((<i32>(number >> 32)) << 22) + k + key1), i32x4(0, 1, 2, 3));
      for (let block = 1; block <= 5; block++) {
        if (block & 1) {
          b = v128.xor(rotate(b, 13), (a = i32x4.add(a, b)));
          b = v128.xor(rotate(b, 15), (a = i32x4.add(a, b)));
          b = v128.xor(rotate(b, 26), (a = i32x4.add(a, b)));
          b = v128.xor(rotate(b, 6), (a = i32x4.add(a, b)));
        } else {
          b = v128.xor(rotate(b, 17), (a = i32x4.add(a, b)));
          b = v128.xor(rotate(b, 29), (a = i32x4.add(a, b)));
          b = v128.xor(rotate(b, 16), (a = i32x4.add(a, b)));
          b = v128.xor(rotate(b, 24), (a = i32x4.add(a, b)));
        }
        const used = k0;
        a = i32x4.add(a, (k0 = k1));
        b = i32x4.add(i32x4.add(b, (k1 = k2)), i32x4.splat(block));
        k2 = used;
      }
      v128.store(at<f64>(out, k), fractions(a, b));
      v128.store(
        at<f64>(out, k),
        fractions(v128.shuffle<f64>(a, a, 1, 1), v128.shuffle<f64>(b, b, 1, 1)),
        16,
      );
    }
  }
}
