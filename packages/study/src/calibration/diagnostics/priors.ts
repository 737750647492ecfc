import { toScore } from '@ranktrain/bases/internal';
import type { WeightedSamples } from '@ranktrain/sampling';
import { activeBound } from '@ranktrain/sampling/internal';
import type { Unknowns } from '../model/unknowns.js';

/** A prior puts a mass of 6e-5 past this normal score, so a mean there contradicts it. */
const farTail = 4;

/** Where the data and the priors disagree. */
export function conflicts({ priors, own }: Unknowns, samples: WeightedSamples): string[] {
  return priors.flatMap((law, i) => {
    const edge = activeBound(law, samples, i);
    if (edge !== undefined)
      return [
        `The posterior of ${own[i]} lies against the edge of its prior, at ${edge}. The data would take it further; widen the prior unless that edge is real.`,
      ];
    const far = !law.atoms && Math.abs(toScore(law, samples.means[i])) > farTail;
    return far
      ? [
          `The data pull ${own[i]} far into the tail of its prior, so the two disagree. Check the prior, and the data's units.`,
        ]
      : [];
  });
}
