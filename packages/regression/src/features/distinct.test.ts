import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { NodeCache } from './distinct.js';

it('a cache gives the functions at any values, and computes those of a grid once', () => {
  let computed = 0;
  const cache = new NodeCache((x) => {
    computed += x.length;
    return { shape: [2, x.length], data: Float64Array.of(...x, ...x.map(Math.exp)) };
  });
  const random = createRandom(1);
  const costOf = (count, draw) => {
    const [x, rows, before] = [new Float64Array(count).map(draw), new Int32Array(count), computed];
    const { data } = cache.lookUp(x, rows);
    expect([...rows].map((row) => [data[2 * row], data[2 * row + 1]])).toEqual(
      [...x].map((value) => [value, Math.exp(value)]),
    );
    return computed - before;
  };
  const grid = (nodes, shift) => (_, p) => shift + (p % nodes) / 8;
  expect(costOf(200, grid(30, 0))).toBe(30);
  expect(costOf(200, grid(40, 0))).toBe(10);
  expect(costOf(200, grid(50, 100))).toBe(50);
  expect(costOf(200, () => random.uniform())).toBe(200);
  expect(costOf(200, grid(30, 0))).toBe(30);
});
