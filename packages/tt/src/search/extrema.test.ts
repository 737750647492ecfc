import { test } from '@fast-check/vitest';
import { expand, gap, tabulate, trains } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import { extrema, fromDense, largestMagnitude, ones, rankOne } from '../index.js';

test.prop([trains])('a search of a small train finds what enumeration finds', (x) => {
  const { data } = expand(x);
  if (x.dtype === 'float64') {
    const { smallest, largest } = extrema(x);
    expect(
      gap([smallest.value, largest.value], [Math.min(...data), Math.max(...data)]),
    ).toBeLessThan(1e-12);
  } else {
    const { re, im } = largestMagnitude(x).value;
    const sizes = data.map((value, i) => Math.hypot(value, data[i ^ 1]));
    expect(gap([Math.hypot(re, im)], [Math.max(...sizes)])).toBeLessThan(1e-12);
  }
});

it('a bowl has its least entry at the bottom and its largest in the far corner', () => {
  const { train } = fromDense(
    tabulate([6, 6, 6, 6], (index) => index.reduce((sum, i) => sum + (i - 2) ** 2, 1)),
  );
  expect(extrema(train, { beam: 1 })).toEqual({
    smallest: { index: [2, 2, 2, 2], value: expect.closeTo(1, 10) },
    largest: { index: [5, 5, 5, 5], value: expect.closeTo(37, 10) },
  });
});

it('long trains and long modes need no exponential work', () => {
  expect(extrema(ones(Array(60).fill(2))).largest.value).toBe(1);
  const ramp = { shape: [1000], data: new Float64Array(1000).map((_, i) => i - 400) };
  expect(extrema(rankOne([ramp, ramp]), { beam: 2 }).smallest.value).toBe(-400 * 599);
});
