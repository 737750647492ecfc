// Steps along a train for a batch of points. Each point carries a row vector in `state` and
// a binary exponent, so that long products neither overflow nor underflow.
import { mark, release, reserve, reserveZeros } from './arena';
import { PLAIN, product } from './product';
import { at, doubles } from './scalar';
import { copy, normalize, total } from './vector';

function increase(counter: usize, amount: i32): i32 {
  const before = load<i32>(counter);
  store<i32>(counter, before + amount);
  return before;
}

/** Copies a row, and says whether it is surely far from overflow and underflow. */
function copyIsTame(n: i32, from: usize, to: usize): bool {
  let sum = f64x2.splat(0);
  for (const end = at<f64>(from, n & ~1); from < end; from += 16, to += 16) {
    const pair = v128.load(from);
    v128.store(to, pair);
    sum = f64x2.add(sum, f64x2.abs(pair));
  }
  if (n & 1) store<f64>(to, load<f64>(from));
  const size = total(sum) + (n & 1 ? abs(load<f64>(from)) : 0);
  return size > 1e-25 && size < 1e30;
}

/**
 * Multiplies each point's row by the slice of the core (r × n × s) that its index picks.
 * Points are grouped by index, so that each slice takes one product. Point p's row is
 * number `places[p]` of `state`, before and after.
 */
export function selectSlices<T>(
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  indices: usize,
  stride: i32,
  state: usize,
  places: usize,
  exponents: usize,
): void {
  const saved = mark();
  const ends = reserveZeros<i32>(n),
    grouped = reserve<T>(count * r);
  for (let p = 0; p < count; p++)
    increase(at<i32>(ends, load<i32>(at<i32>(indices, p * stride))), 1);
  for (let i = 0, start = 0; i < n; i++) {
    const size = load<i32>(at<i32>(ends, i));
    store<i32>(at<i32>(ends, i), start);
    start += size;
  }
  for (let p = 0; p < count; p++) {
    const place = increase(at<i32>(ends, load<i32>(at<i32>(indices, p * stride))), 1);
    const row = at<T>(grouped, place * r);
    if (!copyIsTame(doubles<T>(r), at<T>(state, load<i32>(at<i32>(places, p)) * r), row))
      increase(at<i32>(exponents, p), normalize(doubles<T>(r), row));
    store<i32>(at<i32>(places, p), place);
  }
  for (let i = 0, start = 0; i < n; i++) {
    const end = load<i32>(at<i32>(ends, i));
    if (end == start) continue;
    product<T>(
      end - start,
      s,
      r,
      1,
      at<T>(grouped, start * r),
      r,
      PLAIN,
      at<T>(core, i * s),
      n * s,
      PLAIN,
      at<T>(state, start * s),
      s,
      false,
    );
    start = end;
  }
  release(saved);
}

/** `blendSlices` for real cores with r < n, which leaves less outside the product if the weights come first. */
function blendWeightsFirst(
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  weights: usize,
  state: usize,
  next: usize,
): void {
  const block = 64,
    width = r * s;
  const byMode = reserve<f64>(n * width),
    blends = reserve<f64>(block * width + 1);
  for (let a = 0; a < r; a++) {
    for (let i = 0; i < n; i++)
      copy(s, at<f64>(core, (a * n + i) * s), at<f64>(byMode, i * width + a * s));
  }
  for (let first = 0; first < count; first += block) {
    const size = min(block, count - first);
    const some = at<f64>(weights, first * n);
    product<f64>(size, width, n, 1, some, n, PLAIN, byMode, width, PLAIN, blends, width, false);
    for (let p = 0; p < size; p++) {
      const row = at<f64>(state, (first + p) * r);
      combine(r, s, row, at<f64>(blends, p * width), at<f64>(next, (first + p) * s));
    }
  }
}

/** The sum of n rows of `width` doubles, times real factors. An odd width writes one double too many. */
function combine(n: i32, width: i32, factors: usize, rows: usize, out: usize): void {
  for (let b = 0; b < width; b += 2) {
    let sum = f64x2.splat(0),
      from = at<f64>(rows, b),
      factor = factors;
    for (let i = 0; i < n; i++, from = at<f64>(from, width), factor += 8) {
      sum = f64x2.add(sum, f64x2.mul(v128.load64_splat(factor), v128.load(from)));
    }
    v128.store(at<f64>(out, b), sum);
  }
}

/** Multiplies each point's row by Σᵢ wᵢ core[:, i, :], with real weights (count × n). */
export function blendSlices<T>(
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  weights: usize,
  state: usize,
  exponents: usize,
): void {
  const saved = mark();
  const block = 64,
    width = doubles<T>(s);
  const slices = reserve<T>(block * n * s),
    next = reserve<T>(count * s + 1);
  for (let p = 0; p < count; p++)
    increase(at<i32>(exponents, p), normalize(doubles<T>(r), at<T>(state, p * r)));
  const weightsFirst = width == s && r < n;
  if (weightsFirst) blendWeightsFirst(count, r, n, s, core, weights, state, next);
  for (let first = 0; first < count && !weightsFirst; first += block) {
    const size = min(block, count - first);
    product<T>(
      size,
      n * s,
      r,
      1,
      at<T>(state, first * r),
      r,
      PLAIN,
      core,
      n * s,
      PLAIN,
      slices,
      n * s,
      false,
    );
    for (let p = 0; p < size; p++) {
      const own = at<f64>(weights, (first + p) * n);
      combine(n, width, own, at<f64>(slices, p * n * width), at<f64>(next, (first + p) * width));
    }
  }
  copy(count * width, next, state);
  release(saved);
}

/**
 * `blendSlices` for real weights that are interpolated in a table (rows × n): those of point p lie
 * at the fractional row `positions[p]`. The last row only pads.
 */
export function blendTabulated(
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  rows: i32,
  table: usize,
  positions: usize,
  state: usize,
  exponents: usize,
): void {
  const saved = mark();
  if (<i64>rows * r * s > 1 << 17) {
    const weights = reserve<f64>(count * n + 1),
      ones = reserve<f64>(count);
    for (let p = 0; p < count; p++) store<f64>(at<f64>(ones, p), 1);
    interpolate(count, 1, n, table, positions, ones, weights);
    blendSlices<f64>(count, r, n, s, core, weights, state, exponents);
  } else {
    // While the blended slices of all rows fit in the cache, they are what is interpolated.
    const slices = reserve<f64>(rows * r * s + 1),
      next = reserve<f64>(count * s + 1);
    for (let a = 0; a < r; a++) {
      const from = at<f64>(core, a * n * s);
      product<f64>(
        rows,
        s,
        n,
        1,
        table,
        n,
        PLAIN,
        from,
        s,
        PLAIN,
        at<f64>(slices, a * s),
        r * s,
        false,
      );
    }
    interpolate(count, r, s, slices, positions, state, next);
    copy(count * s, next, state);
  }
  release(saved);
}

/** next[p] = state[p]·M, for the r × s matrix M at the fractional index `positions[p]` of `slices`. */
function interpolate(
  count: i32,
  r: i32,
  s: i32,
  slices: usize,
  positions: usize,
  state: usize,
  next: usize,
): void {
  const stride = (<usize>(r * s)) << 3;
  for (let p = 0; p < count; p++) {
    const position = load<f64>(at<f64>(positions, p)),
      cell = <i32>position,
      share = f64x2.splat(position - <f64>cell);
    for (let b = 0; b < s; b += 2) {
      let sum = f64x2.splat(0),
        from = at<f64>(slices, cell * r * s + b),
        entry = at<f64>(state, p * r);
      for (let a = 0; a < r; a++, from = at<f64>(from, s), entry += 8) {
        const low = v128.load(from);
        const value = f64x2.add(low, f64x2.mul(share, f64x2.sub(v128.load(from + stride), low)));
        sum = f64x2.add(sum, f64x2.mul(v128.load64_splat(entry), value));
      }
      v128.store(at<f64>(next, p * s + b), sum);
    }
  }
}
