// QR by the Cholesky factor of AᵀA, which is all products and half of Householder's arithmetic.
// It loses orthogonality as the square of the condition number, so it is used only where that is small.
import { mark, release, reserve, reserveZeros } from './arena';
import { List, listAt, newList } from './list';
import { PLAIN, product, TRANSPOSE } from './product';
import { at } from './scalar';
import { axpy, copy, dot, norm, transpose } from './vector';

/** Columns whose overlaps are formed at once, so that little is wasted on a matrix that fails. */
const BLOCK = 12;

/** The most that a squared column of R⁻¹ may reach, if A's columns have length 1. QᵀQ − I is about ε times that. */
const MOST_GAIN = 32.0;

/** The columns, as rows of X, with X Xᵀ = L Lᵀ as far as that is well conditioned. Matrices are n × n. */
function factorLeading(
  m: i32,
  n: i32,
  x: usize,
  l: List<f64>,
  inverse: List<f64>,
  squares: List<f64>,
): i32 {
  const overlaps = newList<f64>(BLOCK * n),
    turned = newList<f64>(BLOCK * n);
  for (let j = 0; j < n; j++) {
    const first = j - (j % BLOCK),
      size = min(BLOCK, n - first);
    if (j == first) {
      const rows = at<f64>(x, j * m);
      product<f64>(
        j + size,
        size,
        m,
        1,
        x,
        m,
        PLAIN,
        rows,
        m,
        TRANSPOSE,
        turned.at(0),
        size,
        false,
      );
      transpose<f64>(j + size, size, turned.at(0), overlaps.at(0));
    }
    const g = overlaps.from((j - first) * (first + size)),
      row = l.from(j * n),
      own = inverse.from(j * n);
    for (let i = 0; i < j; i++)
      row[i] = (g[i] - dot<f64>(i, row.at(0), l.at(i * n))) / l[i * n + i];
    squares[j] = g[j];
    const pivot = g[j] - dot<f64>(j, row.at(0), row.at(0));
    row[j] = sqrt(max(0, pivot));
    if (!(pivot * MOST_GAIN > g[j] && g[j] > 1e-200)) return j;

    own[j] = 1 / row[j];
    for (let i = 0; i < j; i++) axpy<f64>(i + 1, -row[i] * own[j], inverse.at(i * n), own.at(0));
    let gain = 0.0;
    for (let i = 0; i <= j; i++) gain += own[i] * own[i] * squares[i];
    if (gain > MOST_GAIN) return j;
  }
  return n;
}

/** Whether `count` rows of X lie in the span of the k rows of Q, to rounding error. Leaves their coordinates in `out`. */
function liesWithin(m: i32, count: i32, k: i32, x: usize, q: usize, out: usize): bool {
  const rest = reserve<f64>(count * m);
  product<f64>(count, k, m, 1, x, m, PLAIN, q, m, TRANSPOSE, out, k, false);
  copy(count * m, x, rest);
  product<f64>(count, m, k, -1, out, k, PLAIN, q, m, PLAIN, rest, m, true);
  for (let c = 0; c < count; c++)
    if (!(norm(m, at<f64>(rest, c * m)) <= 32 * f64.EPSILON * norm(k, at<f64>(out, c * k))))
      return false;
  return true;
}

/** `qr` for a real column-major A, which is left as it is. Returns 0 if Householder's method is needed. */
export function gramQr(m: i32, n: i32, a: usize, q: usize, r: usize, deflate: bool): i32 {
  if (n < 16 || m < 3 * n) return 0;
  const saved = mark(),
    k = attempt(m, n, a, q, r, deflate);
  release(saved);
  return k;
}

function attempt(m: i32, n: i32, a: usize, q: usize, r: usize, deflate: bool): i32 {
  const l = listAt<f64>(reserveZeros<f64>(n * n)),
    inverse = listAt<f64>(reserveZeros<f64>(n * n)),
    squares = newList<f64>(n);
  const k = factorLeading(m, n, a, l, inverse, squares);
  // A column that adds only noise suggests that the rest add nothing either.
  if (k < n && !(deflate && k > 0 && l[k * n + k] <= 1e-6 * sqrt(squares[k]))) return 0;
  if (!q && k < n) q = reserve<f64>(k * m);
  if (q) product<f64>(k, m, k, 1, inverse.at(0), n, PLAIN, a, m, PLAIN, q, m, false);
  if (k < n && !liesWithin(m, n - k, k, at<f64>(a, k * m), q, at<f64>(r, k * k))) return 0;
  for (let c = 0; c < k; c++) copy(k, l.at(c * n), at<f64>(r, c * k));
  return k;
}
