import { createRandom } from '@ranktrain/core';
import {
  add,
  entries,
  fromDense,
  mean,
  norm,
  ones,
  rankOne,
  type RealTrain,
  round,
  roundHadamard,
  roundSum,
  scale,
  subtract,
  toDense,
} from '@ranktrain/tt';
import { atMost, between, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { cosineOfSum, cube, denseOfSum, distance, indexSum, largestRank } from './tensors.js';

const source = 'independent: spectra of the unfoldings, from a weighted Hankel matrix';

/** exp(−js/2000)/j for j = 1, …, 500, with d = 30 and n = 10. */
function exponentials(): RealTrain[] {
  return Array.from({ length: 500 }, (_, term) => {
    const j = term + 1;
    const factor = {
      shape: [10],
      data: new Float64Array(10).map((_, i) => Math.exp((-j * i) / 2000)),
    };
    return scale(rankOne(cube(30, 10).map(() => factor)), 1 / j);
  });
}

function sumOf(terms: RealTrain[]): RealTrain {
  const half = terms.length >> 1;
  return half === 0 ? terms[0] : add(sumOf(terms.slice(0, half)), sumOf(terms.slice(half)));
}

/** Σ cos(0.05 m s)/mᵖ for m = 1, …, 40, of rank 80, with d = 20 and n = 10. */
function cosines(p: number): RealTrain {
  const term = (m: number): RealTrain => scale(cosineOfSum(0.05 * m, 20, 10), m ** -p);
  return sumOf(Array.from({ length: 40 }, (_, m) => term(m + 1)));
}

/** The relative error of y against the product of the cosine series, on random entries. */
function sampledError(y: RealTrain): number {
  const random = createRandom(3);
  const indices = new Int32Array(20 * 20_000).map(() => random.integer(10));
  const series = (s: number, p: number): number =>
    cube(40, 0).reduce((total, _, m) => total + Math.cos(0.05 * (m + 1) * s) / (m + 1) ** p, 0);
  const bySum = cube(181, 0).map((_, s) => series(s, 2) * series(s, 3));
  const values = entries(y, indices);
  return distance(
    values,
    values.map((_, at) => bySum[indexSum(indices.subarray(20 * at, 20 * at + 20))]),
  );
}

export const compression: Problem[] = [
  {
    name: '1. TT-SVD of 1/(1 + s)',
    source,
    tier: 'quick',
    run() {
      const a = denseOfSum((s) => 1 / (1 + s), 6, 8);
      return [
        [1e-4, 5],
        [1e-8, 9],
        [1e-12, 12],
      ].flatMap(([tolerance, rank]) => {
        const { train } = fromDense(a, { tolerance });
        const at = tolerance.toExponential();
        return [
          between(`rank at ${at}`, largestRank(train), rank, rank),
          atMost(`error at ${at}`, distance(toDense(train).data, a.data), tolerance),
        ];
      });
    },
  },
  {
    name: '1. Rounding 500 rank-one terms',
    source,
    run() {
      const x = sumOf(exponentials());
      const { train } = round(x, { tolerance: 1e-12 });
      return [
        between('rank at 1e-12', largestRank(train), 7, 8),
        atMost('error', norm(subtract(train, x)) / norm(x), 1e-12),
        relative('mean', mean(train), 2.736118289723, 2e-12),
      ];
    },
  },
  {
    name: '1. Randomised rounding of 500 rank-one terms',
    source,
    run() {
      const terms = exponentials();
      const x = round(sumOf(terms), { tolerance: 1e-15 }).train;
      return [
        [1e-4, 2, 2],
        [1e-8, 4, 5],
        [1e-12, 7, 8],
      ].flatMap(([tolerance, least, most]) => {
        const { train, status } = roundSum(terms, { tolerance });
        const at = tolerance.toExponential();
        return [
          holds(`converged at ${at}`, status === 'converged'),
          between(`rank at ${at}`, largestRank(train), least, most + 2),
          atMost(`error at ${at}`, norm(subtract(train, x)) / norm(x), tolerance),
        ];
      });
    },
  },
  {
    name: '1. The product of two rank-80 trains',
    source,
    run() {
      const [x, y] = [cosines(2), cosines(3)];
      return [
        [1e-3, 22, 30],
        [1e-6, 50, 56],
      ].flatMap(([tolerance, least, most]) => {
        const { train, status } = roundHadamard(x, y, { tolerance });
        const at = tolerance.toExponential();
        return [
          holds(`converged at ${at}`, status === 'converged'),
          between(`rank at ${at}`, largestRank(train), least, most + 2),
          atMost(`error on 20,000 entries at ${at}`, sampledError(train), tolerance),
          relative(`mean at ${at}`, mean(train), 0.2761644717989, 1.5 * tolerance),
        ];
      });
    },
  },
  {
    name: '1. Cancellation',
    source: 'independent: closed form',
    tier: 'quick',
    run() {
      const X = cosineOfSum(0.3, 20, 10);
      return [
        relative(
          '‖(X + 1e-10 Y) − X‖',
          norm(subtract(add(X, scale(ones(X.shape), 1e-10)), X)),
          1,
          1e-3,
        ),
      ];
    },
  },
];
