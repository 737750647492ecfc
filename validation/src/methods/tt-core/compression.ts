import {
  add,
  fromDense,
  mean,
  norm,
  ones,
  rankOne,
  type RealTrain,
  round,
  scale,
  subtract,
  toDense,
} from '@ranktrain/tt';
import { atMost, between, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { cosineOfSum, cube, denseOfSum, distance, largestRank } from './tensors.js';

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
