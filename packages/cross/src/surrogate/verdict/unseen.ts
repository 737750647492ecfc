import { maxAbs } from '@ranktrain/core/ndarray';
import type { Draw } from '../design/proposal.js';

/**
 * The probability that a region can have and still be missed by these samples, at 95%: about 3/n
 * for n fair runs. A weighted sample meets a region least often where its weights are largest.
 */
export function unseenBy(
  samples: readonly Pick<Draw, 'weights' | 'drawn'>[],
  fairRuns = 0,
): number {
  const runs = samples.reduce(
    (sum, { weights, drawn }) => sum + drawn / Math.max(1, maxAbs(weights)),
    fairRuns,
  );
  return -Math.expm1(Math.log(0.05) / runs);
}
