import type { Predictor } from '@ranktrain/regression';
import type { ModelSelection } from '../validation/selection.js';

/** The stack's doubt is averaged over so many points, which reach as far as this accuracy needs. */
const doubtPoints = 512;
const hurriedDoubtPoints = 128;
const doubtAccuracy = 0.01;

/** A fit's own doubt across the laws, which knows of tails that no run has met. */
export function doubtOf(fit: Predictor, { experiment, validation }: ModelSelection): number {
  const { points, weights, drawn } = validation.draw(
    experiment.constant(),
    experiment.run.interruption() ? hurriedDoubtPoints : doubtPoints,
    doubtAccuracy,
  );
  const total = fit.variance(points).reduce((sum, variance, p) => sum + variance * weights[p], 0);
  return Math.sqrt(total / drawn / experiment.scales.length);
}
