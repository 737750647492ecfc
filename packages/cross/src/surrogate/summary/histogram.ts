/** By Chebyshev's inequality, all but 1% of any law lies within 10 standard deviations. */
const halfWidth = 10.24;

/** The bin at a position in units of bins. The first and the last take all that lies outside. */
function binAt(position: number, bins: number): number {
  return position >= 0 ? (position < bins ? (position | 0) + 1 : bins + 1) : 0;
}

/** How a histogram divides its range. */
export interface Binning {
  /** @defaultValue 8192, which resolves 0.0025 standard deviations */
  readonly bins?: number;
  /**
   * Whether each bin keeps its extremes, so that a value that repeats comes back exactly. That
   * takes four times as long. @defaultValue true
   */
  readonly extremes?: boolean;
}

/** The distribution of a stream of values in constant memory. */
export class Histogram {
  count = 0;
  private readonly bins: number;
  private readonly counts: Uint32Array;
  private readonly extremes: { least: Float64Array; most: Float64Array } | undefined;
  /** The counts before each bin, when there were `summed` in all. */
  private readonly before: Float64Array;
  private summed = 0;
  private readonly start: number;
  private readonly perUnit: number;

  constructor(mean: number, sd: number, { bins = 8192, extremes = true }: Binning = {}) {
    this.bins = bins;
    [this.counts, this.before] = [new Uint32Array(bins + 2), new Float64Array(bins + 2)];
    const filled = (value: number): Float64Array => new Float64Array(bins + 2).fill(value);
    this.extremes = extremes ? { least: filled(Infinity), most: filled(-Infinity) } : undefined;
    this.start = mean - halfWidth * sd;
    this.perUnit = bins / (2 * halfWidth * sd);
  }

  /** The least and the greatest value that a bin holds. */
  private rangeOf(bin: number): [number, number] {
    const { extremes, start, perUnit } = this;
    if (extremes) return [extremes.least[bin], extremes.most[bin]];
    return [start + (bin - 1) / perUnit, start + bin / perUnit];
  }

  private get cumulative(): Float64Array {
    const { before, counts } = this;
    if (this.summed !== this.count)
      for (let bin = 0, sum = 0; bin < before.length; sum += counts[bin++]) before[bin] = sum;
    this.summed = this.count;
    return before;
  }

  add(values: Float64Array): void {
    const { counts, extremes, start, perUnit, bins } = this;
    this.count += values.length;
    if (!extremes) {
      for (let i = 0; i < values.length; i++) counts[binAt((values[i] - start) * perUnit, bins)]++;
      return;
    }
    const { least, most } = extremes;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const bin = binAt((value - start) * perUnit, bins);
      counts[bin]++;
      if (value < least[bin]) least[bin] = value;
      if (value > most[bin]) most[bin] = value;
    }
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
    const [least, most] = this.rangeOf(bin);
    return least + ((rank - cumulative[bin]) / this.counts[bin]) * (most - least);
  }

  cdf(value: number): number {
    const bin = binAt((value - this.start) * this.perUnit, this.bins);
    const [least, most] = this.rangeOf(bin);
    const share = value >= most ? 1 : value <= least ? 0 : (value - least) / (most - least);
    return (this.cumulative[bin] + share * this.counts[bin]) / this.count;
  }
}
