// QR factorisations of column-major matrices.
import { mark, release, reserve } from './arena';
import { gramQr } from './gram';
import {
  applyReflectors,
  makeReflector,
  PANEL,
  reflect,
  reflectPanel,
  setIdentity,
} from './householder';
import { at, conjugate, doubles, magnitude } from './scalar';
import { clear, copy, norm, normalize, restore, swap } from './vector';

/** Reduces column j, and updates the columns from there up to `end`. */
export function eliminate<T>(m: i32, j: i32, end: i32, a: usize, taus: usize): void {
  const diagonal = at<T>(a, j * m + j);
  const tau = makeReflector<T>(m - j, diagonal);
  store<T>(at<T>(taus, j), tau);
  reflect<T>(m - j, end - j - 1, diagonal, conjugate<T>(tau), at<T>(diagonal, m), m);
}

/** Whether, below row j, every column from j on is rounding noise beside its part above. */
function isExhausted<T>(m: i32, n: i32, j: i32, done: i32, a: usize): bool {
  for (let c = j; c < n; c++) {
    const column = at<T>(a, c * m),
      end = c < done ? c + 1 : m;
    const below = norm(doubles<T>(end - j), at<T>(column, j));
    if (below > 16 * f64.EPSILON * norm(doubles<T>(j), column)) return false;
  }
  return true;
}

/** Factors in place and returns the number of reflectors, which `deflate` may cut short. */
export function factorQr<T>(m: i32, n: i32, a: usize, taus: usize, deflate: bool): i32 {
  const k = min(m, n);
  for (let j = 0; j < k; j += PANEL) {
    const end = min(j + PANEL, k);
    for (let c = j; c < end; c++) eliminate<T>(m, c, end, a, taus);
    reflectPanel<T>(
      m - j,
      n - end,
      end - j,
      at<T>(a, j * m + j),
      m,
      at<T>(taus, j),
      at<T>(a, end * m + j),
      m,
      true,
    );
    if (!deflate) continue;
    let rank = end + 1;
    while (rank > 1 && isExhausted<T>(m, n, rank - 1, end, a)) rank--;
    if (rank <= end) return rank;
  }
  return k;
}

/** Businger–Golub pivoting: the longest remaining column comes next. */
function factorPivoted<T>(m: i32, n: i32, a: usize, taus: usize, order: usize): i32 {
  const lengths = reserve<f64>(2 * n); // Each column's norm now, and when last computed afresh.
  clear(2 * n, lengths);
  for (let c = 0; c < n; c++) store<i32>(at<i32>(order, c), c);
  const k = min(m, n);
  for (let j = 0; j < k; j++) {
    let best = j;
    for (let c = j; c < n; c++) {
      const slot = at<v128>(lengths, c);
      if (load<f64>(slot) <= 1e-4 * load<f64>(slot, 8)) {
        v128.store(slot, f64x2.splat(norm(doubles<T>(m - j), at<T>(a, c * m + j))));
      }
      if (load<f64>(slot) > load<f64>(at<v128>(lengths, best))) best = c;
    }
    swap(doubles<T>(m), at<T>(a, j * m), at<T>(a, best * m));
    swap(2, at<v128>(lengths, j), at<v128>(lengths, best));
    const chosen = load<i32>(at<i32>(order, best));
    store<i32>(at<i32>(order, best), load<i32>(at<i32>(order, j)));
    store<i32>(at<i32>(order, j), chosen);
    eliminate<T>(m, j, n, a, taus);
    for (let c = j + 1; c < n; c++) {
      const slot = at<v128>(lengths, c),
        length = load<f64>(slot);
      if (length == 0) continue;
      const share = magnitude<T>(load<T>(at<T>(a, c * m + j))) / length;
      store<f64>(slot, length * sqrt(max(0, 1 - share * share)));
    }
  }
  return k;
}

/** r (k × n) = the upper triangle of a. */
export function copyUpper<T>(m: i32, n: i32, k: i32, a: usize, r: usize): void {
  clear(doubles<T>(k * n), r);
  for (let c = 0; c < n; c++) copy(doubles<T>(min(c + 1, k)), at<T>(a, c * m), at<T>(r, c * k));
}

/**
 * A = QR, destroying A. Returns k, with Q m × k and R k × n.
 * A null `q` skips Q; a non-null `order` asks for pivoting and receives the permutation.
 */
export function qr<T>(
  m: i32,
  n: i32,
  a: usize,
  q: usize,
  r: usize,
  order: usize,
  deflate: bool,
): i32 {
  const saved = mark();
  const taus = reserve<T>(min(m, n));
  const e = normalize(doubles<T>(m * n), a);
  let k = isVector<T>() || order ? 0 : gramQr(m, n, a, q, r, deflate);
  if (k == 0) {
    k = order ? factorPivoted<T>(m, n, a, taus, order) : factorQr<T>(m, n, a, taus, deflate);
    copyUpper<T>(m, n, k, a, r);
    if (q) {
      setIdentity<T>(m, k, q);
      applyReflectors<T>(m, k, k, a, m, taus, q, m, true);
    }
  }
  restore(doubles<T>(k * n), r, e);
  release(saved);
  return k;
}
