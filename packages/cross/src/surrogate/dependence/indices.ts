// Shares of the variance under dependent inputs, from pairs of points that share some of them.
// If y and y′ share the inputs S, then E (y − y′)²/2 is E Var[Y | X_S].
import type { Copula } from '@ranktrain/bases/joint';
import { createRandom } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/ndarray';
import type { Surrogate } from '../surrogate.js';
import { ConditionalDraws } from './conditional.js';
import { type Block, estimate, type Estimates } from './replicates.js';
import { valuesAtScores, workPerPoint } from './score-function.js';

/** For the Shapley effects, and again for all other indices together. A second is about 4e9 of work. */
const goals = [
  { error: 0.002, work: 2e9 },
  { error: 0.004, work: 5e9 },
  { error: 0.01, work: 1.6e10 },
];

type Steps = Generator<void, Estimates, boolean>;

export const varyingInputs = ({ bases }: Surrogate): number[] =>
  range(0, bases.length).filter((k) => bases[k].law.atoms?.values.length !== 1);

/** Each row of `sums` over its last row. */
const overLast = (sums: Float64Array, m: number): Float64Array =>
  sums.subarray(0, -m).map((sum, at) => sum && sum / sums[sums.length - m + (at % m)]);

/**
 * Shapley effects, with a row for each input and a column for each output. Each point has its own
 * order of the inputs, and each input is credited with what freeing it in its turn adds to (y − y′)².
 * So the effects sum to 1 whatever the sample.
 */
export function sampledShapley(surrogate: Surrogate, copula: Copula, seed: number): Steps {
  const [d, m, varying] = [
    surrogate.bases.length,
    surrogate.outputs.length,
    varyingInputs(surrogate),
  ];
  const random = createRandom(seed, 'shapley');
  const draws = new ConditionalDraws(surrogate, copula, random);
  const cuts = range(0, varying.length + 1).reverse();
  const add = ({ normals, uniforms, weights }: Block, sums: Float64Array): void => {
    const scores = new Float64Array(weights.length * cuts.length * d);
    const orders = Array.from(weights, (_, p) => {
      const order = varying.toSorted((a, b) => uniforms[p * d + a] - uniforms[p * d + b]);
      draws.write(
        order,
        cuts,
        normals.subarray(2 * p * d, 2 * (p + 1) * d),
        scores,
        p * cuts.length * d,
      );
      return order;
    });
    const y = valuesAtScores(surrogate, scores);
    orders.forEach((order, p) => {
      for (let j = 0, at = p * cuts.length * m; j < m; j++, at++) {
        let before = 0;
        for (let c = 1; c < cuts.length; c++) {
          const square = weights[p] * (y[at + c * m] - y[at]) ** 2;
          sums[order[cuts[c]] * m + j] += square - before;
          before = square;
        }
        sums[d * m + j] += before;
      }
    });
  };
  return estimate(
    {
      normals: 2 * d,
      uniforms: d,
      size: (d + 1) * m,
      footprint: cuts.length * (d + m),
      add,
      figures: (sums) => overLast(sums, m),
    },
    { goals, cost: cuts.length * draws.slowdown * workPerPoint(surrogate) },
    random,
  );
}

/** The points that one sample of a set's indices needs: three for the first, and two for the total. */
const pointsPerSample = 5;

/**
 * For a set S of inputs, a row of Var E[Y | X_S] and one of E Var[Y | all but X_S], over the variance.
 *
 * @param means - Near those of the outputs. They only lower the scatter.
 * @param share - Its share of the work.
 */
export function sampledSetIndices(
  surrogate: Surrogate,
  copula: Copula,
  set: readonly number[],
  { means, share, seed }: { means: Float64Array; share: number; seed: number },
): Steps {
  const [d, m] = [surrogate.bases.length, surrogate.outputs.length];
  const others = range(0, d).filter((k) => !set.includes(k));
  const random = createRandom(seed, `indices ${set.join()}`);
  const draws = new ConditionalDraws(surrogate, copula, random);
  const valuesIn = (order: number[], cuts: number[], { normals, weights }: Block): Float64Array => {
    const scores = new Float64Array(weights.length * cuts.length * d);
    weights.forEach((_, p) =>
      draws.write(
        order,
        cuts,
        normals.subarray(2 * p * d, 2 * (p + 1) * d),
        scores,
        p * cuts.length * d,
      ),
    );
    return valuesAtScores(surrogate, scores);
  };
  const add = (block: Block, sums: Float64Array): void => {
    const [y, t] = [
      valuesIn([...set, ...others], [d, set.length, 0], block),
      valuesIn([...others, ...set], [d, others.length], block),
    ];
    block.weights.forEach((weight, p) => {
      for (let j = 0; j < m; j++) {
        const at = 3 * p * m + j;
        sums[j] += weight * (y[at] - means[j]) * (y[at + m] - y[at + 2 * m]);
        sums[m + j] += (weight * (t[2 * p * m + j] - t[(2 * p + 1) * m + j]) ** 2) / 2;
        sums[2 * m + j] += (weight * (y[at] - y[at + 2 * m]) ** 2) / 2;
      }
    });
  };
  return estimate(
    {
      normals: 2 * d,
      size: 3 * m,
      footprint: 3 * (d + m),
      add,
      figures: (sums) => overLast(sums, m),
    },
    { goals, cost: (pointsPerSample * draws.slowdown * workPerPoint(surrogate)) / share },
    random,
  );
}
