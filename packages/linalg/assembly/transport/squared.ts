// One variable of conditional sampling from ‖v G(x)‖². The mass before each cell is a quadratic
// form in v, so bisection finds the cell in O(r² log n), and only its slices of the core are read.
import { mark, release, reserve } from '../arena';
import { at } from '../scalar';
import { copy, dot, scale } from '../vector';
import { clamp, get, locate, rowTimes, set } from './rows';

let slope: f64 = 0;

/** A Chebyshev series at t. Its derivative is left in `slope`. */
function series(terms: i32, c: usize, t: f64): f64 {
  let b1 = 0.0,
    b2 = 0.0,
    d1 = 0.0,
    d2 = 0.0;
  const twice = 2 * t;
  for (let k = terms - 1; k > 0; k--) {
    const d = 2 * b1 - d2 + twice * d1,
      b = get(c, k) - b2 + twice * b1;
    d2 = d1;
    d1 = d;
    b2 = b1;
    b1 = b;
  }
  slope = b1 - d2 + t * d1;
  return get(c, 0) - b2 + t * b1;
}

/** Where a rising series reaches `share` of `mass`. The bracket is for where its slope vanishes. */
function solve(terms: i32, c: usize, share: f64, mass: f64): f64 {
  let low = -1.0,
    high = 1.0,
    t = 2 * share - 1;
  for (let i = 0; i < 100 && high - low > 4e-16; i++) {
    const excess = series(terms, c, t) - share * mass;
    if (excess == 0) break;
    if (excess > 0) high = t;
    else low = t;
    const next = t - excess / slope;
    if (abs(next - t) < 1e-8) return clamp(next, low, high);
    t = next > low && next < high ? next : 0.5 * (low + high);
  }
  return t;
}

/**
 * Moves each point through the distribution function of ‖v G(x)‖², and adds `sign` times the
 * logarithm of that density to `logs`. On cell e, G is the m slices from `firsts[e]` on, times
 * polynomials of `terms` Chebyshev coefficients. A point that has so far `repeated` the one
 * before it, as on a fibre of a cross, only copies that one's result.
 */
export function moveSquared(
  inverse: bool,
  sign: f64,
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  forms: usize,
  cells: i32,
  m: i32,
  terms: i32,
  breaks: usize,
  firsts: usize,
  coefficients: usize,
  samples: usize,
  integrator: usize,
  points: usize,
  stride: i32,
  state: usize,
  width: i32,
  repeated: usize,
  logs: usize,
): void {
  const saved = mark();
  const pairs = (r * (r + 1)) / 2,
    nodes = 2 * terms - 1;
  const outer = reserve<f64>(pairs + 2),
    slices = reserve<f64>(m * s + 16),
    fibre = reserve<f64>(nodes + 8),
    heights = reserve<f64>(nodes + 8),
    cdf = reserve<f64>(nodes + 9),
    weights = reserve<f64>(m + 8),
    chebyshev = reserve<f64>(terms + 2),
    columns = reserve<f64>(m);
  let previous = NaN,
    moved = 0.0,
    logDensity = 0.0;
  for (let p = 0; p < count; p++) {
    const given = get(points, p * stride),
      v = at<f64>(state, p * width);
    if (given != previous) store<u8>(repeated + p, 0);
    previous = given;
    if (load<u8>(repeated + p)) copy(s, at<f64>(v, -width), v);
    else {
      // 1. The cell, and the masses before and after it.
      for (let a = 0, to = outer; a < r; a++, to = at<f64>(to, a)) {
        const x = v128.load64_splat(at<f64>(v, a));
        for (let b = 0; b <= a; b += 2)
          v128.store(at<f64>(to, b), f64x2.mul(x, v128.load(at<f64>(v, b))));
      }
      const total = dot<f64>(pairs, outer, at<f64>(forms, cells * pairs));
      let e = 0,
        before = 0.0,
        after = total;
      if (inverse) {
        e = locate(breaks, cells, given);
        before = dot<f64>(pairs, outer, at<f64>(forms, e * pairs));
        after = dot<f64>(pairs, outer, at<f64>(forms, (e + 1) * pairs));
      }
      for (let high = cells; !inverse && high - e > 1;) {
        const middle = (e + high) >> 1,
          mass = dot<f64>(pairs, outer, at<f64>(forms, middle * pairs));
        if (mass <= given * total) {
          e = middle;
          before = mass;
        } else {
          high = middle;
          after = mass;
        }
      }

      // 2. The density on it is a polynomial, whose values give its integral exactly.
      rowTimes(r, m * s, v, at<f64>(core, load<i32>(at<i32>(firsts, e)) * s), n * s, slices);
      for (let q = 0; q < nodes; q += 2) v128.store(at<f64>(heights, q), f64x2.splat(0));
      for (let b = 0; b < s; b++) {
        for (let j = 0; j < m; j++) set(columns, j, get(slices, j * s + b));
        rowTimes(m, nodes, columns, at<f64>(samples, e * m * nodes), nodes, fibre);
        for (let q = 0; q < nodes; q += 2) {
          const x = v128.load(at<f64>(fibre, q)),
            to = at<f64>(heights, q);
          v128.store(to, f64x2.add(v128.load(to), f64x2.mul(x, x)));
        }
      }
      rowTimes(nodes, nodes + 1, heights, integrator, nodes + 1, cdf);
      let mass = 0.0;
      for (let q = 0; q <= nodes; q++) mass += get(cdf, q);

      // 3. The place in the cell.
      const left = get(breaks, e),
        right = get(breaks, e + 1);
      let t: f64;
      if (inverse) {
        t = clamp((2 * (given - left)) / (right - left) - 1, -1, 1);
        const share = clamp(series(nodes + 1, cdf, t) / mass, 0, 1);
        moved = clamp((before + share * (after - before)) / total, 0, 1);
      } else {
        t = solve(nodes + 1, cdf, clamp((given * total - before) / (after - before), 0, 1), mass);
        moved = min(left + 0.5 * (t + 1) * (right - left), right);
      }

      // 4. The next row, whose squared length is the density.
      set(chebyshev, 0, 1);
      set(chebyshev, 1, t);
      for (let k = 2; k < terms; k++)
        set(chebyshev, k, 2 * t * get(chebyshev, k - 1) - get(chebyshev, k - 2));
      rowTimes(terms, m, chebyshev, at<f64>(coefficients, e * terms * m), m, weights);
      rowTimes(m, s, weights, slices, s, v);
      const height = dot<f64>(s, v, v);
      if (height > 1e-300) scale<f64>(s, 1 / sqrt(height), v);
      else set(v, 0, 1);
      const outside = inverse && !(given >= get(breaks, 0) && given <= get(breaks, cells));
      logDensity = outside || !(total > 0) ? -Infinity : sign * Math.log(height / total);
    }
    set(points, p * stride, moved);
    set(logs, p, get(logs, p) + logDensity);
  }
  release(saved);
}
