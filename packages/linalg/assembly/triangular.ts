// Triangular solves and factorisations of row-major matrices.
import { ADJOINT, PLAIN, product } from './product';
import {
  add,
  at,
  doubles,
  fromReal,
  magnitude,
  multiply,
  negate,
  over,
  real,
  reciprocal,
} from './scalar';
import { addMultiples, axpy, clear, dot, scale, swap } from './vector';

const BLOCK = 24;

/** Subtracts from row i of X its terms in the rows from `first` up to `end`. */
function substitute<T>(i: i32, first: i32, end: i32, k: i32, row: usize, x: usize, ldx: i32): void {
  const target = at<T>(x, i * ldx);
  if (ldx == 1) {
    const sum = dot<T>(end - first, at<T>(row, first), at<T>(x, first), false);
    store<T>(target, add<T>(load<T>(target), negate<T>(sum)));
    return;
  }
  const known = at<T>(x, first * ldx);
  addMultiples<T>(k, end - first, -1, at<T>(row, first), known, at<T>(0, ldx), target);
}

/** X (n × k) ← T⁻¹X, for the lower or upper triangle T of `t`. */
export function solveTriangular<T>(
  n: i32,
  k: i32,
  t: usize,
  ldt: i32,
  x: usize,
  ldx: i32,
  lower: bool,
  unit: bool,
): void {
  const block = k < 4 ? n : BLOCK;
  for (let done = 0; done < n; done += block) {
    const size = min(block, n - done);
    const first = lower ? done : n - done - size,
      known = lower ? 0 : n - done;
    product<T>(
      size,
      k,
      done,
      -1,
      at<T>(t, first * ldt + known),
      ldt,
      PLAIN,
      at<T>(x, known * ldx),
      ldx,
      PLAIN,
      at<T>(x, first * ldx),
      ldx,
      true,
    );
    for (let step = 0; step < size; step++) {
      const i = lower ? first + step : first + size - 1 - step,
        row = at<T>(t, i * ldt);
      substitute<T>(i, lower ? first : i + 1, lower ? i : first + size, k, row, x, ldx);
      if (!unit) scale<T>(k, reciprocal<T>(load<T>(at<T>(row, i))), at<T>(x, i * ldx));
    }
  }
}

/** PA = LU in place, with partial pivoting. Row i of LU is row `order[i]` of A. */
export function lu<T>(n: i32, a: usize, order: usize): void {
  for (let i = 0; i < n; i++) store<i32>(at<i32>(order, i), i);
  for (let first = 0; first < n; first += BLOCK) {
    const end = min(first + BLOCK, n);
    for (let j = first; j < end; j++) {
      let best = j,
        largest = 0.0;
      for (let i = j; i < n; i++) {
        const size = magnitude<T>(load<T>(at<T>(a, i * n + j)));
        if (size <= largest) continue;
        best = i;
        largest = size;
      }
      if (largest == 0) continue;
      swap(doubles<T>(n), at<T>(a, j * n), at<T>(a, best * n));
      const chosen = load<i32>(at<i32>(order, best));
      store<i32>(at<i32>(order, best), load<i32>(at<i32>(order, j)));
      store<i32>(at<i32>(order, j), chosen);
      // Dividing by the size first keeps a tiny pivot's reciprocal from overflowing.
      const pivot = at<T>(a, j * n + j),
        phase = reciprocal<T>(over<T>(load<T>(pivot), largest));
      for (let i = j + 1; i < n; i++) {
        const entry = at<T>(a, i * n + j),
          factor = multiply<T>(over<T>(load<T>(entry), largest), phase);
        store<T>(entry, factor);
        axpy<T>(end - j - 1, negate<T>(factor), at<T>(pivot, 1), at<T>(entry, 1));
      }
    }
    if (end == n) break;
    const right = at<T>(a, first * n + end),
      rest = n - end;
    solveTriangular<T>(end - first, rest, at<T>(a, first * n + first), n, right, n, true, true);
    product<T>(
      rest,
      rest,
      end - first,
      -1,
      at<T>(a, end * n + first),
      n,
      PLAIN,
      right,
      n,
      PLAIN,
      at<T>(a, end * n + end),
      n,
      true,
    );
  }
}

/** A = LLᴴ in place, from the lower triangle. Returns n, or the row whose pivot is not positive. */
export function cholesky<T>(n: i32, a: usize): i32 {
  for (let first = 0; first < n; first += BLOCK) {
    const end = min(first + BLOCK, n),
      rows = at<T>(a, first * n);
    product<T>(
      n - first,
      end - first,
      first,
      -1,
      rows,
      n,
      PLAIN,
      rows,
      n,
      ADJOINT,
      at<T>(rows, first),
      n,
      true,
    );
    for (let j = first; j < end; j++) {
      let root = 0.0;
      for (let i = j; i < n; i++) {
        const entry = at<T>(a, i * n + j);
        const known = dot<T>(j - first, at<T>(a, j * n + first), at<T>(a, i * n + first));
        const rest = add<T>(load<T>(entry), negate<T>(known));
        if (i == j) root = sqrt(real<T>(rest));
        if (!(root > 0)) return j;
        store<T>(entry, i == j ? fromReal<T>(root) : over<T>(rest, root));
      }
      clear(doubles<T>(n - j - 1), at<T>(a, j * n + j + 1));
    }
  }
  return n;
}
