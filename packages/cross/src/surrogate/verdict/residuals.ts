import { normalQuantile } from '@ranktrain/bases/internal';
import type { SurrogateResult } from '../result.js';
import type { OutputSummary } from '../summary/summarize.js';

/** What fresh runs say of model − surrogate, for one output, in the surrogate's standard deviations. */
export interface Residuals {
  /** Their root mean square: with the noise, without it, and weighted by the output's squared distance from its mean. */
  readonly size: number;
  readonly fitSize: number;
  readonly tailSize: number;
  /** The runs that shaped the surrogate. */
  readonly runs: number;
  /** For each fresh run: the normal score of its prediction, its squared residual, and its weight. */
  readonly scores: Float64Array;
  readonly squares: Float64Array;
  readonly weights: Float64Array;
}

/** An error this near 1 says only that the surrogate explains little. */
const mostError = 0.95;

/** Runs on a grid fix a figure no better than this many scattered ones. */
const mostRuns = 1000;

/** In a corner where smooth test models were made to fail, the error was 10 to 30 times the measured one. */
const extrapolationFactor = 20;

/** The probability that a summary gives to values up to y, within its outer thousandths. */
export function levelOf({ cdf: { values, probabilities } }: OutputSummary, y: number): number {
  const i = values.findIndex((value) => value > y);
  if (i <= 0) return i === 0 ? 0.001 : 0.999;
  const share = (y - values[i - 1]) / (values[i] - values[i - 1]);
  return Math.min(
    0.999,
    Math.max(0.001, probabilities[i - 1] + share * (probabilities[i] - probabilities[i - 1])),
  );
}

/** @param predictions - Those of all outputs at the result's checks. */
export function residualsOf(
  result: SurrogateResult,
  predictions: Float64Array,
  summary: OutputSummary,
  j: number,
): Residuals {
  const {
    checks: { values, weights, drawn },
    errors,
    noise,
  } = result;
  const [{ mean, sd }, m] = [summary, errors.length];
  // An error is relative to the model's deviation, of which a poor surrogate has only a part.
  const error = Math.min(mostError, errors[j]);
  const measuredSize = error / Math.sqrt(1 - error ** 2);
  // Where the model fails the surrogate extrapolates, and errs far more, and all in one direction.
  const failing = result.failures?.probability ?? 0;
  const beyond = Math.min(extrapolationFactor * measuredSize, Math.max(1, measuredSize));
  const size = Math.sqrt((1 - failing) * measuredSize ** 2 + failing * beyond ** 2);
  const { fittedRuns = result.evaluations + (result.earlierEvaluations ?? 0) } = result;
  const runs = Math.min(mostRuns, fittedRuns);
  const predicted = weights.map((_, p) => predictions[p * m + j]);
  const raw = predicted.map((y, p) => ((values.data[p * m + j] - y) / sd) ** 2);
  const measured = raw.reduce((sum, square, p) => sum + weights[p] * square, 0) / drawn;
  const squares = raw.map((square) => (measured > 0 ? (square * size ** 2) / measured : size ** 2));
  const leverages = predicted.map((y, p) => weights[p] * ((y - mean) / sd) ** 2);
  const total = leverages.reduce((a, b) => a + b, 0);
  return {
    size,
    fitSize: noise && errors[j] > 0 ? (size * noise[j].fitError) / errors[j] : size,
    tailSize:
      Math.sqrt(leverages.reduce((sum, leverage, p) => sum + leverage * squares[p], 0) / total) ||
      0,
    runs:
      failing > 0 && size > 0
        ? Math.min(runs, size ** 2 / (measuredSize ** 2 / runs + ((failing * beyond) / 2) ** 2))
        : runs,
    scores: predicted.map((y) => normalQuantile(levelOf(summary, y))),
    squares,
    weights,
  };
}
