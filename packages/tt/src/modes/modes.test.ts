import { test } from '@fast-check/vitest';
import { permuteAxes, take } from '@ranktrain/linalg/ndarray';
import { assertTrain, expand, gap, trainPairs, trains } from '@ranktrain/testing';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  entry,
  kronecker,
  logSum,
  norm,
  ones,
  permute,
  randomTrain,
  reshape,
  reverse,
  scale,
  slice,
  sumModes,
} from '../index.js';

const withOrder = trains.chain((x) =>
  fc.tuple(fc.constant(x), fc.shuffledSubarray([...x.shape.keys()], { minLength: x.shape.length })),
);

test.prop([withOrder])('permuting moves the axes of the dense array', ([x, modes]) => {
  const { train, status } = permute(x, modes);
  assertTrain(train);
  expect(status).toBe('converged');
  expect(gap(expand(train), permuteAxes(expand(x), modes))).toBeLessThan(1e-12);
  expect(
    gap(expand(reverse(x)), permuteAxes(expand(x), [...x.shape.keys()].reverse())),
  ).toBeLessThan(1e-13);
});

test.prop([withOrder])('reshaping keeps the order of the entries', ([x, modes]) => {
  const shape = modes.flatMap((k) => (x.shape[k] === 4 ? [2, 2] : [x.shape[k]]));
  for (const target of [shape, [shape.reduce((a, b) => a * b)]]) {
    const { train } = reshape(x, target);
    assertTrain(train);
    expect(train.shape).toEqual(target);
    expect(gap(expand(train), expand(x))).toBeLessThan(1e-12);
  }
});

test.prop([trains.filter((x) => x.shape.length > 1), fc.nat()])(
  'a slice is that of the dense array, and a sum with one unit weight',
  (x, pick) => {
    const k = pick % x.shape.length;
    const i = pick % x.shape[k];
    const expected = take(expand(x), k, [i]);
    const weights = Array.from({ length: x.shape[k] }, (_, j) => Number(i === j));
    const all = x.shape.map(() => null);
    for (const part of [
      slice(x, all.with(k, i)),
      slice(x, all.with(k, [i])),
      sumModes(x, [k], [weights]),
    ]) {
      assertTrain(part);
      expect(gap(expand(part), expected)).toBeLessThan(1e-12);
    }
  },
);

test.prop([trainPairs])('the norm of a Kronecker product is the product of norms', ([x, y]) => {
  const product = kronecker(x, y);
  expect(product.shape).toEqual([...x.shape, ...y.shape]);
  expect(gap([norm(product)], [norm(x) * norm(y)])).toBeLessThan(1e-12);
});

it('a sum over a thousand modes does not overflow on the way', () => {
  const modes = Array.from({ length: 400 }, (_, k) => k);
  const summed = sumModes(scale(ones(Array(401).fill(10)), 1e-300), modes);
  expect(entry(summed, [3]) / 1e100).toBeCloseTo(1, 10);
  expect(logSum(sumModes(ones(Array(1000).fill(10)), modes)).log / Math.LN10).toBeCloseTo(1000, 8);
});

it('a rank cap on a permutation gives a true bound', () => {
  const x = randomTrain([3, 3, 3, 3], 3);
  const { train, status, error } = permute(x, [0, 2, 1, 3], { maxRank: 3 });
  expect(status).toBe('max-rank');
  expect(gap(expand(train), permuteAxes(expand(x), [0, 2, 1, 3]))).toBeCloseTo(error, 10);
  expect(() => reshape(x, [80])).toThrow('81 entries');
});
