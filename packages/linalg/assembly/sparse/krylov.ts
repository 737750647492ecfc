// What a Krylov method repeats most, for real vectors. Rows go in groups of four. Where each row
// of a group is the one above moved a column on, as in any stencil or band, the group's values
// are interleaved, so that one index serves four products.
import { Integers, List, listAt } from '../list';
import { copy } from '../vector';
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

/** Interleaves the shifted groups of A in place, and marks them. `spare` holds as much as any group. */
export function interleave(A: Rows, shifted: Integers, spare: List<f64>): void {
  for (let i = 0; i < A.count; i += 4) {
    shifted[i >> 2] = <i32>(i + 4 <= A.count && isShifted(A, i));
    if (!shifted[i >> 2]) continue;
    const values = listAt<f64>(A.values).from(A.starts[i]),
      length = A.starts[i + 1] - A.starts[i];
    copy(4 * length, values.at(0), spare.at(0));
    for (let p = 0; p < length; p++)
      for (let r = 0; r < 4; r++) values[4 * p + r] = spare[r * length + p];
  }
}

/** y = Ax, for an interleaved A. */
export function applyReal(A: Rows, shifted: Integers, x: List<f64>, y: List<f64>): void {
  const n = A.count,
    starts = A.starts,
    columns = A.columns;
  let value = A.values;
  for (let i = 0; i < n; i += 4) {
    let column = columns.at(starts[i]);
    if (shifted[i >> 2]) {
      let upper = f64x2.splat(0),
        lower = upper;
      for (const end = columns.at(starts[i + 1]); column < end; column += 4, value += 32) {
        const from = x.at(load<i32>(column));
        upper = f64x2.add(upper, f64x2.mul(v128.load(value), v128.load(from)));
        lower = f64x2.add(lower, f64x2.mul(v128.load(value, 16), v128.load(from, 16)));
      }
      v128.store(y.at(i), upper);
      v128.store(y.at(i), lower, 16);
      continue;
    }
    for (let row = i, last = min(i + 4, n); row < last; row++) {
      const end = columns.at(starts[row + 1]);
      let sum = 0.0;
      for (; column + 8 < end; column += 12, value += 24) {
        sum +=
          load<f64>(value) * x[load<i32>(column)] +
          load<f64>(value, 8) * x[load<i32>(column, 4)] +
          load<f64>(value, 16) * x[load<i32>(column, 8)];
      }
      for (; column < end; column += 4, value += 8) sum += load<f64>(value) * x[load<i32>(column)];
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
