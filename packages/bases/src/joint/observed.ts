// Correlations that samples show.
import { invalid } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { meanOf } from '../fit/sample.js';
import { normalQuantile } from '../special.js';
import type { Matrix } from './matrix.js';

/** Each value's share of the way through the sample, with equal values at their middle. */
function levelsOf(x: Float64Array): Float64Array {
  const order = [...x.keys()].sort((a, b) => x[a] - x[b]);
  const levels = new Float64Array(x.length);
  for (let first = 0, end = 1; first < x.length; first = end++) {
    while (end < x.length && x[order[end]] === x[order[first]]) end++;
    for (let i = first; i < end; i++) levels[order[i]] = (first + end + 1) / (2 * x.length + 2);
  }
  return levels;
}

/** The correlations of columns of equal length, on the rows where none is NaN. */
export function observedCorrelations(
  columns: readonly (readonly number[])[],
  kind: 'spearman' | 'pearson' | 'copula',
): { matrix: Matrix; rows: number } {
  const complete = [...columns[0].keys()].filter((p) =>
    columns.every((column) => Number.isFinite(column[p])),
  );
  if (complete.length < columns.length + 2)
    throw invalid('samples', `at least ${columns.length + 2} complete rows`, complete.length);
  const units = columns.map((column) => {
    const x = Float64Array.from(complete, (p) => column[p]);
    const t = kind === 'pearson' ? x : levelsOf(x).map(kind === 'copula' ? normalQuantile : Number);
    const mean = meanOf(t);
    const length = norm2(t.map((value) => value - mean)) || 1;
    return t.map((value) => (value - mean) / length);
  });
  const matrix = units.map((a) =>
    units.map((b) => (a === b ? 1 : a.reduce((sum, value, p) => sum + value * b[p], 0))),
  );
  return { matrix, rows: complete.length };
}
