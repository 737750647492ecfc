import { RanktrainError } from '@ranktrain/core';
import { checkOptions, invalid } from '@ranktrain/core/authoring';
import { drawIndices } from '@ranktrain/linalg/internal';
import type { RealTrain, TensorTrain } from '@ranktrain/tt';
import { checkTrain } from '@ranktrain/tt/internal';
import { marginalize } from './maps/nodal.js';
import { checkDraw, type DrawOptions, keyOf } from './points/random.js';

/** The share of negative mass that passes for the error of an approximation. */
const negligible = 0.01;

/** The samples on whose way negative mass is looked for. */
const audited = 64;

/**
 * Draws `count` × d indices with probability proportional to `x`. Costs O(dr(r + log n)) for each.
 * Slightly negative entries, as rounding leaves them, are never drawn.
 *
 * @throws RanktrainError if `x` is complex, has no positive sum, or shows over 1% of negative mass.
 * @example
 * sampleIndices(ones([2, 3]), 1000, { seed: 7 });
 */
export function sampleIndices(
  x: TensorTrain,
  count: number,
  options: DrawOptions = {},
): Int32Array {
  checkTrain('x', x);
  if (x.dtype !== 'float64') throw invalid('x.dtype', 'a real train', x.dtype);
  checkOptions(options, ['seed', 'first']);
  const d = x.shape.length;
  const first = checkDraw(count, d, options);
  const key = keyOf(options.seed, 'samples');
  const weights = x.shape.map((n) => new Float64Array(n).fill(1));
  const { cores, total } = marginalize((x as RealTrain).cores, weights);
  if (!(total > 0)) {
    const message = `x: expected entries with a positive sum, but it is ${total < 0 ? 'negative' : 'zero'}`;
    throw new RanktrainError('invalid-argument', message);
  }

  // The audit has its own points, so that whether x is refused depends on x alone.
  const negative = drawIndices(cores, keyOf(0, 'audit'), 0, audited, true).negative / audited;
  if (negative > negligible) {
    const message = `x: expected entries of at least 0, but about ${Math.min(99, 100 * negative).toFixed(0)}% of its mass is negative`;
    throw new RanktrainError('invalid-argument', message);
  }

  return drawIndices(cores, key, first, count).indices;
}
