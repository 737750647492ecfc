// The steps of iterative methods. A block X has r columns, and is row-major.
import { mark, release } from '../arena';
import {
  add,
  doubles,
  fromReal,
  magnitude,
  multiply,
  negate,
  real,
  reciprocal,
  times,
} from '../scalar';
import { axpy, copy } from '../vector';
import { Integers, List, listAt, newList } from '../list';
import { Rows } from './records';

/** Σⱼ aᵢⱼ x[j·r]. */
function rowTimes<T>(A: Rows, i: i32, x: List<T>, r: i32): T {
  const values = listAt<T>(A.values),
    columns = A.columns,
    end = A.starts[i + 1];
  let sum = fromReal<T>(0);
  for (let p = A.starts[i]; p < end; p++)
    sum = add<T>(sum, multiply<T>(values[p], x[columns[p] * r]));
  return sum;
}

/** y += c Σⱼ aᵢⱼ (row j of X). */
function addRowTimes<T>(A: Rows, i: i32, c: f64, X: List<T>, r: i32, y: usize): void {
  for (let p = A.starts[i]; p < A.starts[i + 1]; p++)
    axpy<T>(r, times<T>(listAt<T>(A.values)[p], c), X.at(A.columns[p] * r), y);
}

/** Y += cAX. */
export function addProduct<T>(A: Rows, c: f64, X: List<T>, Y: List<T>, r: i32): void {
  const n = A.count;
  if (r == 1)
    for (let i = 0; i < n; i++)
      Y[i] = add<T>(Y[i], times<T>(inline.always(rowTimes<T>(A, i, X, 1)), c));
  else for (let i = 0; i < n; i++) addRowTimes<T>(A, i, c, X, r, Y.at(i * r));
}

/**
 * xᵢ += dᵢ(bᵢ − Σⱼ aᵢⱼ sⱼ), for each row in turn. With S = X this is a Gauss–Seidel sweep, and with
 * a copy of X a Jacobi sweep. From X = 0 with a strictly triangular A, it is a substitution.
 */
export function relax<T>(
  A: Rows,
  d: List<T>,
  B: List<T>,
  S: List<T>,
  X: List<T>,
  r: i32,
  backward: bool,
): void {
  const saved = mark(),
    rest = newList<T>(r),
    n = A.count;
  for (let turn = 0; turn < n; turn++) {
    const i = backward ? n - 1 - turn : turn;
    if (r == 1) {
      const sum = inline.always(rowTimes<T>(A, i, S, 1));
      X[i] = add<T>(X[i], multiply<T>(d[i], add<T>(B[i], negate<T>(sum))));
      continue;
    }
    copy(doubles<T>(r), B.at(i * r), rest.at(0));
    addRowTimes<T>(A, i, -1, S, r, rest.at(0));
    axpy<T>(r, d[i], rest.at(0), X.at(i * r));
  }
  release(saved);
}

/**
 * ILU(0) in place, for a pattern that holds the diagonal; `inverses` gets the pivots' reciprocals.
 * Returns n, or the row whose pivot is zero, or is not positive if `definite`.
 */
export function incompleteLu<T>(A: Rows, inverses: List<T>, definite: bool): i32 {
  const values = listAt<T>(A.values),
    diagonal: Integers = newList<i32>(A.count),
    position: Integers = newList<i32>(A.count);
  for (let j = 0; j < A.count; j++) position[j] = -1;
  for (let i = 0; i < A.count; i++) {
    const start = A.starts[i];
    for (let p = start; p < A.starts[i + 1]; p++) position[A.columns[p]] = p;
    const own = position[i],
      original = magnitude<T>(values[own]);
    diagonal[i] = own;
    for (let p = start; p < own; p++) {
      const k = A.columns[p];
      values[p] = multiply<T>(values[p], inverses[k]);
      for (let q = diagonal[k] + 1; q < A.starts[k + 1]; q++) {
        const to = position[A.columns[q]];
        if (to >= start)
          values[to] = add<T>(values[to], negate<T>(multiply<T>(values[p], values[q])));
      }
    }
    const pivot = definite ? real<T>(values[own]) : magnitude<T>(values[own]);
    if (!(pivot > 1e-14 * original && pivot < Infinity)) return i;
    inverses[i] = reciprocal<T>(values[own]);
  }
  return A.count;
}
