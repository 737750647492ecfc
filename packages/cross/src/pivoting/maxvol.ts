import type { Controls, DType, NdArray, Outcome } from '@ranktrain/core';
import { checkOptions, invalid, iterationControls, Run } from '@ranktrain/core/authoring';
import { allocate, dtypeOf } from '@ranktrain/core/ndarray';
import { qr, solveDense } from '@ranktrain/linalg';
import { checkMatrix, peaksAlong, type Tableau, withTableau } from '@ranktrain/linalg/internal';
import { scaleAxis, take, transpose } from '@ranktrain/linalg/ndarray';
import { nearOne, rankRevealingLu } from './lu.js';

/** Options of {@link maxvol}. */
export interface MaxvolOptions extends Pick<
  Controls,
  'maxIterations' | 'maxSeconds' | 'signal' | 'onProgress'
> {
  /** By how much a coefficient may exceed 1 in magnitude. @defaultValue 0.01 */
  readonly slack?: number;
}

/** Rows from which all others follow with small coefficients. `error` is the largest one's excess over 1. */
export interface DominantRows<D extends DType> extends Outcome {
  /** As many as A has columns; fewer if the status is `'singular'`. */
  readonly rows: number[];
  /** The C with A = C·A[rows]. */
  readonly coefficients: NdArray<D>;
}

/** Pivot rows of a tall matrix of full rank, by elimination that favours rows of larger weight. */
function startingRows(a: NdArray, weights?: Float64Array): number[] {
  return withTableau(a, (tableau) => {
    const rows: number[] = [];
    for (let pivot = tableau.largest(weights); pivot; pivot = tableau.largest(weights)) {
      tableau.eliminate(pivot);
      rows.push(pivot.row);
    }
    return rows;
  });
}

/** Exchanges `rows` until no entry of their coefficients, in the tableau, exceeds 1 + `run.tolerance`. */
export function exchangeRows<D extends DType>(
  tableau: Tableau<D>,
  rows: number[],
  run: Run,
): DominantRows<D> {
  for (let pivot = tableau.largest(); ;) {
    const error = Math.max(0, (pivot?.size ?? 0) - 1);
    // An excess within rounding error would exchange a row with itself for ever.
    const status = error <= run.tolerance + 1e-13 ? 'converged' : run.exhaustion();
    if (status || !pivot)
      return { rows, coefficients: tableau.read(), ...run.finish(status ?? 'converged', error) };
    tableau.exchange(pivot);
    rows[pivot.column] = pivot.row;
    pivot = tableau.largest();
    run.record({ error: Math.max(0, (pivot?.size ?? 0) - 1) });
  }
}

/** Such rows of a tall matrix of full rank. */
export function dominantRows<D extends DType>(
  a: NdArray<D>,
  run: Run,
  weights?: Float64Array,
): DominantRows<D> {
  const rows = startingRows(a, weights);
  const start = transpose(solveDense(transpose(take(a, 0, rows)), transpose(a)) as NdArray<D>);
  return withTableau(start, (tableau) => exchangeRows(tableau, rows, run));
}

/**
 * Finds r rows of an n × r matrix whose submatrix has locally maximal volume, so that every
 * entry of A·A[rows]⁻¹ is at most 1 + `slack` in magnitude. A rank-deficient matrix gives the
 * status `'singular'`, with as many rows as its rank.
 *
 * @example
 * maxvol({ shape: [3, 1], data: Float64Array.of(1, -5, 2) }).rows; // [1]
 */
export function maxvol<D extends DType = 'float64'>(
  a: NdArray<D>,
  options: MaxvolOptions = {},
): DominantRows<D> {
  checkMatrix('a', a);
  checkOptions(options, ['slack', ...iterationControls.slice(1)]);
  const [n, r] = a.shape;
  const { slack = 0.01 } = options;
  if (n < r) throw invalid('a.shape', 'no more columns than rows', a.shape, 'shape-mismatch');
  if (!(slack >= 0 && slack < Infinity))
    throw invalid('slack', 'a finite number of at least 0', slack);
  const run = new Run(options, { tolerance: slack, maxIterations: 100 * r });

  // The answer depends on the column space alone, so columns are scaled, then made orthonormal.
  const unit = nearOne(a);
  const even = scaleAxis(
    unit,
    1,
    peaksAlong(unit, 1).map((peak) => 1 / Math.max(peak, 1e-300)),
  );
  const { columns } = rankRevealingLu(even, { tolerance: 4 * Number.EPSILON * r });
  if (columns.length === 0)
    return { rows: [], coefficients: allocate([n, 0], dtypeOf(a)), ...run.finish('singular', 0) };
  const result = dominantRows(qr(take(even, 1, columns)).Q, run);
  return columns.length < r ? { ...result, status: 'singular' } : result;
}
