// A large fair sample corrects a surrogate's figures. The surrogate serves as its control variate,
// so the correction scatters only as much as the two differ.
import type { Interval } from './intervals.js';

/** One output at an audit's runs. */
export interface Paired {
  readonly values: Float64Array;
  readonly predictions: Float64Array;
}

/** A figure of the model, from the sample. */
export interface Corrected {
  readonly value: number;
  readonly standardError: number;
  readonly interval: Interval;
}

const normalReach = 1.96;

function averageOf(terms: Float64Array): { mean: number; standardError: number } {
  const n = terms.length;
  const mean = terms[0] + terms.reduce((sum, term) => sum + (term - terms[0]), 0) / n;
  return {
    mean,
    standardError: Math.sqrt(terms.reduce((sum, term) => sum + (term - mean) ** 2, 0)) / n,
  };
}

const withInterval = (value: number, standardError: number): Corrected => ({
  value,
  standardError,
  interval: [value - normalReach * standardError, value + normalReach * standardError],
});

/** The mean of independent terms. */
export function sampleMean(terms: Float64Array): Corrected {
  const { mean, standardError } = averageOf(terms);
  return withInterval(mean, standardError);
}

/** E f(model), given E f(surrogate): by their difference, or from the model alone where that scatters less. */
export function corrected(
  { values, predictions }: Paired,
  f: (y: number) => number,
  known: number,
): Corrected {
  const own = values.map(f);
  const [plain, change] = [
    averageOf(own),
    averageOf(own.map((term, p) => term - f(predictions[p]))),
  ];
  return plain.standardError < change.standardError
    ? withInterval(plain.mean, plain.standardError)
    : withInterval(known + change.mean, change.standardError);
}

/** A quantile of sorted fair runs, between the order statistics that hold it at 95%. */
export function sampleQuantile(sorted: Float64Array, p: number): Omit<Corrected, 'standardError'> {
  const n = sorted.length;
  const at = (rank: number): number => sorted[Math.max(0, Math.min(n - 1, Math.round(rank - 0.5)))];
  const spread = normalReach * Math.sqrt(n * p * (1 - p)) + 0.5;
  return { value: at(n * p), interval: [at(n * p - spread), at(n * p + spread)] };
}

/** The same from runs with importance weights. An end that lies beyond all of them is infinite. */
export function weightedQuantile(
  values: Float64Array,
  weights: Float64Array,
  p: number,
): Omit<Corrected, 'standardError'> {
  const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  const total = weights.reduce((a, b) => a + b);
  const effective = total ** 2 / weights.reduce((sum, weight) => sum + weight ** 2, 0);
  const at = (level: number): number => {
    let rest = level * total;
    const run = order.find((q) => (rest -= weights[q]) < 0);
    return level < 0 ? -Infinity : run === undefined ? Infinity : values[run];
  };
  const spread = normalReach * Math.sqrt((p * (1 - p)) / effective) + 0.5 / effective;
  return { value: at(p), interval: [at(p - spread), at(p + spread)] };
}
