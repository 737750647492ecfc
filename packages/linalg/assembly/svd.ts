// The singular value decomposition of a tall column-major matrix: QR, then Golub–Kahan on R.
// It comes in two calls, so that only the left vectors that are kept need to be formed.
import { mark, release, reserve } from './arena';
import { diagonalizeBidiagonal } from './diagonalize';
import { applyReflectors, makeReflector, setIdentity } from './householder';
import { copyUpper, eliminate, factorQr } from './qr';
import { at, conjugate, doubles, fromReal, multiply, negate, real } from './scalar';
import { addMultiples, axpy, clear, copy, normalize, restore } from './vector';

/** Reduces row j of the n × n matrix r beyond its superdiagonal, leaving the reflector in v. */
function eliminateRow<T>(n: i32, j: i32, r: usize, v: usize, work: usize): T {
  const size = n - j - 1,
    corner = at<T>(r, (j + 1) * n + j + 1);
  for (let c = 0; c < size; c++)
    store<T>(at<T>(v, c), conjugate<T>(load<T>(at<T>(corner, c * n - 1))));
  const tau = makeReflector<T>(size, v);
  store<T>(at<T>(corner, -1), load<T>(v));
  store<T>(v, fromReal<T>(1));
  clear(doubles<T>(size), work);
  addMultiples<T>(size, size, 1, v, corner, at<T>(0, n), work);
  for (let c = 0; c < size; c++) {
    const factor = negate<T>(multiply<T>(tau, conjugate<T>(load<T>(at<T>(v, c)))));
    axpy<T>(size, factor, work, at<T>(corner, c * n));
  }
  return tau;
}

/**
 * A = Q U diag(s) Vᴴ for m ≥ n, with Q left as reflectors in `a` and `taus`.
 * U and V are n × n, and skipped if null. Returns whether the iteration converged.
 */
export function svd<T>(m: i32, n: i32, a: usize, taus: usize, u: usize, s: usize, v: usize): bool {
  const saved = mark();
  const r = reserve<T>(n * n),
    rows = reserve<T>(n * n),
    work = reserve<T>(n),
    e = reserve<f64>(n);
  const leftTaus = reserve<T>(n),
    rightTaus = reserve<T>(n);
  const exponent = normalize(doubles<T>(m * n), a);
  factorQr<T>(m, n, a, taus, false);
  copyUpper<T>(m, n, n, a, r);

  for (let j = 0; j < n; j++) {
    eliminate<T>(n, j, n, r, leftTaus);
    store<f64>(at<f64>(s, j), real<T>(load<T>(at<T>(r, j * n + j))));
    if (j == n - 1) break;
    store<T>(at<T>(rightTaus, j), eliminateRow<T>(n, j, r, at<T>(rows, j * n + j), work));
    store<f64>(at<f64>(e, j), real<T>(load<T>(at<T>(r, (j + 1) * n + j))));
  }
  if (u) {
    setIdentity<T>(n, n, u);
    applyReflectors<T>(n, n, n, r, n, leftTaus, u, n, true);
  }
  if (v) {
    setIdentity<T>(n, n, v);
    applyReflectors<T>(n - 1, n - 1, n - 1, rows, n, rightTaus, at<T>(v, n + 1), n, true);
  }
  const converged = diagonalizeBidiagonal(n, s, e, u, v, doubles<T>(n));
  restore(n, s, exponent);
  release(saved);
  return converged;
}

/** out (m × k) = the first k columns of QU, after `svd`. */
export function leftVectors<T>(
  m: i32,
  n: i32,
  k: i32,
  a: usize,
  taus: usize,
  u: usize,
  out: usize,
): void {
  clear(doubles<T>(m * k), out);
  for (let j = 0; j < k; j++) copy(doubles<T>(n), at<T>(u, j * n), at<T>(out, j * m));
  applyReflectors<T>(m, k, n, a, m, taus, out, m, false);
}
