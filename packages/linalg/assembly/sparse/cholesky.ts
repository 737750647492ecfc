// Multifrontal Cholesky, A = UᴴU. Fronts come in postorder, so the updates that a front needs
// are on top of a stack, where each is kept as a packed upper triangle.
import { ADJOINT, PLAIN, product } from '../product';
import { add, conjugate, doubles, fromReal, negate, real } from '../scalar';
import { axpy, clear, copy, scale } from '../vector';
import { Integers, List, listAt, newList } from '../list';
import { Panels, Rows } from './records';

/** Factors rows `first` to `end` of a panel f wide. Returns `end`, or the row with a bad pivot. */
function factorRows<T>(panel: List<T>, f: i32, first: i32, end: i32): i32 {
  if (end - first > 4) {
    const middle = first + ((((end - first) >> 1) + 3) & ~3);
    const reached = factorRows<T>(panel, f, first, middle);
    if (reached < middle) return reached;
    const above = panel.at(first * f + middle),
      below = panel.at(middle * f + middle);
    // prettier-ignore
    product<T>(end - middle, f - middle, middle - first, -1, above, f, ADJOINT, above, f, PLAIN, below, f, true);
    return factorRows<T>(panel, f, middle, end);
  }
  for (let i = first; i < end; i++) {
    const row = panel.from(i * f),
      root = sqrt(real<T>(row[i]));
    if (!(root > 0)) return i;
    row[i] = fromReal<T>(root);
    scale<f64>(doubles<T>(f - i - 1), 1 / root, row.at(i + 1));
    for (let j = i + 1; j < end; j++)
      axpy<T>(f - j, negate<T>(conjugate<T>(row[j])), row.at(j), panel.at(j * f + j));
  }
  return end;
}

/** The upper triangle of C (u × u) loses BᴴB, for B of k rows that are f apart. */
function subtractGram<T>(u: i32, k: i32, b: List<T>, f: i32, c: List<T>): void {
  const strip = u > 512 ? 128 : u > 96 ? 48 : 24;
  for (let j = 0; j < u; j += strip) {
    const n = min(strip, u - j);
    product<T>(j + n, n, k, -1, b.at(0), f, ADJOINT, b.at(j), f, PLAIN, c.at(j), u, true);
  }
}

/**
 * Fills the panels of U, which arrive with their pattern. Row `order[j]` of A is eliminated at
 * step j, and `step` is the inverse. The updates of fronts without a parent stay on the stack.
 * Returns the order of A, or the step with a bad pivot.
 */
export function cholesky<T>(
  A: Rows,
  order: Integers,
  step: Integers,
  parents: Integers,
  U: Panels,
  widest: i32,
  stack: List<T>,
): i32 {
  const values = listAt<T>(A.values),
    update = newList<T>(widest * widest),
    local = newList<i32>(A.count),
    targets = newList<i32>(widest),
    waiting = newList<i32>(U.count);
  let panel = listAt<T>(U.values),
    top = 0;

  for (let s = 0; s < U.count; s++) {
    const first = U.pivotStarts[s],
      k = U.pivots(s),
      f = U.width(s),
      u = f - k,
      columns = U.columns(s);

    // 1. Begin with the entries of A.
    for (let j = 0; j < f; j++) local[columns[j]] = j;
    clear(doubles<T>(k * f), panel.at(0));
    for (let i = 0; i < u; i++) clear(doubles<T>(u - i), update.at(i * u + i));
    for (let i = 0; i < k; i++) {
      const row = order[first + i];
      for (let p = A.starts[row]; p < A.starts[row + 1]; p++) {
        const j = step[A.columns[p]];
        if (j >= first + i) panel[i * f + local[j]] = values[p];
      }
    }

    // 2. Add the children's updates.
    while (top > 0 && parents[waiting[top - 1]] == s) {
      const child = waiting[--top],
        size = U.width(child) - U.pivots(child),
        sources = U.columns(child).from(U.pivots(child));
      for (let j = 0; j < size; j++) targets[j] = local[sources[j]];
      stack = stack.from(-((size * (size + 1)) >> 1));
      for (let i = 0, from = stack.at(0); i < size; i++) {
        const t = targets[i],
          row = t < k ? panel.from(t * f) : update.from((t - k) * u - k);
        for (let j = i; j < size; j++, from += sizeof<T>()) {
          const to = row.at(targets[j]);
          store<T>(to, add<T>(load<T>(to), load<T>(from)));
        }
      }
    }

    // 3. Eliminate the pivots, and leave the Schur complement for the parent.
    const reached = factorRows<T>(panel, f, 0, k);
    if (reached < k) return first + reached;
    subtractGram<T>(u, k, panel.from(k), f, update);
    for (let i = 0; i < u; i++) {
      copy(doubles<T>(u - i), update.at(i * u + i), stack.at(0));
      stack = stack.from(u - i);
    }
    if (u > 0) waiting[top++] = s;
    panel = panel.from(k * f);
  }
  return A.count;
}
