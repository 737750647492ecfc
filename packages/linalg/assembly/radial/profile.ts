// The profile k(s) = g·exp(−s/2) + m·(1 + t)·exp(−t), with t = √(3cs), of a squared distance s:
// a Gaussian kernel plus a Matérn 3/2 kernel. `shape` holds g, m and c. Loops take two entries at a
// time, and may read one past the end of a row.
import { List } from '../list';
import { PLAIN, product, TRANSPOSE } from '../product';
import { total } from '../vector';
import { mirrorLower } from '../symmetric';

function both(x: f64): v128 {
  return f64x2.splat(x);
}

function horner(p: v128, r: v128, c: f64): v128 {
  return f64x2.add(f64x2.mul(p, r), both(c));
}

/** exp(−x) for x ≥ 0, to rounding error. It stops at e⁻²⁰⁰, as subnormal products would be slow. */
function decay(x: v128): v128 {
  x = f64x2.neg(f64x2.pmin(x, both(200)));
  // Adding 1.5·2⁵² leaves the nearest integer in the low bits.
  const shifted = f64x2.add(f64x2.mul(x, both(Math.LOG2E)), both(6755399441055744.0)),
    n = f64x2.sub(shifted, both(6755399441055744.0));
  const r = f64x2.sub(
    f64x2.sub(x, f64x2.mul(n, both(6.93147180369123816e-1))),
    f64x2.mul(n, both(1.9082149292705877e-10)),
  );
  // The Taylor series to degree 12, as two halves that do not wait for each other.
  const q = f64x2.mul(r, r);
  let even = horner(both(1.0 / 479001600), q, 1.0 / 3628800),
    odd = horner(both(1.0 / 39916800), q, 1.0 / 362880);
  even = horner(horner(even, q, 1.0 / 40320), q, 1.0 / 720);
  odd = horner(horner(odd, q, 1.0 / 5040), q, 1.0 / 120);
  even = horner(horner(horner(even, q, 1.0 / 24), q, 0.5), q, 1);
  odd = horner(horner(odd, q, 1.0 / 6), q, 1);
  return i64x2.add(f64x2.add(even, f64x2.mul(odd, r)), i64x2.shl(shifted, 52));
}

/** ‖x‖² + ‖y‖² − 2x·y, which rounding must not make negative. */
function distance(own: v128, others: usize, products: usize): v128 {
  const overlap = v128.load(products);
  return f64x2.pmax(
    f64x2.sub(f64x2.add(own, v128.load(others)), f64x2.add(overlap, overlap)),
    both(0),
  );
}

function profile(s: v128, g: v128, m: v128, c: v128): v128 {
  const t = f64x2.sqrt(f64x2.mul(c, s));
  return f64x2.add(
    f64x2.mul(g, inline.always(decay(f64x2.mul(s, both(0.5))))),
    f64x2.mul(f64x2.mul(m, f64x2.add(t, both(1))), inline.always(decay(t))),
  );
}

/** Adds the profile off the diagonal of the lower triangle of K, given that of the points' Gram matrix. */
export function addProfile(
  n: i32,
  gram: List<f64>,
  squares: List<f64>,
  shape: List<f64>,
  k: List<f64>,
): void {
  const g = both(shape[0]),
    m = both(shape[1]),
    c = both(3 * shape[2]);
  for (let i = 0; i < n; i++) {
    const own = both(squares[i]),
      diagonal = k[i * n + i];
    for (let j = 0; j < i; j += 2) {
      const value = inline.always(
        profile(distance(own, squares.at(j), gram.at(i * n + j)), g, m, c),
      );
      v128.store(k.at(i * n + j), f64x2.add(v128.load(k.at(i * n + j)), value));
    }
    k[i * n + i] = diagonal + shape[0] + shape[1];
  }
}

/**
 * For W = K⁻¹ − ααᵀ, overwrites the Gram matrix with W∘k′(s), whose diagonal is zero. `sums` gets
 * the sums of W∘∂k over the lower triangle without its diagonal, for ∂ = ∂/∂log g, ∂/∂log m and ∂/∂log c.
 */
export function profileGradient(
  n: i32,
  gram: List<f64>,
  squares: List<f64>,
  shape: List<f64>,
  inverse: List<f64>,
  alpha: List<f64>,
  sums: List<f64>,
): void {
  const g = both(shape[0]),
    m = both(shape[1]),
    c = both(3 * shape[2]);
  let byG = both(0),
    byM = byG,
    byC = byG;
  for (let i = 0; i < n; i++) {
    const own = both(squares[i]),
      a = both(alpha[i]);
    for (let j = 0; j < i; j += 2) {
      let w = f64x2.sub(v128.load(inverse.at(i * n + j)), f64x2.mul(a, v128.load(alpha.at(j))));
      if (j + 1 == i) w = f64x2.replace_lane(w, 1, 0);
      const s = distance(own, squares.at(j), gram.at(i * n + j)),
        t = f64x2.sqrt(f64x2.mul(c, s));
      const smooth = f64x2.mul(f64x2.mul(w, g), inline.always(decay(f64x2.mul(s, both(0.5))))),
        rough = f64x2.mul(f64x2.mul(w, m), inline.always(decay(t)));
      byG = f64x2.add(byG, smooth);
      byM = f64x2.add(byM, f64x2.mul(rough, f64x2.add(t, both(1))));
      byC = f64x2.add(byC, f64x2.mul(rough, s));
      v128.store(gram.at(i * n + j), f64x2.mul(both(-0.5), f64x2.add(smooth, f64x2.mul(c, rough))));
    }
    gram[i * n + i] = 0;
  }
  mirrorLower(n, gram.at(0));
  sums[0] = total(byG);
  sums[1] = total(byM);
  sums[2] = -1.5 * shape[2] * total(byC);
}

/** The profile between `count` points X and n centres Y, each of k coordinates, in rows `stride` apart. The stride is even. */
export function radialRows(
  count: i32,
  n: i32,
  k: i32,
  x: List<f64>,
  y: usize,
  squares: List<f64>,
  shape: List<f64>,
  out: List<f64>,
  stride: i32,
): void {
  product<f64>(count, n, k, 1, x.at(0), k, PLAIN, y, k, TRANSPOSE, out.at(0), stride, false);
  const g = both(shape[0]),
    m = both(shape[1]),
    c = both(3 * shape[2]);
  for (let i = 0; i < count; i++) {
    let own = 0.0;
    for (let j = 0; j < k; j++) own += x[i * k + j] * x[i * k + j];
    const row = out.from(i * stride);
    if (n < stride) row[n] = 0;
    for (let j = 0; j < n; j += 2)
      v128.store(
        row.at(j),
        inline.always(profile(distance(both(own), squares.at(j), row.at(j)), g, m, c)),
      );
  }
}
