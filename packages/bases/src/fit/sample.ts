/** Rising values, each standing for `weights` of the samples. */
export interface Binned {
  readonly values: Float64Array;
  readonly weights: Float64Array;
}

/** The most values that a likelihood sums over. Twice as many change no fitted parameter by 1e-5 of its spread. */
const mostBins = 2000;

/** Rising samples, with neighbours merged into their mean if there are many. Bins shrink to one sample towards each end. */
export function binned(samples: Float64Array): Binned {
  const n = samples.length;
  if (n <= mostBins) return { values: samples, weights: samples.map(() => 1) };
  const ends = [
    ...new Set(
      Array.from({ length: mostBins + 1 }, (_, i) =>
        Math.round(n * Math.sin((Math.PI * i) / (2 * mostBins)) ** 2),
      ).concat(1, n - 1),
    ),
  ].sort((a, b) => a - b);
  const bins = ends.slice(1).map((end, i) => samples.subarray(ends[i], end));
  return {
    values: Float64Array.from(bins, meanOf),
    weights: Float64Array.from(bins, (bin) => bin.length),
  };
}

export const meanOf = (x: Float64Array): number =>
  x[0] + x.reduce((sum, value) => sum + (value - x[0]), 0) / x.length;

/** The mean and the standard deviation that maximise a normal likelihood. */
export function momentsOf(x: Float64Array): { mean: number; sd: number } {
  const mean = meanOf(x);
  return { mean, sd: Math.sqrt(meanOf(x.map((value) => (value - mean) ** 2))) };
}

/** The sample quantile of rising samples. */
export const quantileOf = (x: Float64Array, p: number): number => x[Math.round(p * (x.length - 1))];

/** A standard deviation that outliers cannot inflate. The middle half of a normal law is 1.349 wide. */
export function robustSd(x: Float64Array): number {
  return Math.min(momentsOf(x).sd, (quantileOf(x, 0.75) - quantileOf(x, 0.25)) / 1.349 || Infinity);
}
