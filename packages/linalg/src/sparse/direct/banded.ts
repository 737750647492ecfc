import type { DType } from '@ranktrain/core';
import { checkLength } from '@ranktrain/core/internal';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { withSparseArena } from '../kernels.js';
import { checkSparseSquare, type SparseMatrix } from '../matrix.js';
import { type Equilibrated, withEquilibrated } from './equilibrate.js';
import { type BandedLu, refuseSingular, singular } from './factors.js';

/** The diagonals below and above the main one that hold entries. */
export function bandwidths({
  shape,
  rowStarts,
  columns,
}: SparseMatrix): [below: number, above: number] {
  let below = 0,
    above = 0;
  for (let i = 0; i < shape[0]; i++) {
    if (rowStarts[i] === rowStarts[i + 1]) continue;
    below = Math.max(below, i - columns[rowStarts[i]]);
    above = Math.max(above, columns[rowStarts[i + 1] - 1] - i);
  }
  return [below, above];
}

function factorScaled<D extends DType>({ matrix: a, scales }: Equilibrated<D>): BandedLu<D> {
  const [[n], [below, above], w] = [a.shape, bandwidths(a), widthOf(a)];
  const width = 2 * below + above + 1;
  checkLength(`a band of ${width} diagonals`, n * width * w);
  const band = new Float64Array(n * width * w);
  for (let i = 0; i < n; i++) {
    for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) {
      const at = i * width + a.columns[p] - i + below;
      for (let c = 0; c < w; c++) band[at * w + c] = a.values[p * w + c];
    }
  }

  const swaps = withSparseArena((arena) => {
    const [values, exchanges] = [arena.load(band), arena.reserve(n)];
    const reached = arena.kernels.bandedLu(w === 2, n, below, width, values, exchanges);
    if (reached < n) throw singular('one of its columns is a combination of others');
    band.set(arena.doubles.subarray(values / 8, values / 8 + band.length));
    return arena.integers(exchanges, n).slice();
  });
  const factor: BandedLu<D> = {
    kind: 'banded',
    shape: [n, n],
    dtype: dtypeOf(a),
    below,
    above,
    band,
    swaps,
    scales,
  };
  const pivots = new Float64Array(n);
  for (let i = 0, at = below * w; i < n; i++, at += width * w)
    pivots[i] = Math.max(Math.abs(band[at]), Math.abs(band[at + w - 1]));
  refuseSingular(a, factor, pivots);
  return factor;
}

/**
 * LU with partial pivoting for a matrix whose entries lie near its diagonal. It needs no ordering,
 * and with p diagonals below and q above it costs O(np(p + q)).
 *
 * @throws RanktrainError with code `'singular'` if the scaled matrix is so to working precision.
 */
export function bandedLu<D extends DType>(a: SparseMatrix<D>): BandedLu<D> {
  checkSparseSquare('a', a);
  return withEquilibrated(a, factorScaled);
}
