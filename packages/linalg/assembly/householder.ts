// Householder reflectors H = I − τ v vᴴ with v₀ = 1. Matrices here are column-major,
// so that each reflector, stored below the diagonal, is contiguous.
import { mark, release, reserve } from './arena';
import { ADJOINT, CONJUGATE, PLAIN, product, TRANSPOSE } from './product';
import {
  add,
  at,
  conjugate,
  doubles,
  fromReal,
  hypot,
  imaginary,
  magnitude,
  multiply,
  negate,
  over,
  real,
  reciprocal,
} from './scalar';
import { axpy, clear, copy, dot, norm, scale, total } from './vector';

/** Reflectors that are applied together, through the product kernel. */
export const PANEL = 12;

/** Overwrites x with (β, v₁, v₂, …), where Hᴴx = βe₀ and β is real. Returns τ. */
export function makeReflector<T>(n: i32, x: usize): T {
  const alpha = load<T>(x),
    tail = at<T>(x, 1);
  const rest = norm(doubles<T>(n - 1), tail);
  if (rest == 0 && imaginary<T>(alpha) == 0) return fromReal<T>(0);
  const beta = -copysign(hypot(magnitude<T>(alpha), rest), real<T>(alpha));
  // Matrices are normalised first, so this is far below rounding error, and 1/β would overflow.
  if (abs(beta) < 1e-305) return fromReal<T>(0);
  const gap = add<T>(alpha, fromReal<T>(-beta));
  scale<T>(n - 1, reciprocal<T>(gap), tail);
  store<T>(x, fromReal<T>(beta));
  return over<T>(gap, -beta);
}

/** Reflects four real columns, `step` bytes apart, which share each load of v. */
function reflectFour(m: i32, v: usize, tau: f64, c: usize, step: usize): void {
  const end = at<f64>(v, m & ~1);
  let s0 = f64x2.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (let p = v, q = c; p < end; p += 16, q += 16) {
    const x = v128.load(p);
    s0 = f64x2.add(s0, f64x2.mul(x, v128.load(q)));
    s1 = f64x2.add(s1, f64x2.mul(x, v128.load(q + step)));
    s2 = f64x2.add(s2, f64x2.mul(x, v128.load(q + 2 * step)));
    s3 = f64x2.add(s3, f64x2.mul(x, v128.load(q + 3 * step)));
  }
  const odd = m & 1 ? load<f64>(end) : 0,
    last = at<f64>(c, m - 1);
  s0 = finishProjection(s0, tau, odd, last);
  s1 = finishProjection(s1, tau, odd, last + step);
  s2 = finishProjection(s2, tau, odd, last + 2 * step);
  s3 = finishProjection(s3, tau, odd, last + 3 * step);
  for (let p = v, q = c; p < end; p += 16, q += 16) {
    const x = v128.load(p);
    v128.store(q, f64x2.sub(v128.load(q), f64x2.mul(x, s0)));
    v128.store(q + step, f64x2.sub(v128.load(q + step), f64x2.mul(x, s1)));
    v128.store(q + 2 * step, f64x2.sub(v128.load(q + 2 * step), f64x2.mul(x, s2)));
    v128.store(q + 3 * step, f64x2.sub(v128.load(q + 3 * step), f64x2.mul(x, s3)));
  }
}

/** Gives τ·vᵀc from its partial sums, and updates the entry that an odd length leaves over. */
function finishProjection(sums: v128, tau: f64, odd: f64, entry: usize): v128 {
  const factor = tau * (total(sums) + odd * load<f64>(entry));
  if (odd != 0) store<f64>(entry, load<f64>(entry) - factor * odd);
  return f64x2.splat(factor);
}

/** C ← (I − τ v vᴴ) C, for C of size m × n. */
export function reflect<T>(m: i32, n: i32, v: usize, tau: T, c: usize, ldc: i32): void {
  const head = load<T>(v);
  store<T>(v, fromReal<T>(1));
  if (!isVector<T>()) {
    for (; n >= 4; n -= 4, c = at<T>(c, 4 * ldc)) reflectFour(m, v, tau as f64, c, at<T>(0, ldc));
  }
  for (let j = 0; j < n; j++, c = at<T>(c, ldc)) {
    axpy<T>(m, negate<T>(multiply<T>(tau, dot<T>(m, v, c))), v, c);
  }
  store<T>(v, head);
}

/** C ← QC or QᴴC, for the product Q = I − V T Vᴴ of k reflectors. */
export function reflectPanel<T>(
  m: i32,
  n: i32,
  k: i32,
  panel: usize,
  ld: i32,
  taus: usize,
  c: usize,
  ldc: i32,
  adjoint: bool,
): void {
  if (n < 8 || m < 48 || k < 4) {
    for (let step = 0; step < k; step++) {
      const j = adjoint ? step : k - 1 - step,
        tau = load<T>(at<T>(taus, j));
      reflect<T>(
        m - j,
        n,
        at<T>(panel, j * ld + j),
        adjoint ? conjugate<T>(tau) : tau,
        at<T>(c, j),
        ldc,
      );
    }
    return;
  }
  const saved = mark();
  const v = reserve<T>(k * m),
    t = reserve<T>(k * k),
    overlaps = reserve<T>(k);
  const w = reserve<T>(n * k),
    scaled = reserve<T>(n * k);
  clear(doubles<T>(k * k), t);
  for (let j = 0; j < k; j++) {
    const column = at<T>(v, j * m),
      tau = load<T>(at<T>(taus, j));
    clear(doubles<T>(j), column);
    copy(doubles<T>(m - j), at<T>(panel, j * ld + j), at<T>(column, j));
    store<T>(at<T>(column, j), fromReal<T>(1));
    for (let i = 0; i < j; i++) store<T>(at<T>(overlaps, i), dot<T>(m, at<T>(v, i * m), column));
    for (let i = 0; i < j; i++) {
      const sum = dot<T>(j, at<T>(t, i * k), overlaps, false);
      store<T>(at<T>(t, i * k + j), negate<T>(multiply<T>(tau, sum)));
    }
    store<T>(at<T>(t, j * k + j), tau);
  }
  // The row-major product sees the transposes: Cᵀ −= Cᵀ V̄ op(T)ᵀ Vᵀ.
  product<T>(n, k, m, 1, c, ldc, PLAIN, v, m, ADJOINT, w, k, false);
  product<T>(n, k, k, -1, w, k, PLAIN, t, k, adjoint ? CONJUGATE : TRANSPOSE, scaled, k, false);
  product<T>(n, m, k, 1, scaled, k, PLAIN, v, m, PLAIN, c, ldc, true);
  release(saved);
}

/** C ← H₀ ⋯ Hₖ₋₁ C. A `triangular` C, such as the identity, has columns that need no work. */
export function applyReflectors<T>(
  m: i32,
  n: i32,
  k: i32,
  a: usize,
  lda: i32,
  taus: usize,
  c: usize,
  ldc: i32,
  triangular: bool,
): void {
  for (let j = ((k - 1) / PANEL) * PANEL; j >= 0; j -= PANEL) {
    const skipped = triangular ? j : 0;
    reflectPanel<T>(
      m - j,
      n - skipped,
      min(PANEL, k - j),
      at<T>(a, j * lda + j),
      lda,
      at<T>(taus, j),
      at<T>(c, skipped * ldc + j),
      ldc,
      false,
    );
  }
}

/** The first n columns of the m × m identity. */
export function setIdentity<T>(m: i32, n: i32, q: usize): void {
  clear(doubles<T>(m * n), q);
  for (let j = 0; j < n; j++) store<T>(at<T>(q, j * m + j), fromReal<T>(1));
}
