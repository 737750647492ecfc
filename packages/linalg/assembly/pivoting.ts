// Rank-one steps of pivot searches, on row-major matrices.
import { mark, release, reserve } from './arena';
import { add, at, doubles, fromReal, magnitude, negate, reciprocal } from './scalar';
import { axpy, copy, maxAbs, scale } from './vector';

/** The position of the largest |aᵢⱼ|·wᵢ in an m × n matrix, or −1 if all are zero. */
export function largestEntry<T>(m: i32, n: i32, a: usize, weights: usize): i32 {
  let best = -1,
    largest = 0.0;
  for (let i = 0; i < m; i++) {
    const row = at<T>(a, i * n),
      weight = weights ? load<f64>(at<f64>(weights, i)) : 1;
    const bound = maxAbs(doubles<T>(n), row) * (isVector<T>() ? Math.SQRT2 : 1);
    if (bound * weight <= largest) continue;
    for (let j = 0; j < n; j++) {
      const size = magnitude<T>(load<T>(at<T>(row, j))) * weight;
      if (size <= largest) continue;
      best = i * n + j;
      largest = size;
    }
  }
  return best;
}

/**
 * A −= A[:, j] (A[i, :] − keep·eⱼ) / A[i, j]. With `keep` 0 this is a step of Gaussian
 * elimination, and with 1 it exchanges row i into the basis that the columns refer to.
 */
export function pivotStep<T>(m: i32, n: i32, a: usize, i: i32, j: i32, keep: f64): void {
  const saved = mark();
  const row = reserve<T>(n),
    pivot = load<T>(at<T>(a, i * n + j));
  copy(doubles<T>(n), at<T>(a, i * n), row);
  store<T>(at<T>(row, j), add<T>(pivot, fromReal<T>(-keep)));
  scale<T>(n, reciprocal<T>(pivot), row);
  for (let p = 0; p < m; p++) {
    const entry = at<T>(a, p * n + j);
    axpy<T>(n, negate<T>(load<T>(entry)), row, at<T>(a, p * n));
    if (keep == 0) store<T>(entry, fromReal<T>(0));
  }
  for (let q = 0; q < n; q++) store<T>(at<T>(a, i * n + q), fromReal<T>(q == j ? keep : 0));
  release(saved);
}
