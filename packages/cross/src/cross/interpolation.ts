import type { NdArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { allocate, dtypeOf, maxAbs, view, widthOf } from '@ranktrain/core/ndarray';
import type { Svd } from '@ranktrain/linalg';
import { backend, peaksAlong, times } from '@ranktrain/linalg/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';
import { rankWithin } from '@ranktrain/tt/internal';
import { dominantRows } from '../pivoting/maxvol.js';

/** A pivot that stays keeps all its fibres in the cache, which is worth a somewhat smaller volume. */
const keptPivotWeight = 100;

/** How one sweep picks its ranks. */
export interface SweepLimits {
  /** What may be discarded from a block whose columns have equal size, relative to one column. */
  readonly threshold: number;
  readonly maxRank: number;
  /** By how much a coefficient may exceed 1. @defaultValue 1 */
  readonly slack?: number;
  /** Chooses rows of a basis, in place of maxvol. */
  readonly select?: (basis: NdArray) => { rows: number[]; coefficients: NdArray };
}

/** A well-conditioned basis for the columns of a block (rows × columns × outputs); none if it is zero. */
function columnBasis(
  block: NdArray,
  rowSizes: Float64Array,
  limits: SweepLimits,
): NdArray | undefined {
  // Each column stands for a part of the tensor of unknown extent, so all count equally.
  const level = (a: NdArray): NdArray =>
    scaleAxis(
      a,
      1,
      peaksAlong(a, 1).map((peak) => 1 / Math.max(peak, 1e-308)),
    );
  const A = view(level(scaleAxis(level(block), 0, rowSizes)), [block.shape[0], -1]);
  if (maxAbs(A.data) === 0) return undefined;
  const keep = (values: Float64Array): number =>
    Math.min(limits.maxRank, rankWithin(values, limits.threshold * values[0]));
  const { values, Vh } = backend().svd(A, { left: false, right: true, keep }) as Svd<'float64'>;
  // Unlike the SVD's own U, this keeps small rows accurate and zero rows zero.
  return scaleAxis(
    times(A, Vh, 'plain', 'adjoint'),
    1,
    values.map((value) => 1 / value),
  );
}

/** Rows that interpolate the block's columns, and the matrix that does it. Rows in `kept` are favoured. */
export function interpolation(
  block: NdArray,
  rowSizes: Float64Array,
  kept: number[],
  limits: SweepLimits,
): { rows: number[]; matrix: NdArray } {
  const basis = columnBasis(block, rowSizes, limits);
  if (!basis) {
    const matrix = allocate([block.shape[0], 1], dtypeOf(block));
    const row = kept.at(0) ?? 0;
    matrix.data[row * widthOf(block)] = 1;
    return { rows: [row], matrix };
  }

  const favour = new Float64Array(rowSizes.length).fill(1);
  for (const row of kept) favour[row] = keptPivotWeight;
  const { rows, coefficients } =
    limits.select?.(basis) ??
    dominantRows(basis, new Run({}, { tolerance: limits.slack ?? 1, maxIterations: 1000 }), favour);
  const unscaled = scaleAxis(
    coefficients,
    0,
    rowSizes.map((size) => 1 / size),
  );
  return {
    rows,
    matrix: scaleAxis(
      unscaled,
      1,
      rows.map((row) => rowSizes[row]),
    ),
  };
}
