// Steps along a train for a batch of points. Each point carries a row vector in `state` and
// a binary exponent, so that long products neither overflow nor underflow.
import { mark, release, reserve } from './arena';
import { List, newList } from './list';
import { PLAIN, product } from './product';
import { at, doubles } from './scalar';
import { copy, dot, normalize, scale } from './vector';

function increase(counter: usize, amount: i32): i32 {
  const before = load<i32>(counter);
  store<i32>(counter, before + amount);
  return before;
}

/**
 * Draws for each point an index i with probability proportional to ‖row · core[:, i, :]‖², and moves
 * its row on, with length 1. The index replaces the point's uniform number.
 */
export function drawSquared<T>(
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  uniforms: List<f64>,
  state: usize,
  next: usize,
): void {
  const saved = mark();
  const block = 16,
    width = doubles<T>(s);
  const branches = reserve<T>(block * n * s),
    masses = newList<f64>(n);
  for (let p = 0; p < count; p++) {
    if (p % block == 0)
      product<T>(
        min(block, count - p),
        n * s,
        r,
        1,
        at<T>(state, p * r),
        r,
        PLAIN,
        core,
        n * s,
        PLAIN,
        branches,
        n * s,
        false,
      );
    const own = at<T>(branches, (p % block) * n * s);
    let total = 0.0,
      chosen = 0;
    for (let i = 0; i < n; i++) {
      masses[i] = dot<f64>(width, at<T>(own, i * s), at<T>(own, i * s));
      total += masses[i];
    }
    for (let i = 0, rest = uniforms[p] * total; i < n && rest >= 0; rest -= masses[i++])
      if (masses[i] > 0) chosen = i;
    uniforms[p] = chosen;
    copy(width, at<T>(own, chosen * s), at<T>(next, p * s));
    if (total > 0) scale<f64>(width, 1 / sqrt(masses[chosen]), at<T>(next, p * s));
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
