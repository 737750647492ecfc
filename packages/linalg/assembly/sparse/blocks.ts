// Real sparse matrices on wide blocks, which are row-major with r columns.
import { mark, release } from '../arena';
import { Integers, List, listAt, newList } from '../list';
import { Rows } from './records';

/** y = Σⱼ aᵢⱼ (row j of X), eight columns at a time in registers. y may be a row that it does not read. */
function combineRow(A: Rows, i: i32, X: List<f64>, r: i32, y: List<f64>): void {
  const values = listAt<f64>(A.values),
    columns = A.columns,
    start = A.starts[i],
    end = A.starts[i + 1];
  let j = 0;
  for (; j + 8 <= r; j += 8) {
    let s0 = f64x2.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let p = start; p < end; p++) {
      const a = f64x2.splat(values[p]),
        x = X.at(columns[p] * r + j);
      s0 = f64x2.add(s0, f64x2.mul(a, v128.load(x)));
      s1 = f64x2.add(s1, f64x2.mul(a, v128.load(x, 16)));
      s2 = f64x2.add(s2, f64x2.mul(a, v128.load(x, 32)));
      s3 = f64x2.add(s3, f64x2.mul(a, v128.load(x, 48)));
    }
    v128.store(y.at(j), s0);
    v128.store(y.at(j), s1, 16);
    v128.store(y.at(j), s2, 32);
    v128.store(y.at(j), s3, 48);
  }
  for (; j + 2 <= r; j += 2) {
    let s = f64x2.splat(0);
    for (let p = start; p < end; p++)
      s = f64x2.add(s, f64x2.mul(f64x2.splat(values[p]), v128.load(X.at(columns[p] * r + j))));
    v128.store(y.at(j), s);
  }
  if (j < r) {
    let s: f64 = 0;
    for (let p = start; p < end; p++) s += values[p] * X[columns[p] * r + j];
    y[j] = s;
  }
}

/** For each i in turn, row `targets[i]` of X becomes row i of AX. */
export function assignRows(A: Rows, targets: Integers, X: List<f64>, r: i32, backward: bool): void {
  for (let turn = 0; turn < A.count; turn++) {
    const i = backward ? A.count - 1 - turn : turn;
    combineRow(A, i, X, r, X.from(targets[i] * r));
  }
}

/** Z = XGᵀ, for X of n rows and r columns. */
export function timesTransposed(X: List<f64>, n: i32, r: i32, G: Rows, Z: List<f64>): void {
  const values = listAt<f64>(G.values),
    columns = G.columns,
    starts = G.starts,
    k = G.count;
  for (let i = 0; i < n; i++) {
    const x = X.from(i * r),
      z = Z.from(i * k);
    for (let j = 0, p = 0; j < k; j++) {
      let sum: f64 = 0;
      for (const end = starts[j + 1]; p < end; p++) sum += values[p] * x[columns[p]];
      z[j] = sum;
    }
  }
}

/** Y[:, targets] += AZ, for Z of k columns and Y of r. */
export function addToColumns(
  A: Rows,
  Z: List<f64>,
  k: i32,
  targets: Integers,
  Y: List<f64>,
  r: i32,
): void {
  const saved = mark(),
    row = newList<f64>(k);
  for (let i = 0; i < A.count; i++) {
    const y = Y.from(i * r);
    combineRow(A, i, Z, k, row);
    for (let j = 0; j < k; j++) y[targets[j]] += row[j];
  }
  release(saved);
}
