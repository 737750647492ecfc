// The module's entry points. Each picks the real or the complex instance of one kernel.
import { reserve as reserveValues } from './arena';
import * as batch from './batch';
import * as chain from './chain';
import * as eigen from './eigen';
import { List } from './list';
import * as pivoting from './pivoting';
import * as products from './product';
import * as orthogonal from './qr';
import * as slices from './slices';
import * as singular from './svd';
import * as triangular from './triangular';
import * as vector from './vector';

export { reset } from './arena';
export { applySlices, tameRows } from './slices';
export { extendSpan } from './span';
export { invertLower, lowerGram, mirrorLower } from './symmetric';

export function reserve(doubles: i32): usize {
  return reserveValues<f64>(doubles);
}

export function blendSlices(
  complex: bool,
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  weights: usize,
  state: usize,
  exponents: usize,
): void {
  if (complex) chain.blendSlices<v128>(count, r, n, s, core, weights, state, exponents);
  else chain.blendSlices<f64>(count, r, n, s, core, weights, state, exponents);
}

export function blendTabulated(
  _complex: bool,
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
  chain.blendTabulated(count, r, n, s, core, rows, table, positions, state, exponents);
}

export function packSlices(complex: bool, r: i32, n: i32, s: i32, core: usize, out: usize): void {
  if (complex) slices.packSlices<v128>(r, n, s, core, out);
  else slices.packSlices<f64>(r, n, s, core, out);
}

export function drawSquared(
  complex: bool,
  count: i32,
  r: i32,
  n: i32,
  s: i32,
  core: usize,
  uniforms: List<f64>,
  state: usize,
  next: usize,
): void {
  if (complex) chain.drawSquared<v128>(count, r, n, s, core, uniforms, state, next);
  else chain.drawSquared<f64>(count, r, n, s, core, uniforms, state, next);
}

export function denseTimesEach(
  complex: bool,
  count: i32,
  m: i32,
  k: i32,
  c: i32,
  matrix: usize,
  x: usize,
  y: usize,
): void {
  if (complex) batch.denseTimesEach<v128>(count, m, k, c, matrix, x, y);
  else batch.denseTimesEach<f64>(count, m, k, c, matrix, x, y);
}

export function sparseTimesEach(
  complex: bool,
  count: i32,
  m: i32,
  k: i32,
  c: i32,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
): void {
  if (complex) batch.sparseTimesEach<v128>(count, m, k, c, starts, columns, values, x, y);
  else batch.sparseTimesEach<f64>(count, m, k, c, starts, columns, values, x, y);
}

export function hermitianEigen(
  complex: bool,
  n: i32,
  a: usize,
  values: usize,
  vectors: usize,
): bool {
  return complex
    ? eigen.hermitianEigen<v128>(n, a, values, vectors)
    : eigen.hermitianEigen<f64>(n, a, values, vectors);
}

export function khatriRao(
  complex: bool,
  p: i32,
  q: i32,
  n: i32,
  x: usize,
  y: usize,
  out: usize,
): void {
  if (complex) batch.khatriRao<v128>(p, q, n, x, y, out);
  else batch.khatriRao<f64>(p, q, n, x, y, out);
}

export function largestEntry(complex: bool, m: i32, n: i32, a: usize, weights: usize): i32 {
  return complex
    ? pivoting.largestEntry<v128>(m, n, a, weights)
    : pivoting.largestEntry<f64>(m, n, a, weights);
}

export function pivotStep(
  complex: bool,
  m: i32,
  n: i32,
  a: usize,
  i: i32,
  j: i32,
  keep: f64,
): void {
  if (complex) pivoting.pivotStep<v128>(m, n, a, i, j, keep);
  else pivoting.pivotStep<f64>(m, n, a, i, j, keep);
}

export function product(
  complex: bool,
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
  if (complex) products.product<v128>(m, n, k, alpha, a, lda, opA, b, ldb, opB, c, ldc, accumulate);
  else products.product<f64>(m, n, k, alpha, a, lda, opA, b, ldb, opB, c, ldc, accumulate);
}

export function qr(
  complex: bool,
  m: i32,
  n: i32,
  a: usize,
  q: usize,
  r: usize,
  order: usize,
  deflate: bool,
): i32 {
  return complex
    ? orthogonal.qr<v128>(m, n, a, q, r, order, deflate)
    : orthogonal.qr<f64>(m, n, a, q, r, order, deflate);
}

export function leftVectors(
  complex: bool,
  m: i32,
  n: i32,
  k: i32,
  a: usize,
  taus: usize,
  u: usize,
  out: usize,
): void {
  if (complex) singular.leftVectors<v128>(m, n, k, a, taus, u, out);
  else singular.leftVectors<f64>(m, n, k, a, taus, u, out);
}

export function svd(
  complex: bool,
  m: i32,
  n: i32,
  a: usize,
  taus: usize,
  u: usize,
  s: usize,
  v: usize,
): bool {
  return complex
    ? singular.svd<v128>(m, n, a, taus, u, s, v)
    : singular.svd<f64>(m, n, a, taus, u, s, v);
}

export function cholesky(complex: bool, n: i32, a: usize): i32 {
  return complex ? triangular.cholesky<v128>(n, a) : triangular.cholesky<f64>(n, a);
}

export function lu(complex: bool, n: i32, a: usize, order: usize): void {
  if (complex) triangular.lu<v128>(n, a, order);
  else triangular.lu<f64>(n, a, order);
}

export function solveTriangular(
  complex: bool,
  n: i32,
  k: i32,
  t: usize,
  ldt: i32,
  x: usize,
  ldx: i32,
  lower: bool,
  unit: bool,
): void {
  if (complex) triangular.solveTriangular<v128>(n, k, t, ldt, x, ldx, lower, unit);
  else triangular.solveTriangular<f64>(n, k, t, ldt, x, ldx, lower, unit);
}

export function transpose(complex: bool, m: i32, n: i32, a: usize, b: usize): void {
  if (complex) vector.transpose<v128>(m, n, a, b);
  else vector.transpose<f64>(m, n, a, b);
}
