// One variable of conditional sampling from a train whose entries are the density itself.
// Each point has a row of `state`, `width` apart, and a coordinate in `points`, `stride` apart.
import { mark, release, reserve, reserveZeros } from '../arena';
import { PLAIN, product } from '../product';
import { at } from '../scalar';
import { copy, dot, normalize } from '../vector';
import { clamp, get, locate, rowTimes, set } from './rows';

const BLOCK = 64;

/**
 * Replaces uniform numbers by indices, by bisection on the products of each row with the n + 1
 * rows of `sums`. With `audit`, returns the sum over the points of the share of negative mass.
 */
export function drawIndices(
  audit: bool,
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  sums: usize,
  points: usize,
  stride: i32,
  state: usize,
  width: i32,
): f64 {
  const saved = mark();
  const next = reserve<f64>(s + 8),
    targets = reserve<f64>(count),
    lows = reserveZeros<i32>(count);
  let negative = 0.0;
  for (let p = 0; p < count; p++) {
    const v = at<f64>(state, p * width),
      total = dot<f64>(r, v, at<f64>(sums, n * r));
    if (audit) {
      let whole = 0.0;
      for (let i = 0; i < n; i++)
        whole += abs(
          dot<f64>(r, v, at<f64>(sums, (i + 1) * r)) - dot<f64>(r, v, at<f64>(sums, i * r)),
        );
      negative += (whole - total) / (2 * whole);
    }
    set(targets, p, get(points, p * stride) * total);
  }
  // All points take one step of the bisection before any takes the next, so that their products overlap.
  for (let span = n; span > 1; span -= span >> 1) {
    for (let p = 0; p < count; p++) {
      const low = load<i32>(at<i32>(lows, p)),
        middle = low + (span >> 1);
      const mass = dot<f64>(r, at<f64>(state, p * width), at<f64>(sums, middle * r));
      store<i32>(at<i32>(lows, p), low + ((span >> 1) & -i32(mass <= get(targets, p))));
    }
  }
  for (let p = 0; p < count; p++) {
    const low = load<i32>(at<i32>(lows, p)),
      v = at<f64>(state, p * width);
    set(points, p * stride, low);
    rowTimes(r, s, v, at<f64>(core, low * s), n * s, next);
    normalize(s, next);
    copy(s, next, v);
  }
  release(saved);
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
