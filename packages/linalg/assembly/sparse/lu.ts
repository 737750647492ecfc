// Multifrontal LU with threshold pivoting (Duff and Reid). A row whose pivot would be too small
// is delayed: it joins the parent's front, where more columns are ready to be chosen.
import { mark, release } from '../arena';
import { PLAIN, product } from '../product';
import { add, doubles, fromReal, magnitude, multiply, negate, reciprocal } from '../scalar';
import { axpy, clear, copy, maxAbs, swap } from '../vector';
import { exchange, Integers, List, listAt, newList } from '../list';
import { Panels, Rows } from './records';

const BLOCK = 32;
/** A pivot is at least this part of the largest entry in its row. */
const THRESHOLD = 0.1;

const FINISHED = -1;
const OUT_OF_ROOM = -2;

/** The column among `first` to `ready` in which `row` has a stable pivot, or −1. */
function choosePivot<T>(row: List<T>, first: i32, ready: i32, f: i32): i32 {
  let best = -1,
    largest = 0.0;
  for (let j = first; j < ready; j++) {
    const size = magnitude<T>(row[j]);
    if (size <= largest) continue;
    best = j;
    largest = size;
  }
  return largest >= THRESHOLD * maxAbs(doubles<T>(f - ready), row.at(ready)) ? best : -1;
}

/** Takes from `row` the multiple of pivot row k that clears its entry k, as far as column `end`. */
function eliminate<T>(row: List<T>, pivotRow: List<T>, k: i32, inverse: T, end: i32): void {
  const factor = multiply<T>(row[k], inverse);
  row[k] = factor;
  axpy<T>(end - k - 1, negate<T>(factor), pivotRow.at(k + 1), row.at(k + 1));
}

/** Eliminates what it safely can of the first `ready` rows and columns, and returns how many. */
function factorFront<T>(F: List<T>, f: i32, ready: i32, rows: Integers, columns: Integers): i32 {
  const inverses = newList<T>(ready);
  let k = 0;
  for (let end = 0; end < ready;) {
    // Rows that failed in one block are tried again in the next.
    const first = k;
    end = min(end + BLOCK, ready);
    for (let i = first; i < end; i++) {
      const j = choosePivot<T>(F.from(i * f), k, ready, f);
      if (j < 0) continue;
      if (i != k) swap(doubles<T>(f), F.at(i * f), F.at(k * f));
      if (j != k) for (let r = 0; r < f; r++) exchange<T>(F, r * f + j, r * f + k);
      exchange<i32>(rows, i, k);
      exchange<i32>(columns, j, k);
      inverses[k] = reciprocal<T>(F[k * f + k]);
      for (let r = k + 1; r < end; r++)
        eliminate<T>(F.from(r * f), F.from(k * f), k, inverses[k], f);
      k++;
    }
    for (let j = first; j < k; j++) {
      for (let r = end; r < f; r++) eliminate<T>(F.from(r * f), F.from(j * f), j, inverses[j], k);
    }
    // prettier-ignore
    product<T>(f - end, f - k, k - first, -1, F.at(end * f + first), f, PLAIN, F.at(first * f + k), f, PLAIN, F.at(end * f + k), f, true);
  }
  return k;
}

/** Adds to F the entries of row i of A from column `least` on, `stride` apart. */
function addEntries<T>(
  A: Rows,
  i: i32,
  least: i32,
  local: Integers,
  F: List<T>,
  stride: i32,
): void {
  for (let p = A.starts[i]; p < A.starts[i + 1]; p++) {
    if (A.columns[p] >= least) F[local[A.columns[p]] * stride] = listAt<T>(A.values)[p];
  }
}

/**
 * Factors A, given with its transpose and already in the order of `plan`, into the panels of
 * Lᵀ and U. These share their starts, and their indices are rows and columns of A.
 * Returns FINISHED, OUT_OF_ROOM, or a row for which no pivot is left.
 */
export function lu<T>(
  A: Rows,
  At: Rows,
  plan: Panels,
  parents: Integers,
  L: Panels,
  U: Panels,
  indexRoom: i32,
  valueRoom: i32,
  stackRoom: i32,
): i32 {
  const stack = newList<T>(stackRoom),
    localRow = newList<i32>(A.count),
    localColumn = newList<i32>(A.count),
    waiting = newList<i32>(plan.count);
  let top = 0,
    stacked = 0,
    stored = 0;
  U.pivotStarts[0] = 0;
  U.indexStarts[0] = 0;

  for (let s = 0; s < plan.count; s++) {
    // 1. List the children's delayed rows and columns, then the planned ones.
    const rows = L.columns(s),
      columns = U.columns(s);
    let delayed = 0,
      bottom = top;
    while (bottom > 0 && parents[waiting[bottom - 1]] == s) {
      const child = waiting[--bottom],
        end = U.width(child) - plan.width(child) + plan.pivots(child);
      if (U.indexStarts[s] + delayed + end > indexRoom) return OUT_OF_ROOM;
      for (let j = U.pivots(child); j < end; j++, delayed++) {
        rows[delayed] = L.columns(child)[j];
        columns[delayed] = U.columns(child)[j];
      }
    }
    const f = delayed + plan.width(s),
      ready = delayed + plan.pivots(s);
    U.indexStarts[s + 1] = U.indexStarts[s] + f;
    if (U.indexStarts[s + 1] > indexRoom || <i64>ready * f > valueRoom - stored) return OUT_OF_ROOM;
    if (<i64>f * f > 1 << 28) unreachable();
    for (let j = 0; j < f; j++) {
      if (j >= delayed) {
        rows[j] = plan.columns(s)[j - delayed];
        columns[j] = rows[j];
      }
      localRow[rows[j]] = j;
      localColumn[columns[j]] = j;
    }

    // 2. Assemble the entries of A and the children's updates.
    const saved = mark(),
      F = newList<T>(f * f),
      targets = newList<i32>(f);
    clear(doubles<T>(f * f), F.at(0));
    for (let j = delayed; j < ready; j++) {
      addEntries<T>(A, rows[j], rows[j], localColumn, F.from(j * f), 1);
      addEntries<T>(At, rows[j], rows[j] + 1, localRow, F.from(j), f);
    }
    while (top > bottom) {
      const child = waiting[--top],
        done = U.pivots(child),
        size = U.width(child) - done;
      for (let j = 0; j < size; j++) targets[j] = localColumn[U.columns(child)[done + j]];
      stacked -= size * size;
      for (let i = 0; i < size; i++) {
        const from = stack.from(stacked + i * size),
          to = F.from(localRow[L.columns(child)[done + i]] * f);
        for (let j = 0; j < size; j++) to[targets[j]] = add<T>(to[targets[j]], from[j]);
      }
    }

    // 3. Eliminate, keep the panels, and leave the Schur complement for the parent.
    const k = factorFront<T>(F, f, ready, rows, columns),
      u = f - k,
      lower = listAt<T>(L.values).from(stored);
    if (u > 0 && parents[s] < 0) return rows[k];
    if (u * u > stackRoom - stacked) return OUT_OF_ROOM;
    U.pivotStarts[s + 1] = U.pivotStarts[s] + k;
    copy(doubles<T>(k * f), F.at(0), listAt<T>(U.values).at(stored));
    for (let i = 0; i < k; i++) {
      for (let j = 0; j < f; j++)
        lower[i * f + j] = j > i ? F[j * f + i] : fromReal<T>(j == i ? 1 : 0);
    }
    stored += k * f;
    for (let i = k; i < f; i++, stacked += u)
      copy(doubles<T>(u), F.at(i * f + k), stack.at(stacked));
    if (u > 0) waiting[top++] = s;
    release(saved);
  }
  return FINISHED;
}
