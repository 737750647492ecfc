// Implicit QR iterations on real bidiagonal and tridiagonal matrices, with diagonal d and
// off-diagonal e. Rotations accumulate in vectors of `length` doubles, so complex ones work too.
import { at, hypot } from './scalar';
import { rotate, scale, swap } from './vector';

function get(p: usize, i: i32): f64 {
  return load<f64>(at<f64>(p, i));
}

function set(p: usize, i: i32, value: f64): void {
  store<f64>(at<f64>(p, i), value);
}

function turn(vectors: usize, length: i32, i: i32, j: i32, c: f64, s: f64): void {
  if (vectors) rotate(length, at<f64>(vectors, i * length), at<f64>(vectors, j * length), c, s);
}

let cosine: f64 = 1;
let sine: f64 = 0;

/** Sets the rotation that takes (x, y) to (r, 0), and returns r. */
function givens(x: f64, y: f64): f64 {
  const r = hypot(x, y);
  cosine = r > 1e-300 ? x / r : 1;
  sine = r > 1e-300 ? y / r : 0;
  return r > 1e-300 ? r : x;
}

/** The eigenvalue of [[a, b], [b, c]] nearer to c. */
function wilkinsonShift(a: f64, b: f64, c: f64): f64 {
  const half = (a - c) / 2;
  return b == 0 ? c : c - b * (b / (half + copysign(hypot(half, b), half)));
}

/** The size below which an entry is dropped: far under the rounding error of the reduction. */
function floorOf(n: i32, d: usize, e: usize): f64 {
  let size = 0.0;
  for (let i = 0; i < n; i++) size = max(size, abs(get(d, i)) + (i > 0 ? abs(get(e, i - 1)) : 0));
  return (size * f64.EPSILON) / 16;
}

/** The start of the unreduced block that ends at `last`. */
function blockStart(last: i32, d: usize, e: usize, floor: f64): i32 {
  let i = last;
  for (; i > 0; i--) {
    const beside = (f64.EPSILON / 2) * (abs(get(d, i - 1)) + abs(get(d, i)));
    if (abs(get(e, i - 1)) > max(floor, beside)) continue;
    set(e, i - 1, 0);
    break;
  }
  return i;
}

/** Orders `sign`·d upward, moving the vectors along. */
function sort(n: i32, d: usize, sign: f64, u: usize, v: usize, length: i32): void {
  for (let i = 0; i < n; i++) {
    let best = i;
    for (let j = i + 1; j < n; j++) if (sign * get(d, j) < sign * get(d, best)) best = j;
    if (best == i) continue;
    swap(1, at<f64>(d, i), at<f64>(d, best));
    if (u) swap(length, at<f64>(u, i * length), at<f64>(u, best * length));
    if (v) swap(length, at<f64>(v, i * length), at<f64>(v, best * length));
  }
}

/** With d[i] zero, rotates e[i] along row i and out of the matrix. */
function clearRow(i: i32, last: i32, d: usize, e: usize, u: usize, length: i32): void {
  let bulge = get(e, i);
  set(d, i, 0);
  set(e, i, 0);
  for (let j = i + 1; j <= last; j++) {
    set(d, j, givens(get(d, j), bulge));
    turn(u, length, j, i, cosine, sine);
    if (j == last) break;
    bulge = -sine * get(e, j);
    set(e, j, cosine * get(e, j));
  }
}

/** One Golub–Kahan step on the block from `first` to `last`. */
function bidiagonalStep(
  first: i32,
  last: i32,
  d: usize,
  e: usize,
  u: usize,
  v: usize,
  length: i32,
): void {
  const p = get(d, last - 1),
    q = get(e, last - 1),
    r = get(d, last);
  const above = last - 1 > first ? get(e, last - 2) : 0;
  const shift = wilkinsonShift(p * p + above * above, p * q, r * r + q * q);
  let y = get(d, first) * get(d, first) - shift,
    z = get(d, first) * get(e, first);
  for (let k = first; k < last; k++) {
    const merged = givens(y, z);
    if (k > first) set(e, k - 1, merged);
    turn(v, length, k, k + 1, cosine, sine);
    const upper = cosine * get(e, k) - sine * get(d, k),
      lower = cosine * get(d, k + 1);
    set(d, k, givens(cosine * get(d, k) + sine * get(e, k), sine * get(d, k + 1)));
    turn(u, length, k, k + 1, cosine, sine);
    y = cosine * upper + sine * lower;
    set(d, k + 1, cosine * lower - sine * upper);
    if (k + 1 == last) break;
    z = sine * get(e, k + 1);
    set(e, k + 1, cosine * get(e, k + 1));
  }
  set(e, last - 1, y);
}

/** Leaves the singular values in d, largest first. Null vectors are skipped. */
export function diagonalizeBidiagonal(
  n: i32,
  d: usize,
  e: usize,
  u: usize,
  v: usize,
  length: i32,
): bool {
  const floor = floorOf(n, d, e);
  for (let last = n - 1, steps = 0; last > 0;) {
    const first = blockStart(last, d, e, floor);
    if (first == last) {
      last--;
      continue;
    }
    if (++steps > 100 * n) return false;
    let zero = last - 1;
    while (zero >= first && abs(get(d, zero)) > floor) zero--;
    if (zero >= first) clearRow(zero, last, d, e, u, length);
    else bidiagonalStep(first, last, d, e, u, v, length);
  }
  for (let i = 0; i < n; i++) {
    if (get(d, i) < 0 && v) scale<f64>(length, -1, at<f64>(v, i * length));
    set(d, i, abs(get(d, i)));
  }
  sort(n, d, -1, u, v, length);
  return true;
}

/** Leaves the eigenvalues in d, smallest first. Null vectors are skipped. */
export function diagonalizeTridiagonal(n: i32, d: usize, e: usize, v: usize, length: i32): bool {
  const floor = floorOf(n, d, e);
  for (let last = n - 1, steps = 0; last > 0;) {
    const first = blockStart(last, d, e, floor);
    if (first == last) {
      last--;
      continue;
    }
    if (++steps > 100 * n) return false;
    let x = get(d, first) - wilkinsonShift(get(d, last - 1), get(e, last - 1), get(d, last));
    let z = get(e, first);
    for (let k = first; k < last; k++) {
      const merged = givens(x, z),
        c = cosine,
        s = sine;
      if (k > first) set(e, k - 1, merged);
      turn(v, length, k, k + 1, c, s);
      const t = s * (get(d, k + 1) - get(d, k)) + 2 * c * get(e, k);
      set(d, k, get(d, k) + s * t);
      set(d, k + 1, get(d, k + 1) - s * t);
      x = c * t - get(e, k);
      set(e, k, x);
      if (k + 1 == last) break;
      z = s * get(e, k + 1);
      set(e, k + 1, c * get(e, k + 1));
    }
  }
  sort(n, d, 1, v, 0, length);
  return true;
}
