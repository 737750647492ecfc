import type { Law } from '@ranktrain/bases';
import type { WeightedSamples } from './samples.js';

/** A flat density has its mean √3 deviations from an end, and one that peaks there at most √2. */
const piledUp = 1.55;

/** A mean with more of the prior's mass outside it has not been pushed toward the end. */
const priorTail = 0.4;
/** The mass within a twentieth of the mean's distance from the end. A flat density has 2.5% there. */
const leastNearMass = 0.02;

/** The end of a law's support against which variable k of the samples piles up, if there is one. */
export function activeBound(law: Law, samples: WeightedSamples, k: number): number | undefined {
  const { points, weights, dimension: d } = samples;
  const [mean, deviation] = [samples.means[k], samples.deviations[k]];
  const side = law.support.findIndex((end) => Math.abs(mean - end) < piledUp * deviation);
  if (side < 0 || law.atoms || (law.logarithmic === true && law.support[side] === 0))
    return undefined;
  // A prior may peak at its end by itself; what matters is whether the data push further.
  if ((side === 0 ? law.cdf(mean) : law.survival(mean)) >= priorTail) return undefined;
  // A skewed density has such moments too, but none of its mass at the end.
  const [end, near] = [law.support[side], Math.abs(mean - law.support[side]) / 20];
  const mass = weights.reduce(
    (sum, w, p) => (Math.abs(points[p * d + k] - end) < near ? sum + w : sum),
    0,
  );
  return mass > leastNearMass ? end : undefined;
}
