// The probability of a failed run, from samples that were steered away from failures.
import { createLaw } from '@ranktrain/bases';

/** Each tail of a 95% interval. */
const tail = 0.025;

/** The range of the beta law's parameters. */
const leastShape = 0.01;
const mostShape = 1e6;

/** The interval of Clopper and Pearson (1934) for a share `p` of n trials. Neither count need be whole. */
export function binomialInterval(p: number, trials: number): [low: number, high: number] {
  const n = Math.min(trials, mostShape - 1);
  const lowerEnd = (hits: number): number =>
    hits < leastShape
      ? 0
      : createLaw({ distribution: 'beta', alpha: hits, beta: n - hits + 1 }).quantile(tail);
  return [lowerEnd(p * n), 1 - lowerEnd((1 - p) * n)];
}

/** A guess at each run's chance of failure, made before the runs, with its exact mean under the laws. */
export interface Forecast {
  readonly chances: Float64Array;
  readonly mean: number;
}

/**
 * The difference estimator: the forecast's mean, corrected by the weighted runs. It is unbiased
 * however poor the forecast, and needs few runs where that is right.
 */
export class FailureProbability {
  private drawn = 0;
  private total = 0;
  private squares = 0;
  /** The sum of the weights where runs were expected to succeed, and of their squares. */
  private readonly exposure = { sum: 0, squares: 0 };

  /** Takes a fair sample, of which `drawn` points were drawn. */
  add(weights: Float64Array, drawn: number, failed: readonly boolean[], forecast?: Forecast): void {
    this.drawn += drawn;
    this.total += drawn * (forecast?.mean ?? 0);
    weights.forEach((weight, p) => {
      const chance = forecast?.chances[p] ?? 0;
      const correction = weight * (Number(failed[p]) - chance);
      this.total += correction;
      // Few runs test a forecast of failure, so the scatter that it expects counts beside that seen.
      this.squares += correction ** 2 + weight ** 2 * chance * (1 - chance);
      this.exposure.sum += weight * (1 - chance);
      this.exposure.squares += (weight * (1 - chance)) ** 2;
    });
  }

  get estimate(): number {
    return Math.min(1, Math.max(0, this.total / (this.drawn || 1)));
  }

  /**
   * At 95%, about the estimate `p`: binomial, with an effective number of trials. That is at most
   * Kish's for the weights, since a sample's own variance says nothing of a region that it missed.
   */
  intervalAbout(p: number): [low: number, high: number] {
    const { drawn, squares, exposure } = this;
    const byWeights = exposure.sum ** 2 / exposure.squares || 0;
    const byVariance = p > 0 ? (p * drawn ** 2) / squares : Infinity;
    return binomialInterval(p, Math.min(byWeights, byVariance));
  }
}
