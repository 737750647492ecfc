import { createLaw } from '@ranktrain/bases';
import { type Estimator, outsideOf, resolution } from '../estimate.js';
import { estimateOf, pooled, resample, type Samples, selected, sumOf } from '../samples.js';
import { rowsAt, where } from '../space.js';
import { clustersOf, meanOf } from './clusters.js';
import { simulateSubsets } from './subset.js';

const levelSamples = 1000;

/** Estimates are skewed, so fewer repeats than this understate their spread. */
const leastRepeats = 10;

/** The repeats whose samples serve the design points and the tail. */
const keptRepeats = 10;

/** Independent subset simulations. Their spread gives the interval, as the formula for one leaves out the ties between its levels. */
export const repeatedSubsets: Estimator = (margin, budget, random) => {
  const [{ run }, d] = [budget, budget.space.dimension];
  const [estimates, kept]: [number[], Samples[]] = [[], []];
  let [probability, halfWidth]: number[] = [0, 1];
  let depth: number;
  for (let n = 1; ; n++) {
    const before = budget.evaluations;
    const found = simulateSubsets(margin, d, levelSamples, random);
    estimates.push(estimateOf(found.samples).probability);
    if (n <= keptRepeats) kept.push(found.samples);
    [probability, depth] = [sumOf(Float64Array.from(estimates)) / n, found.depth];
    if (n > 1) {
      const variance = estimates.reduce((sum, p) => sum + (p - probability) ** 2, 0) / (n - 1);
      halfWidth =
        createLaw({ distribution: 'student', dof: n - 1 }).quantile(0.975) *
        Math.sqrt(variance / n);
    }
    run.record({ error: halfWidth / probability, evaluations: budget.evaluations });
    const met = n >= leastRepeats && !(halfWidth > run.tolerance * probability);
    if (met || budget.remaining < 2 * (budget.evaluations - before) || run.interruption()) break;
  }
  if (probability === 0)
    return { probability, halfWidth: Math.max(resolution, depth / 100), centres: [] };
  const samples = pooled(kept);
  const inside = selected(
    samples,
    where(samples.values, (value) => value < 0),
  );
  const seeds = rowsAt(inside.points, d, resample(inside.weights, levelSamples, random));
  const centres =
    seeds.length > 0 ? clustersOf(seeds, d, 8, random).map((rows) => meanOf(seeds, d, rows)) : [];
  return { samples, probability, halfWidth, centres, outside: outsideOf(samples) };
};
