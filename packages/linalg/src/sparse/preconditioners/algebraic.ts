// Coarse spaces from the matrix alone: Ruge and Stüben, Algebraic multigrid (1987).
import { widthOf } from '@ranktrain/core/ndarray';
import { select, transposed } from '../layout.js';
import {
  allocateSparse,
  locate,
  type RealSparseMatrix,
  type SparseMatrix,
  trimmed,
} from '../matrix.js';
import { Buckets } from '../ordering/buckets.js';

/** A coupling is strong if it is at least this part of the strongest in its row. */
const strength = 0.25;
const [undecided, coarse, fine] = [0, 1, 2];

/** The real part of D⁻¹A, so that neither a row's sign nor its phase matters. */
function normalized(a: SparseMatrix): RealSparseMatrix {
  const [{ shape, rowStarts, columns }, w] = [a, widthOf(a)];
  const values = new Float64Array(columns.length);
  for (let i = 0; i < shape[0]; i++) {
    const own = locate(a, i, i) * w;
    const size = Math.max(Math.abs(a.values[own]), Math.abs(a.values[own + w - 1]));
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      for (let c = 0; c < w; c++)
        values[p] += (a.values[p * w + c] / size) * (a.values[own + c] / size);
    }
  }
  return { shape, rowStarts, columns, values };
}

/** Row i holds the points on which i depends strongly. */
function strongCouplings(a: RealSparseMatrix): RealSparseMatrix {
  const least = new Float64Array(a.shape[0]);
  for (let i = 0; i < least.length; i++) {
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++)
      least[i] = Math.min(least[i], a.values[p]);
  }
  return select(a, (i, _, p) => a.values[p] < 0 && a.values[p] <= strength * least[i]);
}

/** Makes coarse the point that most others need, and those others fine, until none is left. */
function chooseCoarsePoints(S: RealSparseMatrix): Uint8Array {
  const [[n], T] = [S.shape, transposed(S)];
  const [kinds, need, queue] = [new Uint8Array(n), new Int32Array(n), new Buckets(n, 2 * n)];
  const adjust = (i: number, change: number): void => {
    for (let p = S.rowStarts[i]; p < S.rowStarts[i + 1]; p++) {
      const j = S.columns[p];
      if (kinds[j] === undecided) queue.set(j, 2 * n - (need[j] += change));
    }
  };
  for (let i = n - 1; i >= 0; i--) {
    need[i] = T.rowStarts[i + 1] - T.rowStarts[i];
    // The smoother alone solves for a point that depends on none.
    if (S.rowStarts[i] === S.rowStarts[i + 1]) kinds[i] = fine;
    else queue.set(i, 2 * n - need[i]);
  }
  for (let i = queue.first(); i >= 0; i = queue.first()) {
    queue.remove(i);
    kinds[i] = coarse;
    for (let p = T.rowStarts[i]; p < T.rowStarts[i + 1]; p++) {
      const j = T.columns[p];
      if (kinds[j] !== undecided) continue;
      queue.remove(j);
      kinds[j] = fine;
      adjust(j, 1);
    }
    adjust(i, -1);
  }
  return kinds;
}

/** Adds coarse points until strongly coupled fine points share one. */
function shareCoarsePoints(
  { shape: [n], rowStarts, columns }: RealSparseMatrix,
  kinds: Uint8Array,
): void {
  const serves = new Int32Array(n).fill(-1);
  for (let i = 0; i < n; i++) {
    if (kinds[i] !== fine) continue;
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++)
      if (kinds[columns[p]] === coarse) serves[columns[p]] = i;
    for (let p = rowStarts[i], added = -1; p < rowStarts[i + 1] && kinds[i] === fine; p++) {
      const j = columns[p];
      let shared = kinds[j] === coarse || rowStarts[j] === rowStarts[j + 1];
      for (let q = rowStarts[j]; !shared && q < rowStarts[j + 1]; q++)
        shared = serves[columns[q]] === i;
      if (shared) continue;
      // If two neighbours would have to become coarse, it is cheaper that i does.
      if (added >= 0) kinds[added] = fine;
      added = added >= 0 ? i : j;
      kinds[added] = coarse;
      serves[added] = i;
    }
  }
}

/** Classical interpolation: a strong fine neighbour passes its coupling on to shared coarse points. */
function interpolate(
  a: RealSparseMatrix,
  S: RealSparseMatrix,
  kinds: Uint8Array,
): RealSparseMatrix {
  const {
    shape: [n],
    rowStarts,
    columns,
    values,
  } = a;
  const numbers = new Int32Array(n);
  let count = 0;
  for (let i = 0; i < n; i++) if (kinds[i] === coarse) numbers[i] = count++;
  const P = allocateSparse([n, count], S.columns.length + n, 'float64');
  const [slot, strongFor] = [new Int32Array(n).fill(-1), new Int32Array(n).fill(-1)];

  for (let i = 0, end = 0; i < n; P.rowStarts[++i] = end) {
    const start = end;
    if (kinds[i] === coarse) {
      P.columns[end] = numbers[i];
      P.values[end++] = 1;
      continue;
    }
    for (let p = S.rowStarts[i]; p < S.rowStarts[i + 1]; p++) {
      const j = S.columns[p];
      if (kinds[j] === coarse) P.columns[(slot[j] = end++)] = numbers[j];
      else strongFor[j] = i;
    }
    let own = 0;
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      const j = columns[p];
      let total = 0;
      for (let q = rowStarts[j]; strongFor[j] === i && q < rowStarts[j + 1]; q++) {
        if (slot[columns[q]] >= start) total += Math.min(values[q], 0);
      }
      for (let q = rowStarts[j]; total < 0 && q < rowStarts[j + 1]; q++) {
        if (slot[columns[q]] >= start)
          P.values[slot[columns[q]]] += (values[p] * Math.min(values[q], 0)) / total;
      }
      if (slot[j] >= start) P.values[slot[j]] += values[p];
      else if (total === 0) own += values[p];
    }
    for (let q = start; q < end; q++) P.values[q] /= -(own > 0 ? own : 1);
  }
  return trimmed(P);
}

/** The prolongation to a matrix with a nonzero diagonal from the coarse points that it suggests. */
export function algebraicProlongation(a: SparseMatrix): RealSparseMatrix {
  const real = normalized(a);
  const S = strongCouplings(real);
  const kinds = chooseCoarsePoints(S);
  shareCoarsePoints(S, kinds);
  return interpolate(real, S, kinds);
}
