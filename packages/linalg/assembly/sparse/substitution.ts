// Solves with an upper triangular matrix in panels, or with its transpose.
import { mark, release } from '../arena';
import { PLAIN, product, TRANSPOSE } from '../product';
import { add, doubles, multiply, negate, reciprocal } from '../scalar';
import { axpy, copy, dot, scale } from '../vector';
import { Integers, List, listAt, newList } from '../list';
import { Panels } from './records';

/** Fewer right-hand sides than this go one at a time; more go through matrix products. */
const MANY = 4;
const BLOCK = 8;

function divide<T>(a: T, b: T): T {
  if (isVector<T>()) return multiply<T>(a, reciprocal<T>(b));
  else return ((a as f64) / (b as f64)) as T;
}

/** Row i of `to` becomes row `rows[i]` of `from`; rows hold r values. */
export function gather<T>(count: i32, r: i32, rows: Integers, from: List<T>, to: List<T>): void {
  if (r == 1) for (let i = 0; i < count; i++) to[i] = from[rows[i]];
  else for (let i = 0; i < count; i++) copy(doubles<T>(r), from.at(rows[i] * r), to.at(i * r));
}

/** The inverse of `gather`. */
export function scatter<T>(count: i32, r: i32, rows: Integers, from: List<T>, to: List<T>): void {
  if (r == 1) for (let i = 0; i < count; i++) to[rows[i]] = from[i];
  else for (let i = 0; i < count; i++) copy(doubles<T>(r), from.at(i * r), to.at(rows[i] * r));
}

function forwardVector<T>(k: i32, f: i32, panel: List<T>, w: List<T>): void {
  for (let i = 0; i < k; i++, panel = panel.from(f + 1)) {
    w[i] = divide<T>(w[i], panel[0]);
    axpy<T>(f - i - 1, negate<T>(w[i]), panel.at(1), w.at(i + 1));
  }
}

function backwardVector<T>(k: i32, f: i32, panel: List<T>, w: List<T>): void {
  for (let i = k - 1; i >= 0; i--) {
    const known = dot<T>(f - i - 1, panel.at(i * f + i + 1), w.at(i + 1), false);
    w[i] = divide<T>(add<T>(w[i], negate<T>(known)), panel[i * f + i]);
  }
}

/** Solves for rows `first` to `end` of W (f × r), and takes their terms from rows up to `last`. */
function forwardBlock<T>(
  first: i32,
  end: i32,
  last: i32,
  f: i32,
  panel: List<T>,
  W: List<T>,
  r: i32,
): void {
  if (end - first > BLOCK) {
    const middle = first + ((((end - first) >> 1) + 3) & ~3);
    forwardBlock<T>(first, middle, end, f, panel, W, r);
    forwardBlock<T>(middle, end, end, f, panel, W, r);
  } else {
    for (let i = first; i < end; i++) {
      scale<T>(r, reciprocal<T>(panel[i * f + i]), W.at(i * r));
      for (let j = i + 1; j < end; j++)
        axpy<T>(r, negate<T>(panel[i * f + j]), W.at(i * r), W.at(j * r));
    }
  }
  if (last == end) return;
  // prettier-ignore
  product<T>(last - end, r, end - first, -1, panel.at(first * f + end), f, TRANSPOSE, W.at(first * r), r, PLAIN, W.at(end * r), r, true);
}

/** Solves for rows `first` to `end` of W (f × r), given those from there up to `last`. */
function backwardBlock<T>(
  first: i32,
  end: i32,
  last: i32,
  f: i32,
  panel: List<T>,
  W: List<T>,
  r: i32,
): void {
  // prettier-ignore
  product<T>(end - first, r, last - end, -1, panel.at(first * f + end), f, PLAIN, W.at(end * r), r, PLAIN, W.at(first * r), r, true);
  if (end - first > BLOCK) {
    const middle = first + ((((end - first) >> 1) + 3) & ~3);
    backwardBlock<T>(middle, end, end, f, panel, W, r);
    backwardBlock<T>(first, middle, end, f, panel, W, r);
    return;
  }
  for (let i = end - 1; i >= first; i--) {
    for (let j = i + 1; j < end; j++)
      axpy<T>(r, negate<T>(panel[i * f + j]), W.at(j * r), W.at(i * r));
    scale<T>(r, reciprocal<T>(panel[i * f + i]), W.at(i * r));
  }
}

/** X ← U⁻ᵀX if `transposed`, and otherwise U⁻¹X, for X of r columns. */
export function substitute<T>(U: Panels, transposed: bool, X: List<T>, r: i32): void {
  let widest = 0,
    total = 0;
  for (let s = 0; s < U.count; s++) {
    widest = max(widest, U.width(s));
    total += U.pivots(s) * U.width(s);
  }
  const saved = mark(),
    W = newList<T>(widest * r);
  for (let turn = 0, passed = 0; turn < U.count; turn++) {
    const s = transposed ? turn : U.count - 1 - turn,
      k = U.pivots(s),
      f = U.width(s),
      columns = U.columns(s),
      changed = transposed ? f : k,
      panel = listAt<T>(U.values).from(transposed ? passed : total - passed - k * f);
    passed += k * f;
    if (r >= MANY) {
      gather<T>(f, r, columns, X, W);
      if (transposed) forwardBlock<T>(0, k, f, f, panel, W, r);
      else backwardBlock<T>(0, k, f, f, panel, W, r);
      scatter<T>(changed, r, columns, W, X);
      continue;
    }
    for (let c = 0; c < r; c++) {
      for (let j = 0; j < f; j++) W[j] = X[columns[j] * r + c];
      if (transposed) forwardVector<T>(k, f, panel, W);
      else backwardVector<T>(k, f, panel, W);
      for (let j = 0; j < changed; j++) X[columns[j] * r + c] = W[j];
    }
  }
  release(saved);
}
