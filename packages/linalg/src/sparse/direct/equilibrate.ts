import { type DType, RanktrainError } from '@ranktrain/core';
import { exponentOf, widthOf } from '@ranktrain/core/internal';
import type { SparseMatrix } from '../matrix.js';
import { type Scales, singular } from './factors.js';

/** A matrix after its rows and columns were multiplied by `scales`. */
export interface Equilibrated<D extends DType> {
  readonly matrix: SparseMatrix<D>;
  readonly scales: Scales;
}

/**
 * Divides each row and column, in place, by a power of its largest entry. The divisors are powers
 * of two, so nothing is rounded. Returns whether anything changed.
 */
function sweep(
  { matrix, scales }: Equilibrated<DType>,
  powers: readonly [number, number],
): boolean {
  const [{ rowStarts, columns, values }, [n], w] = [matrix, matrix.shape, widthOf(matrix)];
  const [ofRow, ofColumn] = [new Float64Array(n), new Float64Array(n)];
  for (let i = 0, at = 0; i < n; i++) {
    for (; at < rowStarts[i + 1] * w; at++) {
      const size = Math.abs(values[at]);
      const j = columns[at >> (w - 1)];
      if (size > ofRow[i]) ofRow[i] = size;
      if (size > ofColumn[j]) ofColumn[j] = size;
    }
  }
  let changed = false;
  for (const [axis, factors] of [ofRow, ofColumn].entries()) {
    if (factors.includes(0)) throw singular(`one of its ${axis ? 'columns' : 'rows'} is zero`);
    for (let i = 0, peak = 0, factor = 1; i < n; i++) {
      if (powers[axis] > 0 && factors[i] !== peak) {
        peak = factors[i];
        factor = 2 ** Math.min(1023, -Math.trunc(powers[axis] * exponentOf(peak)));
      }
      scales[axis][i] *= factors[i] = factor;
      changed ||= factor !== 1;
    }
  }
  for (let i = 0, at = 0; i < n && changed; i++) {
    for (; at < rowStarts[i + 1] * w; at++)
      values[at] = values[at] * ofRow[i] * ofColumn[columns[at >> (w - 1)]];
  }
  return changed;
}

/**
 * Runs `factor` on A scaled to entries near 1. Scaling the rows first undoes any choice of units
 * for the equations. If that leaves the matrix looking singular, Ruiz's scaling of both sides at
 * once has a turn, which undoes a symmetric choice.
 */
export function withEquilibrated<D extends DType, T>(
  a: SparseMatrix<D>,
  factor: (scaled: Equilibrated<D>) => T,
): T {
  const ones = (): Float64Array => new Float64Array(a.shape[0]).fill(1);
  const unscaled = (): Equilibrated<D> => ({
    matrix: { ...a, values: a.values.slice() },
    scales: [ones(), ones()],
  });
  const rowsFirst = unscaled();
  sweep(rowsFirst, [1, 0]);
  sweep(rowsFirst, [0, 1]);
  try {
    return factor(rowsFirst);
  } catch (error) {
    if (!(error instanceof RanktrainError && error.code === 'singular')) throw error;
    const balanced = unscaled();
    for (let turn = 0; turn < 100 && sweep(balanced, [0.5, 0.5]);) turn++;
    return factor(balanced);
  }
}
