// The Schur form by Francis's double-shift QR algorithm. The step is the same for both scalar
// types; they differ only in whether a 2 × 2 block can be split.
import { List, newList } from '../list';
import {
  add,
  conjugate,
  doubles,
  fromReal,
  imaginary,
  magnitude,
  multiply,
  negate,
  over,
  real,
  times,
} from '../scalar';
import { axpy, clear, dot, norm } from '../vector';

const EPSILON = 2.220446049250313e-16;

function subtract<T>(a: T, b: T): T {
  return add<T>(a, negate<T>(b));
}

/** Turns x into the v for which I − vvᴴ maps x to a multiple of e₁; false if x is one already. */
function makeReflector<T>(length: i32, x: List<T>): bool {
  if (norm(doubles<T>(length - 1), x.at(1)) == 0) return false;
  const size = norm(doubles<T>(length), x.at(0)),
    lead = magnitude<T>(x[0]),
    factor = 1 / sqrt(1 + lead / size);
  x[0] = add<T>(x[0], lead > 0 ? times<T>(over<T>(x[0], lead), size) : fromReal<T>(size));
  for (let i = 0; i < length; i++) x[i] = times<T>(over<T>(x[i], size), factor);
  return true;
}

/** Reflects `length` rows of M, which are n apart, in their first `width` columns. */
function reflectRows<T>(length: i32, v: List<T>, M: List<T>, n: i32, width: i32, w: List<T>): void {
  clear(doubles<T>(width), w.at(0));
  for (let i = 0; i < length; i++) axpy<T>(width, conjugate<T>(v[i]), M.at(i * n), w.at(0));
  for (let i = 0; i < length; i++) axpy<T>(width, negate<T>(v[i]), w.at(0), M.at(i * n));
}

/**
 * The similarity by a reflector on the indices from k, which is also applied to the rows of Qᴴ.
 * Those rows of H are zero before column `left`, and those columns from row `bottom` on.
 */
function reflect<T>(
  n: i32,
  H: List<T>,
  Qh: List<T>,
  k: i32,
  length: i32,
  v: List<T>,
  left: i32,
  bottom: i32,
  w: List<T>,
): void {
  if (!makeReflector<T>(length, v)) return;
  reflectRows<T>(length, v, H.from(k * n + left), n, n - left, w);
  reflectRows<T>(length, v, Qh.from(k * n), n, n, w);
  for (let j = 0; j < length; j++) w[j] = conjugate<T>(v[j]);
  for (let i = 0; i < bottom; i++) {
    const row = H.at(i * n + k);
    axpy<T>(length, negate<T>(dot<T>(length, row, v.at(0), false)), w.at(0), row);
  }
}

/** Clears column k − 1 below row k, where it reaches `length` rows. */
function clearColumn<T>(
  n: i32,
  H: List<T>,
  Qh: List<T>,
  k: i32,
  length: i32,
  v: List<T>,
  w: List<T>,
): void {
  for (let i = 0; i < length; i++) v[i] = H[(k + i) * n + k - 1];
  reflect<T>(n, H, Qh, k, length, v, k - 1, min(k + length + 1, n), w);
  for (let i = 1; i < length; i++) H[(k + i) * n + k - 1] = fromReal<T>(0);
}

function squareRoot<T>(z: T): T {
  const large = sqrt((magnitude<T>(z) + abs(real<T>(z))) / 2);
  if (isVector<T>()) {
    const small = large > 0 ? imaginary<T>(z) / (2 * large) : 0;
    return (real<T>(z) >= 0 ? f64x2(large, small) : f64x2(small, large)) as T;
  } else return large as T;
}

/** Makes the 2 × 2 block at k triangular, unless it is real with complex eigenvalues. */
function splitBlock<T>(n: i32, H: List<T>, Qh: List<T>, k: i32, v: List<T>, w: List<T>): void {
  const block = H.from(k * n + k),
    gap = times<T>(subtract<T>(block[0], block[n + 1]), 0.5),
    size = magnitude<T>(gap) + magnitude<T>(block[1]) + magnitude<T>(block[n]),
    p = over<T>(gap, size),
    c = over<T>(block[n], size),
    discriminant = add<T>(multiply<T>(p, p), multiply<T>(over<T>(block[1], size), c));
  if (!isVector<T>() && real<T>(discriminant) < 0) return;
  // (p ± root, c) is an eigenvector; the sign avoids cancellation.
  const root = squareRoot<T>(discriminant);
  v[0] = real<T>(multiply<T>(conjugate<T>(p), root)) >= 0 ? add<T>(p, root) : subtract<T>(p, root);
  v[1] = c;
  reflect<T>(n, H, Qh, k, 2, v, k, k + 2, w);
  block[n] = fromReal<T>(0);
}

/** v = (H − σ₁)(H − σ₂)e₁, up to scale, for the eigenvalues σ of the block that ends at `last`. */
function firstColumn<T>(
  n: i32,
  H: List<T>,
  first: i32,
  last: i32,
  exceptional: bool,
  v: List<T>,
): void {
  const top = H.from(first * n + first),
    end = H.from((last - 1) * (n + 1));
  let a = end[0],
    b = end[1],
    c = end[n],
    d = end[n + 1];
  if (exceptional) {
    // Shifts that have nothing to do with the matrix break a cycle.
    c = fromReal<T>(magnitude<T>(c) + magnitude<T>(end[-1]));
    a = d = add<T>(d, times<T>(c, 0.7));
    b = times<T>(c, -0.45);
  }
  const x = subtract<T>(top[0], a),
    y = subtract<T>(top[0], d),
    size = magnitude<T>(y) + magnitude<T>(top[n]) + magnitude<T>(c),
    below = over<T>(top[n], size);
  v[0] = add<T>(
    subtract<T>(multiply<T>(x, over<T>(y, size)), multiply<T>(b, over<T>(c, size))),
    multiply<T>(top[1], below),
  );
  v[1] = multiply<T>(below, add<T>(x, subtract<T>(top[n + 1], d)));
  v[2] = multiply<T>(below, top[2 * n + 1]);
}

/** H ← QᴴHQ, with entries near 1, and Qᴴ from the identity. Returns whether it converged. */
export function schur<T>(n: i32, H: List<T>, Qh: List<T>): bool {
  const v = newList<T>(n + 3),
    w = newList<T>(n + 3);
  for (let k = 1; k < n - 1; k++) clearColumn<T>(n, H, Qh, k, n - k, v, w);

  for (let last = n - 1, tries = 0; last > 0;) {
    // Beside tiny neighbours an entry may never be negligible, so in the end the norm decides.
    let first = last;
    for (; first > 0; first--) {
      const at = first * n + first,
        near = magnitude<T>(H[at]) + magnitude<T>(H[at - n - 1]);
      if (magnitude<T>(H[at - 1]) > EPSILON * max(near, tries < 30 ? 1e-150 : 1)) continue;
      H[at - 1] = fromReal<T>(0);
      break;
    }
    if (first >= last - 1) {
      if (first < last) splitBlock<T>(n, H, Qh, first, v, w);
      last = first - 1;
      tries = 0;
      continue;
    }
    if (++tries > 300 + 30 * n) return false;
    firstColumn<T>(n, H, first, last, tries % 10 == 0, v);
    reflect<T>(n, H, Qh, first, 3, v, first, min(first + 4, n), w);
    for (let k = first + 1; k < last; k++) clearColumn<T>(n, H, Qh, k, min(3, last - k + 1), v, w);
  }
  return true;
}
