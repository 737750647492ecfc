// Symmetric products and inverses that touch one triangle only.
import { mark, release, reserve } from './arena';
import { listAt } from './list';
import { PLAIN, product, TRANSPOSE } from './product';
import { at } from './scalar';
import { solveTriangular } from './triangular';
import { clear } from './vector';

/** Rows to a band: narrow, as the band's square on the diagonal is formed whole. */
const BAND = 48;

/** The lower triangle of C (n × n) = X·Xᵀ, for X of n × k. */
export function lowerGram(n: i32, k: i32, x: usize, c: usize): void {
  for (let j = 0; j < n; j += BAND) {
    const rows = at<f64>(x, j * k),
      target = at<f64>(c, j * n + j);
    product<f64>(
      n - j,
      min(BAND, n - j),
      k,
      1,
      rows,
      k,
      PLAIN,
      rows,
      k,
      TRANSPOSE,
      target,
      n,
      false,
    );
  }
}

/** X = L⁻¹, for the lower triangle L, in n³/3 flops. */
export function invertLower(n: i32, l: usize, x: usize): void {
  clear(n * n, x);
  for (let i = 0; i < n; i++) store<f64>(at<f64>(x, i * n + i), 1);
  for (let j = 0; j < n; j += BAND) {
    const corner = j * n + j,
      width = min(BAND, n - j);
    solveTriangular<f64>(n - j, width, at<f64>(l, corner), n, at<f64>(x, corner), n, true, false);
  }
}

/** Overwrites the Cholesky factor L with the whole of (LLᵀ)⁻¹, in 2n³/3 flops. */
export function invertFactored(n: i32, l: usize): void {
  const saved = mark(),
    x = reserve<f64>(n * n);
  invertLower(n, l, x);
  for (let i = 0; i < n; i += BAND) {
    const rows = min(BAND, n - i),
      below = at<f64>(x, i * n),
      target = at<f64>(l, i * n);
    product<f64>(
      rows,
      i + rows,
      n - i,
      1,
      at<f64>(below, i),
      n,
      TRANSPOSE,
      below,
      n,
      PLAIN,
      target,
      n,
      false,
    );
  }
  mirrorLower(n, l);
  release(saved);
}

/** Copies the lower triangle to the upper. */
export function mirrorLower(n: i32, matrix: usize): void {
  const a = listAt<f64>(matrix);
  for (let first = 0; first < n; first += 16) {
    for (let i = first; i < n; i++) {
      for (let j = first, end = min(first + 16, i); j < end; j++) a[j * n + i] = a[i * n + j];
    }
  }
}
