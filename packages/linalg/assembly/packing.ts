// Operands in the order that the product's tile reads them.
import { Integers } from './list';
import { at, conjugate, doubles, times, timesI } from './scalar';
import { clear } from './vector';

export const PLAIN = 0;
export const TRANSPOSE = 1;
export const CONJUGATE = 2;
export const ADJOINT = 3;

/** Writes two vectors of even length, `gap` bytes apart, times a factor, as two columns of a panel. */
function interleave(k: i32, factor: v128, from: usize, gap: usize, to: usize): void {
  for (; k > 1; k -= 2, from += 16, to += 64) {
    const left = f64x2.mul(factor, v128.load(from)),
      right = f64x2.mul(factor, v128.load(from + gap));
    v128.store(to, v128.shuffle<f64>(left, right, 0, 2));
    v128.store(to, v128.shuffle<f64>(left, right, 1, 3), 32);
  }
}

/** Packs α·op(B), k × n, into panels four doubles wide, padded with zeros. */
export function packB<T>(
  k: i32,
  n: i32,
  alpha: f64,
  b: usize,
  ldb: i32,
  op: i32,
  out: usize,
): void {
  const down = op & TRANSPOSE ? 1 : ldb,
    across = op & TRANSPOSE ? ldb : 1;
  const perPanel = isVector<T>() ? 2 : 4,
    panel = doubles<T>(k) * 4;
  for (let j = 0; j < n; j += perPanel, out = at<f64>(out, panel)) {
    const columns = min(perPanel, n - j);
    if (columns < perPanel) clear(panel, out);
    if (!isVector<T>() && columns == 4 && across == 1) {
      const factor = f64x2.splat(alpha);
      for (
        let p = 0, from = at<T>(b, j), to = out;
        p < k;
        p++, from = at<T>(from, down), to += 32
      ) {
        v128.store(to, f64x2.mul(factor, v128.load(from)));
        v128.store(to, f64x2.mul(factor, v128.load(from, 16)), 16);
      }
      continue;
    }
    if (!isVector<T>() && columns == 4 && down == 1 && k > 1) {
      const factor = f64x2.splat(alpha);
      interleave(k, factor, at<T>(b, j * ldb), at<T>(0, ldb), out);
      interleave(k, factor, at<T>(b, (j + 2) * ldb), at<T>(0, ldb), out + 16);
      if (!(k & 1)) continue;
      for (let q = 0; q < 4; q++)
        store<f64>(
          at<f64>(out, 4 * (k - 1) + q),
          alpha * load<f64>(at<f64>(b, (j + q) * ldb + k - 1)),
        );
      continue;
    }
    for (let q = 0; q < columns; q++) {
      let from = at<T>(b, (j + q) * across),
        to = at<T>(out, q);
      for (let p = 0; p < k; p++, from = at<T>(from, down), to += 4 * sizeof<T>()) {
        const value = times<T>(op & CONJUGATE ? conjugate<T>(load<T>(from)) : load<T>(from), alpha);
        store<T>(to, value);
        if (isVector<T>()) v128.store(to, timesI(value as v128), 32);
      }
    }
  }
}

function isBlank(row: usize): bool {
  return !v128.any_true(v128.or(v128.load(row), v128.load(row, 16)));
}

/** Whether a column of four rows, `lda` bytes apart, is zero. */
export function isBlankColumn(top: usize, lda: usize): bool {
  return !(
    load<u64>(top) |
    load<u64>(top + lda) |
    load<u64>(top + 2 * lda) |
    load<u64>(top + 3 * lda)
  );
}

/**
 * Finds where the nonzero rows of each panel begin and end, and says whether enough lies outside
 * to be worth skipping. The cores of a sum are block diagonal, and many factors are triangular.
 */
export function findExtents(panels: i32, depth: i32, panel: usize, extents: Integers): bool {
  let blank = 0;
  for (let j = 0; j < panels; j++, panel = at<f64>(panel, 4 * depth)) {
    let first = 0,
      last = depth - 1;
    while (first < last && isBlank(at<f64>(panel, 4 * first))) first++;
    while (first < last && isBlank(at<f64>(panel, 4 * last))) last--;
    extents[2 * j] = first;
    extents[2 * j + 1] = last + 1;
    blank += depth - (last + 1 - first);
  }
  return blank > panels * max(4, depth >> 3);
}

/** Packs up to four rows of op(A) as one panel of doubles, padded with zeros. */
export function packA<T>(rows: i32, k: i32, a: usize, lda: i32, op: i32, out: usize): void {
  if (!isVector<T>() || op == PLAIN) {
    packB<f64>(doubles<T>(k), rows, 1, a, doubles<T>(lda), op ^ TRANSPOSE, out);
    return;
  }
  const down = op & TRANSPOSE ? 1 : lda,
    across = op & TRANSPOSE ? lda : 1;
  if (rows < 4) clear(8 * k, out);
  for (let i = 0; i < rows; i++) {
    for (let p = 0, from = at<T>(a, i * down); p < k; p++, from = at<T>(from, across)) {
      const to = at<f64>(out, 8 * p + i);
      store<f64>(to, load<f64>(from));
      store<f64>(to, op & CONJUGATE ? -load<f64>(from, 8) : load<f64>(from, 8), 32);
    }
  }
}
