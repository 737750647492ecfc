// Scalings that bring a matrix's entries near 1. They are by powers of two, so nothing is rounded.
import { type DType, RanktrainError } from '@ranktrain/core';
import { exponentOf } from '@ranktrain/core/internal';
import { widthOf } from '@ranktrain/core/ndarray';
import { transposed } from '../layout.js';
import { locate, type SparseMatrix } from '../matrix.js';
import { type Scales, singular } from './factors.js';

/** An entry this many times its mirror image shows that the matrix is not scaled symmetrically. */
const unevenRatio = 100;

/** A saddle point may have this share of them, as from boundary rows. */
const unevenShare = 0.1;

/** A matrix after its rows and columns were multiplied by `scales`. */
export interface Equilibrated<D extends DType> {
  readonly matrix: SparseMatrix<D>;
  readonly scales: Scales;
}

const unitFactor = (size: number): number => 2 ** Math.min(1023, -exponentOf(size));

/** The size of entry p, or 0 for an entry that is not stored. */
function sizeAt({ values, dtype }: SparseMatrix, p: number): number {
  if (p < 0) return 0;
  return dtype === 'complex128'
    ? Math.max(Math.abs(values[2 * p]), Math.abs(values[2 * p + 1]))
    : Math.abs(values[p]);
}

/** The largest entry of row i, after the columns are multiplied by `factors`. */
function rowPeak(a: SparseMatrix, i: number, factors: Float64Array): number {
  let peak = 0;
  for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++)
    peak = Math.max(peak, sizeAt(a, p) * factors[a.columns[p]]);
  return peak;
}

/**
 * One factor for each row and its column (Bunch, 1971). Each is as large as its diagonal and
 * the factors before it allow. Rows with no diagonal come last, which balances a saddle point.
 */
function symmetricFactors(a: SparseMatrix): Float64Array {
  const [aT, factors] = [transposed(a), new Float64Array(a.shape[0])];
  for (const zeroDiagonal of [false, true]) {
    for (let i = 0; i < factors.length; i++) {
      const root = Math.sqrt(sizeAt(a, locate(a, i, i)));
      if ((root === 0) === zeroDiagonal)
        factors[i] = unitFactor(
          Math.max(root, rowPeak(a, i, factors), rowPeak(aT, i, factors)) || 1,
        );
    }
  }
  return factors;
}

/** From the given factors of the columns, scales the rows and then the columns to peaks near 1. */
function equilibrate<D extends DType>(
  a: SparseMatrix<D>,
  ofColumns: Float64Array,
): Equilibrated<D> {
  const [{ rowStarts, columns }, [n], w] = [a, a.shape, widthOf(a)];
  const [ofRows, peaks, values] = [
    new Float64Array(n),
    new Float64Array(n),
    new Float64Array(a.values.length),
  ];
  for (let i = 0, p = 0; i < n; i++) {
    const peak = rowPeak(a, i, ofColumns);
    if (peak === 0) throw singular('one of its rows is zero');
    ofRows[i] = unitFactor(peak);
    for (; p < rowStarts[i + 1]; p++)
      peaks[columns[p]] = Math.max(peaks[columns[p]], sizeAt(a, p) * ofRows[i]);
  }
  if (peaks.includes(0)) throw singular('one of its columns is zero');
  for (let j = 0; j < n; j++) peaks[j] = unitFactor(peaks[j]);
  for (let i = 0, at = 0; i < n; i++) {
    for (; at < rowStarts[i + 1] * w; at++)
      values[at] = a.values[at] * ofRows[i] * peaks[columns[at >> (w - 1)]];
  }
  return { matrix: { ...a, values }, scales: [ofRows, peaks] };
}

/** Whether the diagonal has a zero, and nearly all entries are about as large as their mirror images. */
function isSaddlePoint(a: SparseMatrix): boolean {
  if (a.rowStarts.every((_, i) => i === a.shape[0] || sizeAt(a, locate(a, i, i)) > 0)) return false;
  let [pairs, uneven] = [0, 0];
  for (let i = 0, p = 0; i < a.shape[0]; i++) {
    for (; p < a.rowStarts[i + 1]; p++) {
      if (a.columns[p] !== i) pairs++;
      if (sizeAt(a, p) > unevenRatio * sizeAt(a, locate(a, a.columns[p], i))) uneven++;
    }
  }
  return uneven <= unevenShare * pairs;
}

/**
 * Runs `factor` on the scaled matrix. Starting with the rows undoes any choice of units for the
 * equations; starting with both sides undoes a symmetric one. That goes first for a saddle point,
 * whose pivots it keeps from being delayed. The other start has a turn if the matrix looks singular.
 */
export function withEquilibrated<D extends DType, T>(
  a: SparseMatrix<D>,
  factor: (scaled: Equilibrated<D>) => T,
): T {
  const attempt = (symmetric: boolean): T =>
    factor(equilibrate(a, symmetric ? symmetricFactors(a) : new Float64Array(a.shape[0]).fill(1)));
  const saddle = isSaddlePoint(a);
  try {
    return attempt(saddle);
  } catch (error) {
    if (!(error instanceof RanktrainError && error.code === 'singular')) throw error;
    return attempt(!saddle);
  }
}
