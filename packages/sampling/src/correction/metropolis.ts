import { type Controls, createRandom } from '@ranktrain/core';
import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { drawIndex } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { autocorrelationTime } from './autocorrelation.js';
import type { WeightedSamples } from './samples.js';

/** A Markov chain whose states follow the target. */
export interface Chain {
  /** The samples that were proposed, in order. */
  readonly proposals: WeightedSamples;
  /** The states: count × d, row by row. */
  readonly points: Float64Array;
  /** For each state, the number of the proposal that it is. */
  readonly states: Int32Array;
  /** The share of proposals that were refused. */
  readonly rejectionRate: number;
  /** The integrated autocorrelation time of each variable. */
  readonly autocorrelationTimes: number[];
  /** What theory allows, from the proposals' weights: twice their L¹ error, and twice the largest less 1. */
  readonly bounds: { readonly rejectionRate: number; readonly autocorrelationTime: number };
}

/** Refuses anything but samples of which some have weight. */
export function checkSamples(samples: WeightedSamples): void {
  if (!isRecord(samples) || !(samples.weights instanceof Float64Array))
    throw invalid('samples', 'the result of importanceSample', samples);
  if (!(samples.effectiveSampleSize > 0))
    throw invalid('samples', 'some of positive weight', samples.status);
}

/**
 * Independence Metropolis–Hastings, with weighted samples as its proposals. It needs no further
 * call of the target. The first state is drawn by weight, so there is no burn-in.
 *
 * @throws RanktrainError for lattice points, which are not independent.
 * @example
 * const target = { variables: [[-6, 6], [-6, 6]], logDensity: ([x, y]) => -(x * x + y * y) / 2 };
 * const samples = importanceSample(squaredTransport(target).map, target, 1000);
 * metropolis(samples).autocorrelationTimes;
 */
export function metropolis(samples: WeightedSamples, options: Pick<Controls, 'seed'> = {}): Chain {
  checkSamples(samples);
  checkOptions(options, ['seed']);
  const { weights, dimension: d, groups } = samples;
  const n = weights.length;
  if (groups !== n)
    throw invalid('samples', 'random points, as a chain needs independent proposals', 'a lattice');
  const random = createRandom(options.seed, 'metropolis');
  const [states, points] = [new Int32Array(n), new Float64Array(n * d)];
  let [state, rejected] = [drawIndex(weights, random), 0];
  for (let p = 0; p < n; p++) {
    if (random.uniform() * weights[state] < weights[p]) state = p;
    else rejected++;
    states[p] = state;
    for (let k = 0; k < d; k++) points[p * d + k] = samples.points[state * d + k];
  }
  const timeOf = (k: number): number => {
    const series = weights.map((_, p) => points[p * d + k]);
    // A chain that never moved is worth one sample.
    return states.every((s) => s === state) ? n : autocorrelationTime(series);
  };
  return {
    proposals: samples,
    points,
    states,
    rejectionRate: rejected / n,
    autocorrelationTimes: range(0, d).map(timeOf),
    bounds: {
      rejectionRate: Math.min(1, 4 * samples.divergences.totalVariation),
      autocorrelationTime: 2 * samples.largestWeight - 1,
    },
  };
}
