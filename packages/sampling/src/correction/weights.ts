import type { Random } from '@ranktrain/core';

/** How far a map's density is from the target, estimated from the weights of its samples. */
export interface Divergences {
  /** From 0 to 1: the root of ½∫(√π − √π*)². */
  readonly hellinger: number;
  /** From 0 to 1: ½∫|π − π*|. */
  readonly totalVariation: number;
  /** ∫π²/π* − 1, which is count / effectiveSampleSize − 1. */
  readonly chiSquared: number;
}

export interface Weighed extends Divergences {
  /** With sum 1, unless all are zero. */
  readonly weights: Float64Array;
  readonly logMean: number;
  readonly effectiveSampleSize: number;
  /** The largest weight over the mean weight. */
  readonly largestWeight: number;
  /** The Hellinger distance, with two standard errors of its square added. */
  readonly hellingerBound: number;
}

/** The largest of `values`. */
export function largest(values: ArrayLike<number>): number {
  let most = -Infinity;
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i];
  return most;
}

/** log(π/π*), which is −∞ wherever π vanishes. */
export function logRatios(logTarget: Float64Array, logMap: Float64Array): Float64Array {
  return logTarget.map((log, p) => (log === -Infinity ? log : log - Math.max(logMap[p], -1e300)));
}

/** Normalises weights from their logarithms, and measures their spread. */
export function weigh(logWeights: Float64Array): Weighed {
  const n = logWeights.length;
  const peak = largest(logWeights);
  if (peak === -Infinity) {
    const far = { hellinger: 1, hellingerBound: 1, totalVariation: 1, chiSquared: Infinity };
    return {
      weights: new Float64Array(n),
      logMean: peak,
      effectiveSampleSize: 0,
      largestWeight: 0,
      ...far,
    };
  }
  const weights = logWeights.map((log) => Math.exp(log - peak));
  const total = weights.reduce((a, b) => a + b);
  let [gaps, squares, roots, fourth] = [0, 0, 0, 0];
  for (let p = 0; p < n; p++) {
    const w = n * (weights[p] /= total);
    const half = (Math.sqrt(w) - 1) ** 2 / 2;
    gaps += Math.abs(w - 1) / n;
    squares += (w - 1) ** 2 / n;
    roots += half / n;
    fourth += half ** 2 / n;
  }
  const spread = Math.sqrt(Math.max(0, fourth - roots ** 2) / n);
  return {
    weights,
    logMean: peak + Math.log(total / n),
    effectiveSampleSize: n / (1 + squares),
    largestWeight: n / total,
    hellinger: Math.sqrt(roots),
    hellingerBound: Math.min(1, Math.sqrt(roots + 2 * spread)),
    totalVariation: gaps / 2,
    chiSquared: squares,
  };
}

/** The numbers of `count` samples, each in proportion to its weight, by systematic resampling. */
export function resample(weights: Float64Array, count: number, random: Random): number[] {
  const chosen: number[] = [];
  const last = weights.findLastIndex((w) => w > 0);
  let [p, sum] = [0, weights[0]];
  for (let level = random.uniform() / count; chosen.length < count; level += 1 / count) {
    while (sum < level && p < last) sum += weights[++p];
    chosen.push(p);
  }
  return chosen;
}
