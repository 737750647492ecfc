import { createLaw } from '@ranktrain/bases';
import { fromScore } from '@ranktrain/bases/internal';
import { createRandom } from '@ranktrain/core';
import {
  evaluateSurrogate,
  type Surrogate,
  type SurrogateProblem,
} from '@ranktrain/cross/surrogate';

/** Many runs that no builder sees. */
export interface TestRuns {
  /** A row for each run. */
  readonly points: Float64Array;
  readonly values: Float64Array;
  /** The L² error of predictions at the points over the standard deviation, for the worst output. */
  readonly errorOf: (predicted: ArrayLike<number>) => number;
}

/** Each input's normal score is drawn from a mixture with a part of 2.2 times the spread, and weighted back. */
export function testRunsOf({ inputs, model }: SurrogateProblem, count: number): TestRuns {
  const random = createRandom(0, 'truth');
  const names = Object.keys(inputs);
  const laws = names.map((name) => createLaw(inputs[name]));
  const [wide, spread] = [Math.min(0.5, 2 / laws.length), 2.2];
  const runs = Array.from({ length: count }, () => {
    let weight = 1;
    const point = laws.map((law) => {
      const z = random.normal() * (random.uniform() < wide ? spread : 1);
      weight /= 1 - wide + (wide / spread) * Math.exp((z * z * (1 - spread ** -2)) / 2);
      return fromScore(law, z);
    });
    const values = model(Object.fromEntries(names.map((name, k) => [name, point[k]])));
    return { point, weight, values: [values].flat() as number[] };
  });
  const total = runs.reduce((sum, { weight }) => sum + weight, 0);
  const mean = (term: (values: number[], p: number) => number): number =>
    runs.reduce((sum, { weight, values }, p) => sum + weight * term(values, p), 0) / total;
  const variances = runs[0].values.map((_, j) => {
    const centre = mean((values) => values[j]);
    return mean((values) => (values[j] - centre) ** 2);
  });
  const points = Float64Array.from(runs.flatMap(({ point }) => point));
  const m = variances.length;

  const errorOf = (predicted: ArrayLike<number>): number => {
    const squares = variances.map(
      (variance, j) => mean((y, p) => (y[j] - predicted[p * m + j]) ** 2) / variance,
    );
    return Math.sqrt(Math.max(...squares));
  };
  return { points, values: Float64Array.from(runs.flatMap(({ values }) => values)), errorOf };
}

/** The true error of any surrogate of `problem`. */
export function trueErrorOf(
  problem: SurrogateProblem,
  count = 20_000,
): (surrogate: Surrogate) => number {
  const { points, errorOf } = testRunsOf(problem, count);
  return (surrogate) => errorOf(evaluateSurrogate(surrogate, points));
}
