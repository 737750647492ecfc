/** By Chebyshev's inequality, all but 1% of any law lies within 10 standard deviations. */
const halfWidth = 10.24;

/**
 * The distribution of a stream of values in constant memory, by default resolved to 0.0025
 * standard deviations. Each bin also keeps its extremes, so a value that repeats comes back exactly.
 */
export class Histogram {
  count = 0;
  private readonly bins: number;
  private readonly counts: Float64Array;
  private readonly least: Float64Array;
  private readonly most: Float64Array;
  /** The counts before each bin, when there were `summed` in all. */
  private readonly before: Float64Array;
  private summed = 0;
  private readonly start: number;
  private readonly perUnit: number;

  constructor(mean: number, sd: number, bins = 8192) {
    this.bins = bins;
    [this.counts, this.before] = [new Float64Array(bins + 2), new Float64Array(bins + 2)];
    this.least = new Float64Array(bins + 2).fill(Infinity);
    this.most = new Float64Array(bins + 2).fill(-Infinity);
    this.start = mean - halfWidth * sd;
    this.perUnit = bins / (2 * halfWidth * sd);
  }

  private binOf(value: number): number {
    return Math.max(
      0,
      Math.min(this.bins + 1, Math.floor((value - this.start) * this.perUnit) + 1),
    );
  }

  private get cumulative(): Float64Array {
    const { before, counts } = this;
    if (this.summed !== this.count)
      for (let bin = 1; bin < before.length; bin++) before[bin] = before[bin - 1] + counts[bin - 1];
    this.summed = this.count;
    return before;
  }

  add(value: number): void {
    const bin = this.binOf(value);
    this.count++;
    this.counts[bin]++;
    if (value < this.least[bin]) this.least[bin] = value;
    if (value > this.most[bin]) this.most[bin] = value;
  }

  quantile(p: number): number {
    const rank = Math.max(0.5, Math.min(this.count - 0.5, p * this.count));
    const { cumulative } = this;
    let bin = 0;
    for (let end = cumulative.length; end - bin > 1;) {
      const middle = (bin + end) >> 1;
      if (cumulative[middle] < rank) bin = middle;
      else end = middle;
    }
    const rest = rank - cumulative[bin];
    return this.least[bin] + (rest / this.counts[bin]) * (this.most[bin] - this.least[bin]);
  }

  cdf(value: number): number {
    const bin = this.binOf(value);
    const share =
      value >= this.most[bin]
        ? 1
        : value <= this.least[bin]
          ? 0
          : (value - this.least[bin]) / (this.most[bin] - this.least[bin]);
    return (this.cumulative[bin] + share * this.counts[bin]) / this.count;
  }
}
