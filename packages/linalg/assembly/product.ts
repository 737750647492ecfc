// The matrix product. A complex product runs on the real tile: each entry b of B is packed
// as the two rows (b, i·b), and A and C are read as real matrices of twice the width.
import { mark, release, reserve } from './arena';
import { Integers, newList } from './list';
import { at, conjugate, doubles, times, timesI } from './scalar';
import { clear } from './vector';

export const PLAIN = 0;
export const TRANSPOSE = 1;
export const CONJUGATE = 2;
export const ADJOINT = 3;

/** Doubles along the inner and the column dimension of a packed block of B. */
const DEPTH = 256;
const BREADTH = 256;

function put(c: usize, left: v128, right: v128, accumulate: bool): void {
  v128.store(c, accumulate ? f64x2.add(left, v128.load(c)) : left);
  v128.store(c, accumulate ? f64x2.add(right, v128.load(c, 16)) : right, 16);
}

/** Four rows of C from four rows of A and `panels` packed panels. Strides are in bytes. */
function tiles(
  panels: i32,
  depth: i32,
  a: usize,
  lda: usize,
  b: usize,
  c: usize,
  ldc: usize,
  accumulate: bool,
): void {
  const end = a + <usize>depth * 8;
  for (; panels > 0; panels--, c += 32) {
    let c00 = f64x2.splat(0),
      c01 = c00,
      c10 = c00,
      c11 = c00,
      c20 = c00,
      c21 = c00,
      c30 = c00,
      c31 = c00;
    let p = a;
    do {
      const b0 = v128.load(b),
        b1 = v128.load(b, 16);
      let x = v128.load64_splat(p);
      c00 = f64x2.add(c00, f64x2.mul(x, b0));
      c01 = f64x2.add(c01, f64x2.mul(x, b1));
      x = v128.load64_splat(p + lda);
      c10 = f64x2.add(c10, f64x2.mul(x, b0));
      c11 = f64x2.add(c11, f64x2.mul(x, b1));
      x = v128.load64_splat(p + 2 * lda);
      c20 = f64x2.add(c20, f64x2.mul(x, b0));
      c21 = f64x2.add(c21, f64x2.mul(x, b1));
      x = v128.load64_splat(p + 3 * lda);
      c30 = f64x2.add(c30, f64x2.mul(x, b0));
      c31 = f64x2.add(c31, f64x2.mul(x, b1));
      p += 8;
      b += 32;
    } while (p < end);
    put(c, c00, c01, accumulate);
    put(c + ldc, c10, c11, accumulate);
    put(c + 2 * ldc, c20, c21, accumulate);
    put(c + 3 * ldc, c30, c31, accumulate);
  }
}

/** Packs α·op(B), k × n, into panels four doubles wide, padded with zeros. */
function packB<T>(k: i32, n: i32, alpha: f64, b: usize, ldb: i32, op: i32, out: usize): void {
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

/**
 * Finds the first and the last nonzero row of each panel, and says whether enough lies outside
 * to be worth skipping. The cores of a sum are block diagonal, and many factors are triangular.
 */
function findExtents(panels: i32, depth: i32, panel: usize, extents: Integers): bool {
  let blank = 0;
  for (let j = 0; j < panels; j++, panel = at<f64>(panel, 4 * depth)) {
    let first = 0,
      last = depth - 1;
    while (first < last && isBlank(at<f64>(panel, 4 * first))) first++;
    while (first < last && isBlank(at<f64>(panel, 4 * last))) last--;
    extents[2 * j] = first;
    extents[2 * j + 1] = last - first + 1;
    blank += depth - extents[2 * j + 1];
  }
  return blank > panels * max(4, depth >> 3);
}

/** Copies up to four rows of op(A), padded with zeros. */
function packA<T>(rows: i32, k: i32, a: usize, lda: i32, op: i32, out: usize): void {
  const down = op & TRANSPOSE ? 1 : lda,
    across = op & TRANSPOSE ? lda : 1;
  for (let i = 0; i < rows; i++) {
    for (let p = 0, from = at<T>(a, i * down); p < k; p++, from = at<T>(from, across)) {
      store<T>(out, op & CONJUGATE ? conjugate<T>(load<T>(from)) : load<T>(from));
      out += sizeof<T>();
    }
  }
  clear(doubles<T>((4 - rows) * k), out);
}

/** Moves the part of a full-sized tile row that lies inside C. Sizes are in doubles. */
function spill(rows: i32, columns: i32, from: usize, c: usize, ldc: usize, accumulate: bool): void {
  for (let i = 0; i < rows; i++, from += BREADTH * 8, c += ldc) {
    for (let j = 0; j < columns; j++) {
      const value = load<f64>(at<f64>(from, j)),
        to = at<f64>(c, j);
      store<f64>(to, accumulate ? value + load<f64>(to) : value);
    }
  }
}

/** C (m × n) = α op(A) op(B), added to C if `accumulate`. All are row-major. */
export function product<T>(
  m: i32,
  n: i32,
  k: i32,
  alpha: f64,
  a: usize,
  lda: i32,
  opA: i32,
  b: usize,
  ldb: i32,
  opB: i32,
  c: usize,
  ldc: i32,
  accumulate: bool,
): void {
  const saved = mark();
  const packed = reserve<f64>(DEPTH * BREADTH),
    strip = reserve<f64>(4 * DEPTH),
    edge = reserve<f64>(4 * BREADTH),
    extents = newList<i32>(BREADTH / 2);
  const depthStep = DEPTH / doubles<T>(1),
    breadthStep = BREADTH / doubles<T>(1);
  const strideC = at<T>(0, ldc);
  if (!isVector<T>()) opA &= TRANSPOSE;

  for (let j = 0; j < n; j += breadthStep) {
    const columns = min(breadthStep, n - j),
      breadth = doubles<T>(columns);
    for (let p = 0; p < k; p += depthStep) {
      const inner = min(depthStep, k - p),
        depth = doubles<T>(inner);
      const adding = accumulate || p > 0;
      packB<T>(
        inner,
        columns,
        alpha,
        at<T>(b, opB & TRANSPOSE ? j * ldb + p : p * ldb + j),
        ldb,
        opB,
        packed,
      );
      const skipping = m >= 8 && findExtents(breadth >> 2, depth, packed, extents);
      for (let i = 0; i < m; i += 4) {
        const rows = min(4, m - i),
          target = at<T>(c, i * ldc + j);
        let source = at<T>(a, opA & TRANSPOSE ? p * lda + i : i * lda + p),
          stride = at<T>(0, lda);
        if (opA != PLAIN || rows < 4) {
          packA<T>(rows, inner, source, lda, opA, strip);
          source = strip;
          stride = at<T>(0, inner);
        }
        const whole = rows == 4 ? breadth >> 2 : 0,
          rest = breadth - 4 * whole;
        if (!skipping) tiles(whole, depth, source, stride, packed, target, strideC, adding);
        for (let q = 0; skipping && q < whole; q++) {
          const from = at<f64>(source, extents[2 * q]),
            panel = at<f64>(packed, 4 * (q * depth + extents[2 * q]));
          tiles(1, extents[2 * q + 1], from, stride, panel, target + 32 * q, strideC, adding);
        }
        if (rest == 0) continue;
        tiles(
          (rest + 3) >> 2,
          depth,
          source,
          stride,
          at<f64>(packed, 4 * whole * depth),
          edge,
          BREADTH * 8,
          false,
        );
        spill(rows, rest, edge, at<f64>(target, 4 * whole), strideC, adding);
      }
    }
  }
  release(saved);
}
