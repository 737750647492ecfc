// How many Gauss nodes a variable needs.
import { gaussRule, type Law, type Rule } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { plus } from '../../common/vectors.js';
import { weightedSum } from './estimate.js';

/** The counts to choose from. Only a uniform law has Gauss rules past 129. */
const nodeCounts = [1, 2, 3, 5, 9, 17, 33, 65, 129, 257, 513, 1025];

/** A reference with fewer nodes could miss a violation in a tail. */
const coarsest = 17;

/** The least Gauss rule whose mean along some fibres is within `allowed` of a finer one's. */
export function* leastRule(
  law: Law,
  fibres: (nodes: Float64Array) => Algorithm<Float64Array[]>,
  norm: (change: Float64Array) => number,
  allowed: number,
): Algorithm<{ rule: Rule; error: number }> {
  function* meanBy({ points, weights }: Rule): Algorithm<Float64Array> {
    return weightedSum(yield* fibres(points), weights);
  }
  const most = law.spec.distribution === 'uniform' && !law.spec.truncate ? 1025 : 129;
  for (let top = nodeCounts.indexOf(coarsest); ; top++) {
    const finest = gaussRule(law, nodeCounts[top]);
    const reference = yield* meanBy(finest);
    let error = 0;
    for (const count of nodeCounts.slice(nodeCounts[top] === coarsest ? 0 : top - 1, top)) {
      const rule = gaussRule(law, count);
      error = norm(plus(yield* meanBy(rule), -1, reference));
      if (error <= allowed) return { rule, error };
    }
    if (nodeCounts[top] === most) return { rule: finest, error };
  }
}
