// One variable of conditional sampling from a train whose entries are the density itself.
// Each point has a row of `state`, `width` apart, and a coordinate in `points`, `stride` apart.
import { mark, release, reserve, reserveZeros } from '../arena';
import { Integers, listAt } from '../list';
import { PLAIN, product } from '../product';
import { at } from '../scalar';
import { copy, dot, normalize } from '../vector';
import { clamp, get, locate, rowTimes, set } from './rows';

const BLOCK = 64;

/** x·y and u·v in the two lanes, for an even length. */
function twoDots(length: i32, x: usize, y: usize, u: usize, v: usize): v128 {
  let first = f64x2.splat(0),
    second = first;
  const end = at<f64>(0, length);
  let p: usize = 0;
  do {
    first = f64x2.add(first, f64x2.mul(v128.load(x + p), v128.load(y + p)));
    second = f64x2.add(second, f64x2.mul(v128.load(u + p), v128.load(v + p)));
    p += 16;
  } while (p < end);
  return f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
}

/**
 * Turns uniform numbers into indices, by bisection on the products of each row with the n + 1 rows of
 * `sums`. Rows have the even length r, and there are an even number. Uniforms and indices lie `stride` apart.
 */
export function drawIndices(
  count: i32,
  r: i32,
  n: i32,
  sums: usize,
  uniforms: usize,
  indices: Integers,
  stride: i32,
  state: usize,
  width: i32,
): void {
  const saved = mark();
  const targets = reserve<f64>(count),
    lows = listAt<i32>(reserveZeros<i32>(count));
  const whole = at<f64>(sums, n * r),
    gap = at<f64>(0, width);
  // Few enough points for the cache take each step together, so that their products overlap.
  for (let first = 0; first < count; first += BLOCK) {
    const end = min(first + BLOCK, count),
      rows = at<f64>(state, first * width);
    for (let p = first, v = rows; p < end; p += 2, v += 2 * gap) {
      const shares = f64x2(get(uniforms, p * stride), get(uniforms, (p + 1) * stride));
      v128.store(at<f64>(targets, p), f64x2.mul(shares, twoDots(r, v, whole, v + gap, whole)));
    }
    for (let span = n; span > 1; span -= span >> 1) {
      const half = span >> 1;
      for (let p = first, v = rows; p < end; p += 2, v += 2 * gap) {
        const masses = twoDots(
          r,
          v,
          at<f64>(sums, (lows[p] + half) * r),
          v + gap,
          at<f64>(sums, (lows[p + 1] + half) * r),
        );
        const below = f64x2.le(masses, v128.load(at<f64>(targets, p)));
        lows[p] += half & i32x4.extract_lane(below, 0);
        lows[p + 1] += half & i32x4.extract_lane(below, 2);
      }
    }
  }
  for (let p = 0; p < count; p++) indices[p * stride] = lows[p];
  release(saved);
}

/** The sum over the points of the share of negative mass in their conditionals. */
export function negativeShare(
  count: i32,
  r: i32,
  n: i32,
  sums: usize,
  state: usize,
  width: i32,
): f64 {
  let negative = 0.0;
  for (let p = 0; p < count; p++, state = at<f64>(state, width)) {
    let whole = 0.0,
      mass = 0.0;
    for (let i = 1; i <= n; i++) {
      const before = mass;
      mass = dot<f64>(r, state, at<f64>(sums, i * r));
      whole += abs(mass - before);
    }
    negative += (whole - mass) / (2 * whole);
  }
  return negative;
}

/**
 * Moves each point through the distribution function of the piecewise-linear density with the
 * values |v·marginal| + floor at the grid's nodes, and adds that density's logarithm to `logs`.
 */
export function moveLinear(
  inverse: bool,
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  marginal: usize,
  grid: usize,
  points: usize,
  stride: i32,
  state: usize,
  width: i32,
  floors: usize,
  logs: usize,
): void {
  const saved = mark();
  const heights = reserve<f64>(BLOCK * n),
    sums = reserve<f64>(n),
    ends = reserve<f64>(2 * s + 8);
  const start = get(grid, 0),
    end = get(grid, n - 1);
  set(sums, 0, 0);
  for (let first = 0; first < count; first += BLOCK) {
    const size = min(BLOCK, count - first),
      rows = at<f64>(state, first * width);
    product<f64>(size, n, r, 1, rows, width, PLAIN, marginal, n, PLAIN, heights, n, false);
    for (let p = 0; p < size; p++) {
      const row = at<f64>(heights, p * n),
        place = (first + p) * stride,
        v = at<f64>(rows, p * width);
      const floor = get(floors, first + p) / (end - start);
      let lift = floor,
        total = accumulate(n, row, lift, grid, sums);
      // Only a point of density zero has an empty conditional. It goes on uniformly.
      if (total == 0) total = accumulate(n, row, (lift = 1), grid, sums);

      const given = get(points, place);
      const i = inverse ? locate(grid, n - 1, given) : locate(sums, n - 1, given * total);
      const left = get(grid, i),
        h = get(grid, i + 1) - left;
      const a = (abs(get(row, i)) + lift) * (h / total),
        b = (abs(get(row, i + 1)) + lift) * (h / total);
      let t: f64;
      if (inverse) {
        t = clamp((given - left) / h, 0, 1);
        set(points, place, clamp(get(sums, i) / total + t * (a + 0.5 * t * (b - a)), 0, 1));
      } else {
        // This root of the quadratic survives flat cells, and those that begin at zero.
        const rest = max(0, given - get(sums, i) / total);
        t = clamp((2 * rest) / (a + sqrt(max(0, a * a + 2 * rest * (b - a)))), 0, 1);
        set(points, place, min(left + t * h, end));
      }
      const outside = inverse && !(given >= start && given <= end);
      const density = outside ? 0 : (a + t * (b - a)) / h;
      set(logs, first + p, get(logs, first + p) + Math.log(density));

      rowTimes(r, 2 * s, v, at<f64>(core, i * s), n * s, ends);
      for (let j = 0; j < s; j++) set(ends, j, (1 - t) * get(ends, j) + t * get(ends, s + j));
      set(ends, s, floor);
      normalize(s + 1, ends);
      copy(s, ends, v);
      set(floors, first + p, get(ends, s));
    }
  }
  release(saved);
}

/** Writes the trapezoid sums of |row| + lift up to each node, and returns the last. */
function accumulate(n: i32, row: usize, lift: f64, grid: usize, sums: usize): f64 {
  let total = 0.0;
  for (let i = 1; i < n; i++) {
    const height = 0.5 * (abs(get(row, i - 1)) + abs(get(row, i))) + lift;
    total += height * (get(grid, i) - get(grid, i - 1));
    set(sums, i, total);
  }
  return total;
}
