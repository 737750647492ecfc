import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { completed } from '@ranktrain/core/internal';
import { afterEach, expect, it } from 'vitest';
import { searchSteps } from './kernel/search.js';
import { fitterNamed } from './registry.js';
import { setSpareThread } from './scheduler.js';
import { Stack } from './stacking/stack.js';

const random = createRandom(1);
const [n, d] = [220, 3];
const points = { shape: [n, d], data: new Float64Array(n * d).map(() => random.uniform()) };
const y = new Float64Array(n).map((_, p) =>
  Math.sin(5 * points.data[p * d] * points.data[p * d + 1]),
);
const runs = { points, values: { shape: [n, 1], data: y }, weights: y.map(() => 1) };
const laws = Array(d).fill(createLaw({ distribution: 'uniform', min: 0, max: 1 }));
const names = ['sparse-chaos', 'gaussian-process', 'active-subspace'];
const fitters = Object.fromEntries(names.map((name) => [name, fitterNamed(name)]));
const fitted = () =>
  completed(Stack.of(fitters, runs, { laws })).members.map(
    ({ predictor }) => predictor.predict(points).data,
  );

afterEach(() => setSpareThread(undefined));

it('a spare thread changes no bit, though its answers come late', () => {
  const alone = fitted();
  let [begun, busy] = [0, false];
  setSpareThread({
    ready: () => true,
    begin(search) {
      if (busy) return undefined;
      const copy = structuredClone(search);
      let polls = 0;
      [begun, busy] = [begun + 1, true];
      return () => {
        if (++polls < 5) return undefined;
        busy = false;
        return completed(searchSteps(copy));
      };
    },
  });
  expect(fitted()).toEqual(alone);
  expect(begun).toBeGreaterThan(1);
});
