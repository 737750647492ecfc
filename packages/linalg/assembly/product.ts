// The matrix product. A complex product runs on the real tile: each entry b of B is packed
// as the two rows (b, i·b), and A and C are read as real matrices of twice the width.
import { mark, release, reserve } from './arena';
import { Integers, newList } from './list';
import { findExtents, isBlankColumn, packA, packB, PLAIN, TRANSPOSE } from './packing';
import { at, doubles } from './scalar';
import { addMultiples, axpy, clear } from './vector';

export { ADJOINT, CONJUGATE, PLAIN, TRANSPOSE } from './packing';

/** Doubles along the inner and the column dimension of a packed block of B. */
const DEPTH = 256;
const BREADTH = 256;

export function put(c: usize, left: v128, right: v128, accumulate: bool): void {
  v128.store(c, accumulate ? f64x2.add(left, v128.load(c)) : left);
  v128.store(c, accumulate ? f64x2.add(right, v128.load(c, 16)) : right, 16);
}

/** How a strip of A lies: as a packed panel, which is a tenth quicker to read, or as rows `lda` bytes apart. */
type Packed = v128;
type InPlace = f64;

/** Panels of B from which packing A repays itself. */
const MANY_PANELS = 8;

/** Four rows of C from a strip of A and `depth` rows of packed panels that have `height`. `ldc` is in bytes. */
function tiles<Layout>(
  panels: i32,
  depth: i32,
  a: usize,
  lda: usize,
  panel: usize,
  height: i32,
  c: usize,
  ldc: usize,
  accumulate: bool,
): void {
  const step: usize = isVector<Layout>() ? 32 : 8,
    end = a + <usize>depth * step;
  for (; panels > 0; panels--, c += 32, panel = at<f64>(panel, 4 * height)) {
    let c00 = f64x2.splat(0),
      c01 = c00,
      c10 = c00,
      c11 = c00,
      c20 = c00,
      c21 = c00,
      c30 = c00,
      c31 = c00;
    let p = a,
      b = panel;
    do {
      const b0 = v128.load(b),
        b1 = v128.load(b, 16);
      let x = v128.load64_splat(p);
      c00 = f64x2.add(c00, f64x2.mul(x, b0));
      c01 = f64x2.add(c01, f64x2.mul(x, b1));
      x = isVector<Layout>() ? v128.load64_splat(p, 8) : v128.load64_splat(p + lda);
      c10 = f64x2.add(c10, f64x2.mul(x, b0));
      c11 = f64x2.add(c11, f64x2.mul(x, b1));
      x = isVector<Layout>() ? v128.load64_splat(p, 16) : v128.load64_splat(p + 2 * lda);
      c20 = f64x2.add(c20, f64x2.mul(x, b0));
      c21 = f64x2.add(c21, f64x2.mul(x, b1));
      x = isVector<Layout>() ? v128.load64_splat(p, 24) : v128.load64_splat(p + 3 * lda);
      c30 = f64x2.add(c30, f64x2.mul(x, b0));
      c31 = f64x2.add(c31, f64x2.mul(x, b1));
      p += step;
      b += 32;
    } while (p < end);
    put(c, c00, c01, accumulate);
    put(c + ldc, c10, c11, accumulate);
    put(c + 2 * ldc, c20, c21, accumulate);
    put(c + 3 * ldc, c30, c31, accumulate);
  }
}

/** Moves the part of a full-sized tile row that lies inside C. Sizes are in doubles. */
function storeEdgeTile(
  rows: i32,
  columns: i32,
  from: usize,
  c: usize,
  ldc: usize,
  accumulate: bool,
): void {
  for (let i = 0; i < rows; i++, from += BREADTH * 8, c += ldc) {
    for (let j = 0; j < columns; j++) {
      const value = load<f64>(at<f64>(from, j)),
        to = at<f64>(c, j);
      store<f64>(to, accumulate ? value + load<f64>(to) : value);
    }
  }
}

/**
 * One strip of A times all the panels of B, into `rows` × `breadth` doubles of C. With `extents`, each
 * panel's zero rows are skipped. The strip's own zeros at either end always are.
 */
function strip<Layout>(
  rows: i32,
  breadth: i32,
  depth: i32,
  a: usize,
  lda: usize,
  b: usize,
  extents: Integers | null,
  c: usize,
  ldc: usize,
  edge: usize,
  adding: bool,
): void {
  const step: usize = isVector<Layout>() ? 32 : 8;
  let first = 0,
    end = depth;
  while (first + 1 < end && isBlankColumn(a + step * first, lda)) first++;
  while (first + 1 < end && isBlankColumn(a + step * (end - 1), lda)) end--;
  const whole = rows == 4 ? breadth >> 2 : 0,
    rest = breadth - 4 * whole;
  if (extents) {
    for (let q = 0; q < whole; q++) {
      const low = max(first, extents[2 * q]),
        count = max(1, min(end, extents[2 * q + 1]) - low);
      tiles<Layout>(
        1,
        count,
        a + step * low,
        lda,
        at<f64>(b, 4 * (q * depth + low)),
        depth,
        c + 32 * q,
        ldc,
        adding,
      );
    }
  }
  a += step * first;
  b = at<f64>(b, 4 * first);
  if (!extents) tiles<Layout>(whole, end - first, a, lda, b, depth, c, ldc, adding);
  if (rest == 0) return;
  tiles<Layout>(
    (rest + 3) >> 2,
    end - first,
    a,
    lda,
    at<f64>(b, 4 * whole * depth),
    depth,
    edge,
    BREADTH * 8,
    false,
  );
  storeEdgeTile(rows, rest, edge, at<f64>(c, 4 * whole), ldc, adding);
}

/** y = Σ xₚ·(row p), for k real rows of n. Nothing is packed, and the bits are those of the tiles. */
function combineRows(n: i32, k: i32, x: usize, rows: usize, ld: i32, y: usize): void {
  const saved = mark(),
    part = reserve<f64>(n);
  for (let p = 0; p < k; p += DEPTH) {
    const sum = p > 0 ? part : y;
    clear(n, sum);
    addMultiples<f64>(
      n,
      min(DEPTH, k - p),
      1,
      at<f64>(x, p),
      at<f64>(rows, p * ld),
      at<f64>(0, ld),
      sum,
    );
    if (p > 0) axpy<f64>(n, 1, part, y);
  }
  release(saved);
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
  if (!isVector<T>() && alpha == 1 && !accumulate) {
    const flatA = !(opA & TRANSPOSE) || lda == 1,
      flatB = opB & TRANSPOSE || ldb == 1;
    if (m == 1 && flatA && !(opB & TRANSPOSE)) return combineRows(n, k, a, b, ldb, c);
    if (n == 1 && flatB && ldc == 1 && opA & TRANSPOSE) return combineRows(m, k, b, a, lda, c);
  }
  const saved = mark();
  const packed = reserve<f64>(DEPTH * BREADTH),
    panel = reserve<f64>(4 * DEPTH),
    edge = reserve<f64>(4 * BREADTH),
    extents = newList<i32>(BREADTH / 2);
  const depthStep = DEPTH / doubles<T>(1),
    breadthStep = BREADTH / doubles<T>(1);
  const strideA = at<T>(0, lda),
    strideC = at<T>(0, ldc);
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
      const skips = m >= 8 && findExtents(breadth >> 2, depth, packed, extents) ? extents : null;
      for (let i = 0; i < m; i += 4) {
        const rows = min(4, m - i),
          source = at<T>(a, opA & TRANSPOSE ? p * lda + i : i * lda + p),
          target = at<T>(c, i * ldc + j);
        if (opA == PLAIN && rows == 4 && breadth < 4 * MANY_PANELS) {
          strip<InPlace>(
            4,
            breadth,
            depth,
            source,
            strideA,
            packed,
            skips,
            target,
            strideC,
            edge,
            adding,
          );
        } else {
          packA<T>(rows, inner, source, lda, opA, panel);
          strip<Packed>(
            rows,
            breadth,
            depth,
            panel,
            8,
            packed,
            skips,
            target,
            strideC,
            edge,
            adding,
          );
        }
      }
    }
  }
  release(saved);
}
