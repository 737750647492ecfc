import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { range, take } from '@ranktrain/linalg/ndarray';

/** Each output's standard deviation, from weighted runs. */
export function sampleSpreads({
  values,
  weights,
}: {
  values: RealArray;
  weights: Float64Array;
}): number[] {
  const total = weights.reduce((a, b) => a + b);
  return range(0, values.shape[1]).map((j) => {
    const y = take(values, 1, [j]).data;
    const mean = y[0] + y.reduce((sum, value, p) => sum + ((value - y[0]) * weights[p]) / total, 0);
    return norm2(y.map((value, p) => (value - mean) * Math.sqrt(weights[p] / total)));
  });
}
