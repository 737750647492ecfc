import { cross } from '@ranktrain/cross';
import { complete, entries, extrema } from '@ranktrain/tt';
import { absolute, atMost, holds } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { cube, distance, indexSum, largestRank } from './tensors.js';

export const completion: Problem = {
  name: '4. Completion of 2 + sin 0.2s',
  source: 'independent: closed form',
  run() {
    let z = 1;
    const draw = (count: number): [Int32Array, Float64Array] => {
      const indices = new Int32Array(7 * count).map(
        () => (10 * (z = (48271 * z) % (2 ** 31 - 1))) / (2 ** 31 - 1),
      );
      return [
        indices,
        new Float64Array(count).map(
          (_, p) => 2 + Math.sin(0.2 * indexSum(indices.subarray(7 * p, 7 * p + 7))),
        ),
      ];
    };
    const [[indices, values], [others, expected]] = [draw(6000), draw(1000)];
    const { train } = complete({ shape: cube(7, 10), indices, values });
    return [
      atMost('test error', distance(entries(train, others), expected), 1e-6),
      absolute('rank', largestRank(train), 3, 0),
    ];
  },
};

export const extremes: Problem = {
  name: '9. Extrema of a chain of cosines',
  source: 'independent: full enumeration',
  tier: 'quick',
  run() {
    const chain = (i: Int32Array): number =>
      [1, 2, 3, 4, 5, 6, 7].reduce((sum, k) => sum + Math.cos(k + i[k - 1] * (1 + i[k])), 0);
    const { smallest, largest } = extrema(cross(chain, cube(8, 6)).train);
    return [
      absolute('minimum', smallest.value, -6.74242026, 1e-8),
      holds('it is at (1,1,0,3,5,5,1,1)', String(smallest.index) === '1,1,0,3,5,5,1,1'),
      absolute('maximum', largest.value, 6.60458663, 1e-8),
    ];
  },
};
