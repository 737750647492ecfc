// What a Krylov method repeats most, for real vectors. Rows go in groups of four, whose entries
// are interleaved as far as the shortest row goes. Where each row is the one above moved a column
// on, as in any stencil or band, one index serves all four.
import { Integers, List, listAt } from '../list';
import { Rows } from './records';

function isShifted(A: Rows, i: i32): bool {
  const start = A.starts[i],
    length = A.starts[i + 1] - start;
  for (let r = 1; r < 4; r++) {
    if (A.starts[i + r + 1] - A.starts[i + r] != length) return false;
    for (let p = start; p < start + length; p++)
      if (A.columns[p + r * length] != A.columns[p] + r) return false;
  }
  return true;
}

/** Rewrites one group of `entries`: the first `depth` of each row in turns, and then the rest. */
function interleaveGroup<T>(entries: List<T>, starts: Integers, depth: i32, spare: List<T>): void {
  const first = starts[0];
  for (let p = first; p < starts[4]; p++) spare[p - first] = entries[p];
  for (let r = 0, rest = first + 4 * depth; r < 4; r++) {
    for (let k = 0; k < starts[r + 1] - starts[r]; k++)
      entries[k < depth ? first + 4 * k + r : rest++] = spare[starts[r] - first + k];
  }
}

/** Interleaves A in place. Each group gets its depth, negated if it is shifted. */
export function interleave(A: Rows, depths: Integers, spare: usize): void {
  for (let i = 0; i + 4 <= A.count; i += 4) {
    const starts = A.starts.from(i);
    let depth = i32.MAX_VALUE;
    for (let r = 0; r < 4; r++) depth = min(depth, starts[r + 1] - starts[r]);
    depths[i >> 2] = isShifted(A, i) ? -depth : depth;
    interleaveGroup<f64>(listAt<f64>(A.values), starts, depth, listAt<f64>(spare));
    interleaveGroup<i32>(A.columns, starts, depth, listAt<i32>(spare));
  }
}

/** y = Ax, for an interleaved A and a y with room for a whole last group. */
export function applyReal(A: Rows, depths: Integers, x: List<f64>, y: List<f64>): void {
  const n = A.count,
    starts = A.starts;
  let value = A.values,
    column = A.columns.at(0);
  for (let i = 0; i < n; i += 4) {
    const depth = i + 4 <= n ? depths[i >> 2] : 0,
      end = column + <usize>(16 * abs(depth));
    let upper = f64x2.splat(0),
      lower = upper;
    if (depth < 0) {
      for (; column < end; column += 16, value += 32) {
        const from = x.at(load<i32>(column));
        upper = f64x2.add(upper, f64x2.mul(v128.load(value), v128.load(from)));
        lower = f64x2.add(lower, f64x2.mul(v128.load(value, 16), v128.load(from, 16)));
      }
    }
    for (; column < end; column += 16, value += 32) {
      const above = f64x2(x[load<i32>(column)], x[load<i32>(column, 4)]),
        below = f64x2(x[load<i32>(column, 8)], x[load<i32>(column, 12)]);
      upper = f64x2.add(upper, f64x2.mul(v128.load(value), above));
      lower = f64x2.add(lower, f64x2.mul(v128.load(value, 16), below));
    }
    v128.store(y.at(i), upper);
    v128.store(y.at(i), lower, 16);

    const last = min(i + 4, n);
    if (column == A.columns.at(starts[last])) continue;
    for (let row = i; row < last; row++) {
      let sum = y[row];
      for (let k = starts[row + 1] - starts[row]; k > depth; k--, column += 4, value += 8)
        sum += load<f64>(value) * x[load<i32>(column)];
      y[row] = sum;
    }
  }
}

/** z = ax + by, for a length that is a multiple of 8; z may be x. */
export function blend(n: i32, a: f64, x: usize, b: f64, y: usize, z: usize): void {
  const aa = f64x2.splat(a),
    bb = f64x2.splat(b);
  for (; n > 0; n -= 8, x += 64, y += 64, z += 64) {
    v128.store(z, f64x2.add(f64x2.mul(aa, v128.load(x)), f64x2.mul(bb, v128.load(y))));
    v128.store(z, f64x2.add(f64x2.mul(aa, v128.load(x, 16)), f64x2.mul(bb, v128.load(y, 16))), 16);
    v128.store(z, f64x2.add(f64x2.mul(aa, v128.load(x, 32)), f64x2.mul(bb, v128.load(y, 32))), 32);
    v128.store(z, f64x2.add(f64x2.mul(aa, v128.load(x, 48)), f64x2.mul(bb, v128.load(y, 48))), 48);
  }
}
