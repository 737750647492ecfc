// Each point's row times the slice of a core that its index picks. Points of one index go through
// a tile in fours, wherever their rows lie. A point's bits do not depend on its company.
import { mark, release, reserveZeros } from './arena';
import { Integers, listAt, newList } from './list';
import { packB, PLAIN } from './packing';
import { put } from './product';
import { at, doubles } from './scalar';
import { normalize } from './vector';

/** Packs each slice of a core (r × n × s), with rows padded to four doubles. */
export function packSlices<T>(r: i32, n: i32, s: i32, core: usize, out: usize): void {
  const size = doubles<T>(r) * ((doubles<T>(s) + 3) & ~3);
  for (let i = 0; i < n; i++)
    packB<T>(r, s, 1, at<T>(core, i * s), n * s, PLAIN, at<f64>(out, i * size));
}

/** The rows at four addresses times a packed slice. Each result lies `shift` bytes from its row. */
function fourRows(
  depth: i32,
  length: i32,
  b: usize,
  a0: usize,
  a1: usize,
  a2: usize,
  a3: usize,
  shift: usize,
): void {
  const end = at<f64>(0, depth);
  for (; length > 0; length -= 4, shift += 32) {
    let c00 = f64x2.splat(0),
      c01 = c00,
      c10 = c00,
      c11 = c00,
      c20 = c00,
      c21 = c00,
      c30 = c00,
      c31 = c00;
    let p: usize = 0;
    do {
      const b0 = v128.load(b),
        b1 = v128.load(b, 16);
      let x = v128.load64_splat(a0 + p);
      c00 = f64x2.add(c00, f64x2.mul(x, b0));
      c01 = f64x2.add(c01, f64x2.mul(x, b1));
      x = v128.load64_splat(a1 + p);
      c10 = f64x2.add(c10, f64x2.mul(x, b0));
      c11 = f64x2.add(c11, f64x2.mul(x, b1));
      x = v128.load64_splat(a2 + p);
      c20 = f64x2.add(c20, f64x2.mul(x, b0));
      c21 = f64x2.add(c21, f64x2.mul(x, b1));
      x = v128.load64_splat(a3 + p);
      c30 = f64x2.add(c30, f64x2.mul(x, b0));
      c31 = f64x2.add(c31, f64x2.mul(x, b1));
      p += 8;
      b += 32;
    } while (p < end);
    put(a0 + shift, c00, c01, false);
    put(a1 + shift, c10, c11, false);
    put(a2 + shift, c20, c21, false);
    put(a3 + shift, c30, c31, false);
  }
}

/**
 * Keeps each of `count` rows far from overflow and underflow, and adds what it takes out to `exponents`.
 * One entry rules out underflow. A few steps cannot overflow, so only every fourth need be `thorough`.
 */
export function tameRows(
  thorough: bool,
  count: i32,
  length: i32,
  state: usize,
  width: i32,
  exponents: Integers,
): void {
  for (let p = 0; p < count; p++, state = at<f64>(state, width))
    if (thorough || !(abs(load<f64>(state)) > 1e-25)) exponents[p] += normalize(length, state);
}

/**
 * Row p of `next` is row p of `state` times the packed slice `indices[p * stride]`. Rows lie `width`
 * doubles apart, and have `depth` before and `length` after.
 */
export function applySlices(
  count: i32,
  depth: i32,
  n: i32,
  length: i32,
  slices: usize,
  indices: Integers,
  stride: i32,
  state: usize,
  next: usize,
  width: i32,
): void {
  const saved = mark();
  const ends = listAt<i32>(reserveZeros<i32>(n + 1)),
    rows = newList<usize>(count);
  for (let p = 0; p < count; p++) ends[indices[p * stride] + 1] += 1;
  for (let i = 0; i < n; i++) ends[i + 1] += ends[i];
  for (let p = 0; p < count; p++) {
    const i = indices[p * stride];
    rows[ends[i]] = at<f64>(state, p * width);
    ends[i] += 1;
  }
  const size = depth * ((length + 3) & ~3);
  for (let i = 0, p = 0; i < n; p = ends[i++]) {
    // A group's last row stands in for those that a tile lacks.
    for (const last = ends[i] - 1; p <= last; p += 4)
      fourRows(
        depth,
        length,
        at<f64>(slices, i * size),
        rows[p],
        rows[min(p + 1, last)],
        rows[min(p + 2, last)],
        rows[min(p + 3, last)],
        next - state,
      );
  }
  release(saved);
}
