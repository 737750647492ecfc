import type { NdArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { allocate, dtypeOf, maxAbs, view, widthOf } from '@ranktrain/core/ndarray';
import type { Svd } from '@ranktrain/linalg';
import { backend, peaksAlong, type Pivot, times, withTableau } from '@ranktrain/linalg/internal';
import { scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { rankWithin } from '@ranktrain/tt/internal';
import { dominantRows, exchangeRows } from '../pivoting/maxvol.js';

/** A pivot that stays keeps all its fibres in the cache, which is worth a somewhat smaller volume. */
const keptPivotWeight = 100;

/** Elimination leaves rounding errors of about this size, in columns whose largest entry is 1. */
const eliminationNoise = 1e-14;

/** How one sweep picks its ranks. */
export interface SweepLimits {
  /** What may be discarded from a block whose columns have equal size, relative to one column. */
  readonly threshold: number;
  readonly maxRank: number;
  /** By how much a coefficient may exceed 1. @defaultValue 1 */
  readonly slack?: number;
  /** Whether pivoted elimination reveals the rank, in place of an SVD, which is dear for a square block. */
  readonly elimination?: boolean;
  /** Chooses rows of a basis, in place of maxvol. */
  readonly select?: (basis: NdArray) => Interpolation;
}

/** Rows of a matrix, and the coefficients by which all rows follow from them. */
interface Interpolation {
  readonly rows: number[];
  readonly coefficients: NdArray;
}

/** A block (rows × columns × outputs) as a matrix. Each column stands for a part of the tensor of unknown extent, so all count equally. */
function levelled(block: NdArray, rowSizes: Float64Array): NdArray {
  const level = (a: NdArray): NdArray =>
    scaleAxis(
      a,
      1,
      peaksAlong(a, 1).map((peak) => 1 / Math.max(peak, 1e-308)),
    );
  return view(level(scaleAxis(level(block), 0, rowSizes)), [block.shape[0], -1]);
}

const exchanges = ({ slack = 1 }: SweepLimits): Run =>
  new Run({}, { tolerance: slack, maxIterations: 1000 });

/** By maxvol on the leading singular vectors. */
function bySingularVectors(A: NdArray, favour: Float64Array, limits: SweepLimits): Interpolation {
  const keep = (values: Float64Array): number =>
    Math.min(limits.maxRank, rankWithin(values, limits.threshold * values[0]));
  const { values, Vh } = backend().svd(A, { left: false, right: true, keep }) as Svd<'float64'>;
  // Unlike the SVD's own U, this keeps small rows accurate and zero rows zero.
  const basis = scaleAxis(
    times(A, Vh, 'plain', 'adjoint'),
    1,
    values.map((value) => 1 / value),
  );
  return limits.select?.(basis) ?? dominantRows(basis, exchanges(limits), favour);
}

/** By Gaussian elimination with full pivoting, until no entry is left above the threshold. */
function byElimination(A: NdArray, favour: Float64Array, limits: SweepLimits): Interpolation {
  const negligible = Math.max(limits.threshold, eliminationNoise);
  const pivots = withTableau(A, (tableau) => {
    const found: Pivot[] = [];
    const significant = (pivot?: Pivot): Pivot | undefined =>
      pivot && (pivot.size > negligible || found.length === 0) ? pivot : undefined;
    while (found.length < limits.maxRank) {
      const pivot = significant(tableau.largest(favour)) ?? significant(tableau.largest());
      if (!pivot) break;
      tableau.eliminate(pivot);
      found.push(pivot);
    }
    return found;
  });
  const columns = pivots.map(({ column }) => column);
  return withTableau(take(A, 1, columns), (tableau) => {
    // The same steps as exchanges turn the pivots' columns into coefficients.
    pivots.forEach((pivot, column) => tableau.exchange({ ...pivot, column }));
    const rows = pivots.map(({ row }) => row);
    return exchangeRows(tableau, rows, exchanges(limits));
  });
}

/** Rows that interpolate the block's columns, and the matrix that does it. Rows in `kept` are favoured. */
export function interpolation(
  block: NdArray,
  rowSizes: Float64Array,
  kept: number[],
  limits: SweepLimits,
): { rows: number[]; matrix: NdArray } {
  const A = levelled(block, rowSizes);
  if (maxAbs(A.data) === 0) {
    const matrix = allocate([block.shape[0], 1], dtypeOf(block));
    const row = kept.at(0) ?? 0;
    matrix.data[row * widthOf(block)] = 1;
    return { rows: [row], matrix };
  }

  const favour = new Float64Array(rowSizes.length).fill(1);
  for (const row of kept) favour[row] = keptPivotWeight;
  const choose = limits.elimination ? byElimination : bySingularVectors;
  const { rows, coefficients } = choose(A, favour, limits);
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
