// Plain Monte Carlo beside an importance sampler. It meets small closed regions to which no search leads.
import type { Random } from '@ranktrain/core';
import { estimateOf, normals, type Samples, selected, united, z95 } from '../samples.js';
import { type Margin, where } from '../space.js';
import type { Mixture } from './mixture.js';

/** Points that are drawn at once. Only those in the event are kept. */
const chunk = 4096;

/** A count of few hits is skewed. This many more bring its upper end near Poisson's. */
const skewHits = 2;

/** The points in the event, among `count` from the laws themselves. */
export interface FairSample {
  readonly count: number;
  readonly hits: Samples;
}

/** The probability that a region can have and still be missed by n fair points, at 95%: about 3/n. */
export const unseenBy = (n: number): number => -Math.expm1(Math.log(0.05) / n);

export function fairSample(margin: Margin, d: number, count: number, random: Random): FairSample {
  const parts: Samples[] = [];
  for (let made = 0; made < count; made += chunk) {
    const points = normals(Math.min(chunk, count - made) * d, random);
    const values = margin(points);
    const all = { points, values, weights: values.map(() => 1 / count) };
    parts.push(
      selected(
        all,
        where(values, (value) => value < 0),
      ),
    );
  }
  return { count, hits: united(parts) };
}

/** One estimate from both samples, by the balance heuristic of multiple importance sampling (Veach and Guibas, 1995). */
export function balanced(
  { count, hits }: FairSample,
  drawn: Samples,
  proposal: Mixture,
): { probability: number; halfWidth: number } {
  const own = estimateOf({ ...drawn, weights: drawn.weights.map((w) => 1 / (count + 1 / w)) });
  let [sum, squares, largest] = [0, 0, 0];
  for (const ratio of proposal.densityRatios(hits.points)) {
    const w = 1 / (count + drawn.weights.length * ratio);
    [sum, squares, largest] = [sum + w, squares + w * w, Math.max(largest, w)];
  }
  const variance = own.standardError ** 2 + Math.max(0, squares - sum ** 2 / count);
  return {
    probability: own.probability + sum,
    halfWidth: z95 * Math.sqrt(variance) + skewHits * largest,
  };
}
