// Laws that follow the samples, with no family.
import type { LawSpec } from '../laws/law.js';
import { normalDensity } from '../special.js';
import type { Estimate } from './likelihood.js';
import { type Binned, binned, momentsOf, robustSd } from './sample.js';

/** Multiples of the bandwidth that is best for a normal law. Several peaks need a narrower one. */
const widths = [1, 1 / 2, 1 / 4, 1 / 8];

/** Kernels further off than this many bandwidths add nothing. */
const kernelReach = 8;

/** The log-likelihood of each sample under the kernels of the others. */
function leaveOneOut({ values, weights }: Binned, h: number): number {
  const n = weights.reduce((a, b) => a + b);
  let first = 0;
  return values.reduce((sum, x, i) => {
    while (values[first] < x - kernelReach * h) first++;
    let height = (weights[i] - 1) * normalDensity(0);
    for (let j = first; j < values.length && values[j] < x + kernelReach * h; j++)
      if (j !== i) height += weights[j] * normalDensity((values[j] - x) / h);
    // One outlier must not decide the bandwidth of all.
    return (
      sum + weights[i] * Math.log(Math.max(height, normalDensity(kernelReach / 2)) / ((n - 1) * h))
    );
  }, 0);
}

function kernelIn(coordinate: 'linear' | 'log', samples: Float64Array): Estimate {
  const log = coordinate === 'log';
  const t = log ? samples.map(Math.log) : samples;
  const [bins, { mean, sd }] = [binned(t), momentsOf(t)];
  const widest = 1.06 * robustSd(t) * t.length ** -0.2;
  // Rounded measurements repeat, and narrow kernels would put a peak on each.
  const gaps = t
    .slice(1)
    .map((x, i) => x - t[i])
    .filter((gap) => gap > 0)
    .sort();
  const least = Math.min(sd * Math.SQRT1_2, gaps[gaps.length >> 1]);
  const tried = widths
    .map((share) => Math.max(least, share * widest))
    .map((h) => ({ h, score: leaveOneOut(bins, h) }));
  const [{ h, score }] = tried.sort((a, b) => b.score - a.score);
  // Kernels add to the variance, so they and their centres are drawn in by as much.
  const shrink = sd / Math.hypot(sd, h);
  const values = Array.from(bins.values, (x) => mean + shrink * (x - mean));
  return {
    spec: {
      distribution: 'kernel',
      bandwidth: shrink * h,
      ...(log && { coordinate }),
      values: log ? values.map(Math.exp) : values,
      ...(values.length < t.length && { weights: Array.from(bins.weights) }),
    },
    logLikelihood: score - (log ? mean * t.length : 0),
    freedom: 2,
  };
}

/** A kernel estimate, in the logarithm of positive samples if that is better, or if it would otherwise reach below 0. */
export function kernelEstimate(samples: Float64Array): Estimate {
  const linear = kernelIn('linear', samples);
  if (samples[0] <= 0) return linear;
  const log = kernelIn('log', samples);
  const spills = samples[0] < 4 * (linear.spec.bandwidth as number);
  return spills || log.logLikelihood > linear.logLikelihood ? log : linear;
}

/** Each value with the share of the samples that it has, after any `listed` ones. */
export function frequencies(
  distribution: LawSpec['distribution'],
  samples: readonly (number | string)[],
  listed: readonly unknown[] = [],
): Estimate {
  const counts = new Map<unknown, number>(listed.map((value) => [value, 0]));
  for (const value of samples) counts.set(value, (counts.get(value) ?? 0) + 1);
  const probabilities = [...counts.values()].map((count) => count / samples.length);
  return {
    spec: { distribution, values: [...counts.keys()], probabilities },
    logLikelihood: probabilities.reduce(
      (sum, p) => sum + (p && samples.length * p * Math.log(p)),
      0,
    ),
    freedom: counts.size - 1,
  };
}
