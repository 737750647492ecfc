import { maxAbs } from '@ranktrain/core/ndarray';
import { type Binning, Histogram } from './histogram.js';

/** The quantiles that a summary gives. */
export const probabilities = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99];

/** Blocks needed before their scatter says anything. */
const leastBlocks = 12;

/** One output's samples, which come in blocks of a Sobol sequence. */
export class Tally {
  readonly histogram: Histogram;
  /** For each limit, the samples above it. */
  readonly above: number[];
  private readonly limits: number[];
  private readonly sd: number;
  private readonly pairings: number;
  /** The first block's quantiles, with the share of each later block that fell below them. */
  private marks: { readonly value: number; readonly shares: number[] }[] = [];

  /** @param pairings - The values that come from each point of the sequence. */
  constructor(mean: number, sd: number, limits: number[], pairings: number, binning?: Binning) {
    this.pairings = pairings;
    this.histogram = new Histogram(mean, sd, binning);
    [this.sd, this.limits, this.above] = [sd, limits, limits.map(() => 0)];
  }

  /** The points of the sequence so far. */
  get points(): number {
    return this.histogram.count / this.pairings;
  }

  add(values: Float64Array): void {
    const { histogram } = this;
    const below = (value: number): number => histogram.cdf(value) * histogram.count;
    const before = this.marks.map(({ value }) => below(value));
    histogram.add(values);
    this.limits.forEach((limit, t) => {
      // A discrete output that equals a threshold must not exceed it by rounding error.
      const edge = limit + 1e-10 * this.sd;
      for (let i = 0; i < values.length; i++) if (values[i] > edge) this.above[t]++;
    });
    this.marks.forEach(({ value, shares }, i) =>
      shares.push((below(value) - before[i]) / values.length),
    );
    if (this.marks.length === 0)
      this.marks = probabilities.map((p) => ({ value: this.histogram.quantile(p), shares: [] }));
  }

  /** A 99% bound, in standard deviations. It takes the blocks as independent, and they do better. */
  get quantileError(): number {
    const { histogram } = this;
    const widths = probabilities.map((p, i) => {
      const { shares } = this.marks[i];
      const n = shares.length;
      const mean = shares.reduce((sum, share) => sum + share / n, 0);
      const scatter = shares.reduce((sum, share) => sum + (share - mean) ** 2, 0) / (n - 1);
      const slack =
        n < leastBlocks
          ? 2.58 * Math.sqrt((p * (1 - p)) / this.points)
          : 3.11 * Math.sqrt(scatter / n);
      const middle = histogram.quantile(p);
      return Math.max(
        histogram.quantile(p + slack) - middle,
        middle - histogram.quantile(p - slack),
      );
    });
    return maxAbs(widths) / this.sd;
  }
}
