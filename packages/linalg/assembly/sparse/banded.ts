// LU with partial pivoting inside a band. Entry (i, j) is at `band[i * width + j - i + below]`,
// where `width` leaves room for the `below` diagonals that pivoting adds to U.
import { doubles, magnitude, multiply, negate, reciprocal } from '../scalar';
import { axpy, scale, swap } from '../vector';
import { Integers, List } from '../list';

/** Row i of the band, indexed by column. */
function rowOf<T>(band: List<T>, i: i32, below: i32, width: i32): List<T> {
  return band.from(i * (width - 1) + below);
}

/** Factors in place; step k exchanges rows k and `swaps[k]`. Returns n, or a step with no pivot. */
export function bandedLu<T>(n: i32, below: i32, width: i32, band: List<T>, swaps: Integers): i32 {
  for (let k = 0; k < n; k++) {
    const pivotRow = rowOf<T>(band, k, below, width),
      last = min(k + below, n - 1),
      length = min(width - below, n - k);
    let largest = 0.0;
    for (let i = k; i <= last; i++) {
      const size = magnitude<T>(rowOf<T>(band, i, below, width)[k]);
      if (size <= largest) continue;
      swaps[k] = i;
      largest = size;
    }
    if (largest == 0) return k;
    if (swaps[k] != k)
      swap(doubles<T>(length), pivotRow.at(k), rowOf<T>(band, swaps[k], below, width).at(k));
    const inverse = reciprocal<T>(pivotRow[k]);
    for (let i = k + 1; i <= last; i++) {
      const row = rowOf<T>(band, i, below, width);
      row[k] = multiply<T>(row[k], inverse);
      axpy<T>(length - 1, negate<T>(row[k]), pivotRow.at(k + 1), row.at(k + 1));
    }
  }
  return n;
}

/** X ← A⁻¹X, or A⁻ᵀX if `transposed`, for X of r columns. */
export function bandedSolve<T>(
  n: i32,
  below: i32,
  width: i32,
  band: List<T>,
  swaps: Integers,
  transposed: bool,
  X: List<T>,
  r: i32,
): void {
  for (let k = 0; k < n; k++) {
    const row = rowOf<T>(band, k, below, width),
      x = X.at(k * r);
    if (transposed) {
      scale<T>(r, reciprocal<T>(row[k]), x);
      for (let j = k + 1; j < min(k + width - below, n); j++)
        axpy<T>(r, negate<T>(row[j]), x, X.at(j * r));
    } else {
      swap(doubles<T>(r), x, X.at(swaps[k] * r));
      for (let i = k + 1; i <= min(k + below, n - 1); i++)
        axpy<T>(r, negate<T>(rowOf<T>(band, i, below, width)[k]), x, X.at(i * r));
    }
  }
  for (let k = n - 1; k >= 0; k--) {
    const row = rowOf<T>(band, k, below, width),
      x = X.at(k * r);
    if (transposed) {
      for (let i = k + 1; i <= min(k + below, n - 1); i++)
        axpy<T>(r, negate<T>(rowOf<T>(band, i, below, width)[k]), X.at(i * r), x);
      swap(doubles<T>(r), x, X.at(swaps[k] * r));
    } else {
      for (let j = k + 1; j < min(k + width - below, n); j++)
        axpy<T>(r, negate<T>(row[j]), X.at(j * r), x);
      scale<T>(r, reciprocal<T>(row[k]), x);
    }
  }
}
