import type { DType, NdArray } from '@ranktrain/core';
import { checkInteger, checkOptions, checkPositive, Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, scaled, take } from '@ranktrain/linalg/ndarray';
import { type DominantRows, maxvol } from './maxvol.js';

/** Options of {@link rectangularMaxvol}. */
export interface RectangularOptions {
  /** The 2-norm allowed for the coefficients of any row that is left out. @defaultValue 1 */
  readonly bound?: number;
  /** A cap on the rows chosen. If it binds, the status is `'max-rank'`. @defaultValue all */
  readonly maxRows?: number;
}

/**
 * Starts from {@link maxvol}, and adds the row with the longest coefficients until none exceeds
 * `bound`. The coefficients are A·A[rows]⁺, and `error` is the longest one's excess.
 */
export function rectangularMaxvol<D extends DType = 'float64'>(
  a: NdArray<D>,
  options: RectangularOptions = {},
): DominantRows<D> {
  checkOptions(options, ['bound', 'maxRows']);
  const bound = checkPositive('bound', options.bound ?? 1);
  const square = maxvol(a);
  const maxRows = checkInteger('maxRows', options.maxRows ?? a.shape[0], a.shape[1]);
  if (square.status === 'singular') return square;
  const run = new Run({}, { tolerance: 0 });
  const rows = [...square.rows];
  for (let C = square.coefficients; ;) {
    const squares = squaresAlong(C, 0);
    for (const row of rows) squares[row] = 0;
    const longest = maxAbs(squares);
    const error = Math.max(0, Math.sqrt(longest) - bound);
    if (rows.length > a.shape[1]) run.record({ error });
    if (error === 0 || rows.length >= maxRows)
      return {
        rows,
        coefficients: C,
        ...run.finish(error === 0 ? 'converged' : 'max-rank', error),
      };

    // The pseudo-inverse gains a column by the Sherman–Morrison formula.
    rows.push(squares.indexOf(longest));
    const c = take(C, 0, rows.slice(-1));
    const v = scaled(times(C, c, 'plain', 'adjoint'), 1 / (1 + longest));
    C = concatenate([addScaled(C, -1, times(v, c)), v], 1);
  }
}
