import { times } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { OutputRuns } from '../per-output.js';

/** Each input has several hyperparameters, and adds to the cost of every prediction. */
const mostInputs = 128;

/**
 * The inputs that vary. If they are too many, those whose first two polynomials correlate most
 * with the output: sure independence screening (Fan and Lv, 2008).
 */
export function screenInputs({ choices, points, values, roots }: OutputRuns): number[] {
  const varying = range(0, choices.length).filter((k) => choices[k][0].size > 1);
  if (varying.length <= mostInputs) return varying;
  const n = values.length;
  const mean = values.reduce((sum, y, p) => sum + (y * roots[p] ** 2) / n, 0);
  const y = { shape: [n, 1], data: values.map((value, p) => (value - mean) * roots[p] ** 2) };
  const effects = choices.map(([axis], k) =>
    Math.hypot(...times(axis.features(take(points, 1, [k]).data, Math.min(3, axis.size)), y).data),
  );
  return varying
    .sort((a, b) => effects[b] - effects[a])
    .slice(0, mostInputs)
    .sort((a, b) => a - b);
}
