import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { completed } from '@ranktrain/core/internal';
import { expect, it } from 'vitest';
import { standardValues } from '../surrogate.js';
import { compress } from './compress.js';

it('stays near its tolerance among points that crowd in a corner', () => {
  const [d, tolerance, random] = [7, 0.01, createRandom(1)];
  const laws = Array(d).fill(createLaw({ distribution: 'uniform', min: 0, max: 1 }));
  const f = ({ shape: [count], data }) => ({
    shape: [count, 1],
    data: new Float64Array(count).map((_, p) => {
      const sum = data.subarray(p * d, (p + 1) * d).reduce((a, b) => a + b);
      return sum + 1 / (0.5 + sum) ** 2;
    }),
  });
  const corner = () => ({
    shape: [200, d],
    data: new Float64Array(200 * d).map(() => random.uniform() ** 5),
  });
  const train = completed(
    compress(
      f,
      { inputs: [...'abcdefg'], laws, bases: [] },
      {
        tolerances: [tolerance],
        maxRank: Infinity,
        hurried: () => false,
        runs: 200,
        seed: 1,
        points: corner(),
      },
    ),
  );
  const fresh = corner();
  const found = standardValues(train, fresh.data).data;
  const misses = f(fresh).data.map((y, p) => y - found[p]);
  expect(Math.hypot(...misses) / Math.sqrt(200)).toBeLessThan(3 * tolerance);
});
