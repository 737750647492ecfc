// What a study's figures should be, by Monte Carlo on the model itself.
import { createLaw } from '@ranktrain/bases';
import { fromScore } from '@ranktrain/bases/internal';
import { createRandom } from '@ranktrain/core';
import { mean } from '../statistics.js';
import { pointOf, type Simulator } from './simulator.js';

/** A Monte Carlo estimate. */
export interface Estimate {
  readonly value: number;
  readonly standardError: number;
}

/** The figures of a model without its noise, in the shape of a study's intervals. */
export interface Reference {
  readonly mean: Estimate;
  readonly sd: Estimate;
  readonly quantiles: Record<string, Estimate>;
  readonly first: Record<string, Estimate>;
  readonly total: Record<string, Estimate>;
}

export interface ReferenceOptions {
  /** The levels of the quantiles. */
  readonly levels?: readonly number[];
  /** Runs for the mean, deviation and quantiles. */
  readonly samples?: number;
  /** Pairs of points for the indices. Each pair costs two runs, and one more for each input. */
  readonly pairs?: number;
}

/** The mean of independent terms. */
function averageOf(terms: number[]): Estimate {
  const value = mean(terms);
  return {
    value,
    standardError: Math.sqrt(mean(terms.map((t) => (t - value) ** 2)) / (terms.length - 1)),
  };
}

/** The ratio of two means over the same draws, with its error by the delta method. */
function ratioOf(above: number[], below: number[]): Estimate {
  const scale = mean(below);
  const value = mean(above) / scale;
  const { standardError } = averageOf(above.map((term, p) => (term - value * below[p]) / scale));
  return { value, standardError };
}

/** An order statistic. Its error is half the distance between those one binomial deviation to either side. */
function quantileOf(sorted: Float64Array, level: number): Estimate {
  const n = sorted.length;
  const at = (rank: number): number => sorted[Math.max(0, Math.min(n - 1, Math.floor(rank)))];
  const spread = Math.sqrt(n * level * (1 - level));
  return {
    value: at(n * level),
    standardError: (at(n * level + spread) - at(n * level - spread)) / 2,
  };
}

/** Plain Monte Carlo for the distribution. Pick-freeze for the indices: Saltelli's estimator for first-order ones, and Jansen's for total ones. */
export function referenceOf(
  simulator: Simulator,
  { levels = [0.05, 0.5, 0.95], samples = 2 ** 16, pairs = 2 ** 13 }: ReferenceOptions = {},
): Reference {
  const random = createRandom(0, 'reference');
  const laws = Object.values(simulator.inputs).map(createLaw);
  const truth = simulator.truth ?? simulator.model;
  const draw = (): number[] => laws.map((law) => fromScore(law, random.normal()));
  const run = (row: number[]): number => truth(pointOf(simulator, row));

  const values = Array.from({ length: samples }, () => run(draw()));
  const sorted = Float64Array.from(values).sort();
  const centre = averageOf(values);
  const variance = averageOf(values.map((y) => (y - centre.value) ** 2));
  const sd = Math.sqrt(variance.value);

  // Both estimators lose digits to a large mean, so it is taken off first.
  const frozen = Array.from({ length: pairs }, () => {
    const [A, B] = [draw(), draw()];
    const mixed = B.map((x, k) => run(A.with(k, x)) - centre.value);
    return { a: run(A) - centre.value, b: run(B) - centre.value, mixed };
  });
  const squares = frozen.map(({ a, b }) => (a * a + b * b) / 2);
  const indices = (
    term: (a: number, b: number, mixed: number) => number,
  ): Record<string, Estimate> =>
    Object.fromEntries(
      Object.keys(simulator.inputs).map((name, k) => [
        name,
        ratioOf(
          frozen.map(({ a, b, mixed }) => term(a, b, mixed[k])),
          squares,
        ),
      ]),
    );

  return {
    mean: centre,
    sd: { value: sd, standardError: variance.standardError / (2 * sd) },
    quantiles: Object.fromEntries(levels.map((level) => [level, quantileOf(sorted, level)])),
    first: indices((a, b, mixed) => b * (mixed - a)),
    total: indices((a, _, mixed) => (mixed - a) ** 2 / 2),
  };
}
