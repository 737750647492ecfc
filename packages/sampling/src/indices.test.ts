import { uniformPoints } from '@ranktrain/linalg/internal';
import {
  fromCores,
  fromDense,
  ones,
  randomTrain,
  rankOne,
  scale,
  toDense,
  zeros,
} from '@ranktrain/tt';
import { expect, test } from 'vitest';
import { sampleIndices } from './index.js';

const positive = (shape, rank) =>
  fromCores(
    randomTrain(shape, rank).cores.map((core) => ({ ...core, data: core.data.map(Math.abs) })),
  );

const pair = (...values) => ({ shape: [2], data: Float64Array.from(values) });

test('Threefry gives its published vector', () => {
  const [first] = uniformPoints([0, 0], 1, 0, new Float64Array(1));
  expect(first).toBe(((0x6b200159 >>> 6) * 2 ** 26 + (0x99ba4efe >>> 6) + 0.5) / 2 ** 52);
});

test('frequencies follow the dense array, also from cores of mixed sign', () => {
  const dense = toDense(positive([3, 4, 5], 3));
  dense.data.fill(0, 10, 17);
  const count = 100_000;
  const indices = sampleIndices(fromDense(dense).train, count);
  const seen = new Float64Array(60);
  for (let p = 0; p < count; p++)
    seen[20 * indices[3 * p] + 5 * indices[3 * p + 1] + indices[3 * p + 2]]++;
  const total = dense.data.reduce((a, b) => a + b);
  const expected = dense.data.map((mass) => (count * mass) / total);
  expect([...seen.subarray(10, 17)]).toEqual(new Array(7).fill(0));
  const chiSquared = expected.reduce((sum, e, i) => sum + (e && (seen[i] - e) ** 2 / e), 0);
  expect(chiSquared).toBeGreaterThan(25);
  expect(chiSquared).toBeLessThan(90);
});

test('a sample depends on its seed and number alone', () => {
  const x = positive([5, 9, 2, 7], 6);
  const whole = sampleIndices(x, 9000, { seed: 3 });
  expect(sampleIndices(x, 301, { seed: 3, first: 8001 })).toEqual(
    whole.subarray(4 * 8001, 4 * 8302),
  );
  expect(sampleIndices(x, 50, { seed: 4 })).not.toEqual(whole.subarray(0, 200));
  expect(sampleIndices(x, 0)).toHaveLength(0);
});

test('a sum far outside the range of doubles does no harm', () => {
  for (const size of [1e-200, 1e200]) {
    const x = rankOne(new Array(600).fill(pair(size, 3 * size)));
    const indices = sampleIndices(x, 100);
    expect(indices.reduce((a, b) => a + b) / indices.length).toBeCloseTo(0.75, 1);
  }
});

test('what is no probability is refused', () => {
  expect(() => sampleIndices(zeros([2, 2]), 1)).toThrow(/sum, but it is zero/);
  expect(() => sampleIndices(scale(ones([2]), -1), 1)).toThrow(/negative/);
  expect(() => sampleIndices(rankOne([pair(3, -1)]), 100)).toThrow(/25% of its mass/);
  expect(() => sampleIndices(scale(ones([2]), { re: 0, im: 1 }), 1)).toThrow(/real train/);
  expect(() => sampleIndices(ones([2]), 1.5)).toThrow(/count/);
  expect(() => sampleIndices(ones([2]), 2 ** 40)).toThrow(/these samples/);
});
