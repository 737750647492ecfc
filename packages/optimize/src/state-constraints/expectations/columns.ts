// The columns of a cross sweep, drawn by importance from weighted points.
import type { Random } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { inner } from '../../common/vectors.js';
import { scalarCount } from './features.js';

/** A point that fixes the variables still to come, with the factor that makes columns comparable. */
export interface Column {
  readonly point: Float64Array;
  readonly factor: number;
}

/** How much likelier than its weight each point is to be a column: half by its penalty, a quarter by its gradient. */
export function importanceOf(
  weights: Float64Array,
  features: readonly Float64Array[],
): Float64Array {
  const shares = (size: (f: Float64Array) => number): Float64Array => {
    const sizes = Float64Array.from(features, size);
    const mean = inner(weights, sizes);
    return sizes.map((one) => (mean > 0 ? one / mean : 1));
  };
  const [gradients, penalties] = [
    shares((f) => norm2(f.subarray(scalarCount))),
    shares((f) => f[1]),
  ];
  return penalties.map((share, p) => (2 * share + gradients[p] + 1) / 4);
}

/** Draws one column from each of `count` strata, the most violating first, so that a rare violation is seen. */
export function drawColumns(
  pool: { readonly points: readonly Float64Array[]; readonly weights: Float64Array },
  importance: Float64Array,
  count: number,
  random: Random,
): Column[] {
  const columns: Column[] = [];
  let next = random.uniform();
  for (const p of range(0, importance.length).sort((i, j) => importance[j] - importance[i])) {
    for (next -= count * pool.weights[p] * importance[p]; next < 0; next++)
      columns.push({ point: pool.points[p], factor: 1 / importance[p] });
  }
  return columns;
}
