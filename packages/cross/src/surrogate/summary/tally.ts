import { maxAbs } from '@ranktrain/core/internal';
import { Histogram } from './histogram.js';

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
  /** The first block's quantiles, with the share of each later block that fell below them. */
  private marks: { readonly value: number; readonly shares: number[] }[] = [];

  constructor(mean: number, sd: number, limits: number[]) {
    this.histogram = new Histogram(mean, sd);
    [this.sd, this.limits, this.above] = [sd, limits, limits.map(() => 0)];
  }

  add(values: Float64Array): void {
    const share = (limit: number): number => {
      let count = 0;
      for (let i = 0; i < values.length; i++) count += Number(values[i] <= limit);
      return count / values.length;
    };
    for (let i = 0; i < values.length; i++) this.histogram.add(values[i]);
    // A discrete output that equals a threshold must not exceed it by rounding error.
    this.limits.forEach((limit, t) => {
      this.above[t] += Math.round(values.length * (1 - share(limit + 1e-10 * this.sd)));
    });
    for (const { value, shares } of this.marks) shares.push(share(value));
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
          ? 2.58 * Math.sqrt((p * (1 - p)) / histogram.count)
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
