import { cross } from '@ranktrain/cross';
import {
  add,
  entry,
  fromDense,
  logDot,
  logNorm,
  logSum,
  mean,
  ones,
  rankOne,
  round,
  toDense,
} from '@ranktrain/tt';
import { absolute, atMost, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { cube, denseOfSum, distance, indexSum, largestRank } from './tensors.js';

const source = 'independent: closed form';
const inTens = (logarithm: number): number => logarithm / Math.LN10;

const blocks = (below: number, from: number) => (index: Int32Array) =>
  index.every((i) => i < below) ? 1 : index.every((i) => i >= from) ? 2 : 0;

/** Name, entry, shape, mean, largest rank and hints. */
const cases: [string, (index: Int32Array) => number, number[], number, number, number[][]?][] = [
  [
    'Product of the indices',
    (index) => index.reduce((p, i) => p * i, 1),
    cube(10, 8),
    275854.735351562,
    1,
  ],
  ['Distant coupling', (i) => 1 + i[0] * i[19], cube(20, 4), 3.25, 2],
  ['Parity', (i) => indexSum(i) % 2, cube(30, 2), 0.5, 2],
  [
    'Parity of every third index',
    (i) => 2 + (-1) ** indexSum(i.filter((_, k) => k % 3 === 0)),
    cube(30, 2),
    2,
    2,
  ],
  ['Two disconnected blocks', blocks(4, 4), cube(6, 8), 0.046875, 2],
  ['Mirror symmetry', (i) => 2 * Math.cosh(30 - indexSum(i)), cube(60, 2), 2697.32979561323, 2],
  [
    'Narrow peak, with a hint',
    (index) => 1 + 1e12 * Math.exp(-indexSum(index.map((i) => (i - 21) ** 2))),
    cube(8, 32),
    89.6663957897356,
    2,
    [cube(8, 20)],
  ],
  [
    'Far blocks, with hints',
    blocks(2, 6),
    cube(20, 8),
    2.72848410531878e-12,
    2,
    [cube(20, 0), cube(20, 7)],
  ],
];

export const hardCases: Problem[] = [
  ...cases.map(([name, f, shape, expected, rank, hints]): Problem => ({
    name: `8. ${name}`,
    source,
    tier: 'quick',
    run() {
      const { train } = cross(f, shape, { hints });
      return [
        relative('mean', mean(train), expected, 1e-8),
        absolute('rank', largestRank(train), rank, 0),
      ];
    },
  })),
  {
    name: '8. Entries from 1e-300 to 1e300',
    source,
    tier: 'quick',
    run() {
      const { train } = cross((i) => 10 ** (2 * indexSum(i) - 300), cube(30, 11));
      return [
        absolute('rank', largestRank(train), 1, 0),
        absolute('log10 of the sum', inTens(logSum(train).log), 300.130944162073, 1e-9),
        absolute('log10 of the norm', inTens(logNorm(train)), 300.000651474297, 1e-9),
      ];
    },
  },
  {
    name: '8. Scales of 1e±300',
    source: 'independent: invariance under scaling',
    run() {
      const [plain, ...scaled] = [1, 1e-300, 1e300].map((c) => {
        const a = denseOfSum((s) => c / (1 + s), 6, 8);
        const crossed = cross((i) => c / (1 + indexSum(i)), a.shape, { tolerance: 1e-8 }).train;
        return {
          c,
          a,
          cross: crossed,
          rounding: round(fromDense(a).train, { tolerance: 1e-8 }).train,
        };
      });
      return scaled.flatMap((found) =>
        (['cross', 'rounding'] as const).flatMap((way) => [
          absolute(
            `${way}: rank at scale ${found.c}`,
            largestRank(found[way]),
            largestRank(plain[way]),
            0,
          ),
          atMost(
            `${way}: error at scale ${found.c}`,
            distance(toDense(found[way]).data, found.a.data),
            1e-8,
          ),
        ]),
      );
    },
  },
  {
    name: '8. A thousand modes',
    source,
    tier: 'quick',
    run() {
      const X = ones(cube(1000, 10));
      const Y = rankOne(X.shape.map((n) => ({ shape: [n], data: new Float64Array(n).fill(0.01) })));
      const [twiceX, twiceY] = [round(add(X, X)).train, round(add(Y, Y)).train];
      return [
        absolute('log10 ‖X‖', inTens(logNorm(X)), 500, 1e-9),
        absolute('log10 of the sum of X', inTens(logSum(X).log), 1000, 1e-9),
        absolute('log10 ‖Y‖', inTens(logNorm(Y)), -1500, 1e-9),
        absolute('log10 ⟨X, Y⟩', inTens(logDot(X, Y).log), -1000, 1e-9),
        absolute('rank of X + X', largestRank(twiceX), 1, 0),
        absolute('an entry of X + X', entry(twiceX, cube(1000, 7)), 2, 1e-10),
        absolute('rank of Y + Y', largestRank(twiceY), 1, 0),
        absolute('log10 ‖Y + Y‖', inTens(logNorm(twiceY)), Math.log10(2) - 1500, 1e-9),
      ];
    },
  },
];
