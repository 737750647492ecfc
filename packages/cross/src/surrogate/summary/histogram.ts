/** By Chebyshev's inequality, all but 1% of any law lies within 10 standard deviations. */
const halfWidth = 10.24;
const bins = 8192;

/**
 * The distribution of a stream of values in constant memory, resolved to 0.0025 standard
 * deviations. Each bin also keeps its extremes, so a value that repeats comes back exactly.
 */
export class Histogram {
  count = 0;
  private readonly counts = new Float64Array(bins + 2);
  private readonly least = new Float64Array(bins + 2).fill(Infinity);
  private readonly most = new Float64Array(bins + 2).fill(-Infinity);
  private readonly start: number;
  private readonly perUnit: number;

  constructor(mean: number, sd: number) {
    this.start = mean - halfWidth * sd;
    this.perUnit = bins / (2 * halfWidth * sd);
  }

  private binOf(value: number): number {
    return Math.max(0, Math.min(bins + 1, Math.floor((value - this.start) * this.perUnit) + 1));
  }

  add(value: number): void {
    const bin = this.binOf(value);
    this.count++;
    this.counts[bin]++;
    if (value < this.least[bin]) this.least[bin] = value;
    if (value > this.most[bin]) this.most[bin] = value;
  }

  quantile(p: number): number {
    let rest = Math.max(0.5, Math.min(this.count - 0.5, p * this.count));
    let bin = 0;
    for (; rest > this.counts[bin]; bin++) rest -= this.counts[bin];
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
    return (
      this.counts.subarray(0, bin).reduce((a, b) => a + b, share * this.counts[bin]) / this.count
    );
  }
}
