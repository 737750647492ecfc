// Eigenvalues of a Hermitian column-major matrix, through a real tridiagonal one.
import { mark, release, reserve } from './arena';
import { diagonalizeTridiagonal } from './diagonalize';
import { applyReflectors, makeReflector, setIdentity } from './householder';
import { add, at, conjugate, doubles, fromReal, multiply, negate, real, times } from './scalar';
import { axpy, clear, dot, normalize, restore, scale } from './vector';

/** A ← HᴴAH on the lower triangle of an n × n block, as the update A − vwᴴ − wvᴴ. */
function reflectBothSides<T>(n: i32, a: usize, lda: i32, v: usize, tau: T, w: usize): void {
  clear(doubles<T>(n), w);
  for (let j = 0; j < n; j++) {
    const column = at<T>(a, j * lda + j),
      slot = at<T>(w, j);
    axpy<T>(n - j, load<T>(at<T>(v, j)), column, slot);
    store<T>(slot, add<T>(load<T>(slot), dot<T>(n - j - 1, at<T>(column, 1), at<T>(v, j + 1))));
  }
  scale<T>(n, tau, w);
  axpy<T>(n, times<T>(multiply<T>(tau, dot<T>(n, w, v)), -0.5), v, w);
  for (let j = 0; j < n; j++) {
    const column = at<T>(a, j * lda + j),
      vj = at<T>(v, j),
      wj = at<T>(w, j);
    axpy<T>(n - j, negate<T>(conjugate<T>(load<T>(wj))), vj, column);
    axpy<T>(n - j, negate<T>(conjugate<T>(load<T>(vj))), wj, column);
  }
}

/** A = V diag(values) Vᴴ, destroying A. A null V is skipped. Returns whether it converged. */
export function hermitianEigen<T>(n: i32, a: usize, values: usize, vectors: usize): bool {
  const saved = mark();
  const taus = reserve<T>(n),
    work = reserve<T>(n),
    e = reserve<f64>(n);
  const exponent = normalize(doubles<T>(n * n), a);
  for (let j = 0; j < n; j++) {
    const v = at<T>(a, j * n + j + 1);
    store<f64>(at<f64>(values, j), real<T>(load<T>(at<T>(v, -1))));
    if (j == n - 1) break;
    const tau = makeReflector<T>(n - j - 1, v);
    store<T>(at<T>(taus, j), tau);
    store<f64>(at<f64>(e, j), real<T>(load<T>(v)));
    store<T>(v, fromReal<T>(1));
    reflectBothSides<T>(n - j - 1, at<T>(v, n), n, v, tau, work);
  }
  if (vectors) {
    setIdentity<T>(n, n, vectors);
    applyReflectors<T>(n - 1, n - 1, n - 1, at<T>(a, 1), n, taus, at<T>(vectors, n + 1), n, true);
  }
  const converged = diagonalizeTridiagonal(n, values, e, vectors, doubles<T>(n));
  restore(n, values, exponent);
  release(saved);
  return converged;
}
