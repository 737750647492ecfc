import { test } from '@fast-check/vitest';
import { assertTrain, expand, gap, tabulate, trains } from '@ranktrain/testing';
import { entry, mean, norm, sum, toDense } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import { cross, crossAsync } from '../index.js';

const total = (index) => index.reduce((a, b) => a + b);
const cube = (d, n) => new Array(d).fill(n);
const hilbert = (index) => 1 / (1 + total(index));

test.prop([trains])('cross recovers any train, real or complex, from its entries', (x) => {
  const { train, status } = cross((index) => entry(x, [...index]), x.shape);
  assertTrain(train);
  expect(train.dtype).toBe(x.dtype);
  expect(status).toBe(norm(x) === 0 ? 'only-zeros' : 'converged');
  expect(gap(expand(train), expand(x))).toBeLessThan(1e-9);
});

describe('cross finds what a sweep alone would miss', () => {
  it('a coupling of three distant modes', () => {
    const { train } = cross((i) => 1 + (i[0] & i[6] & i[13]), cube(14, 2));
    expect(Math.max(...train.ranks)).toBe(2);
    expect(sum(train)).toBeCloseTo(18432, 6);
  });

  it('a peak whose surroundings underflow, given a hint; without one it says so', () => {
    const f = (index) => Math.exp(-40 * index.reduce((s, i) => s + (i - 40) ** 2, 0));
    const { train } = cross(f, cube(8, 64), { hints: [cube(8, 40)] });
    expect(train.ranks).toEqual(cube(9, 1));
    expect(sum(train)).toBeCloseTo(1, 14);
    expect(cross(f, cube(8, 64)).status).toBe('only-zeros');
  });
});

describe('degenerate functions and shapes', () => {
  const linear = (index) => index.reduce((a, bit) => 2 * a + bit);
  it.each([
    ['a constant', () => 7, cube(6, 2), 448, 1],
    ['a step', (i) => Number(linear(i) >= 11), cube(6, 2), 53, 2],
    ['zero', () => 0, cube(6, 2), 0, 1],
    ['ranks that the shape caps', (i) => 1 + total(i), [2, 3, 2], 36, 2],
    ['one mode', ([i]) => 3 + i, [2], 7, 1],
    ['modes of size 1', (i) => (i[1] + 1) * (i[3] + 1), [1, 3, 1, 2, 1], 18, 1],
  ])('%s', (_, f, shape, expected, rank) => {
    const { train } = cross(f, shape);
    assertTrain(train);
    expect(train.shape).toEqual(shape);
    expect(sum(train)).toBeCloseTo(expected, 10);
    expect(Math.max(...train.ranks)).toBe(rank);
  });
});

describe('the function', () => {
  const batch = (points) =>
    Array.from({ length: points.length / 2 }, (_, p) => points[2 * p] + 10 * points[2 * p + 1]);

  it('may be pointwise or batched', () => {
    for (const f of [([i, j]) => i + 10 * j, { batch }]) {
      const { train } = cross(f, [3, 4]);
      expect(sum(train)).toBeCloseTo(192, 10);
      expect(entry(train, [2, 1])).toBeCloseTo(12, 10);
    }
  });

  it('may return lists, which become a last mode', () => {
    const { train } = cross((i) => [hilbert(i), total(i)], [4, 5, 6]);
    const expected = tabulate([4, 5, 6, 2], (i) => (i.pop() ? total(i) : hilbert(i)));
    expect(gap(toDense(train), expected)).toBeLessThan(1e-10);
  });

  it('is refused with both lengths if a batch is short', () => {
    expect(() => cross({ batch: (points) => batch(points).slice(1) }, [3, 4])).toThrow(
      /expected \d+ numbers for \d+ points, got \d+/,
    );
  });

  it('is refused with the index if it is not finite', () => {
    expect(() => cross(() => Infinity, [3, 3])).toThrow(
      /f\(\d, \d\): expected a finite number, got Infinity/,
    );
    expect(() => cross(hilbert, [3, 3], { tolerance: NaN })).toThrow(/^tolerance/);
  });

  it('is never asked twice, and every call is counted', () => {
    const asked = [];
    const { evaluations } = cross((i) => (asked.push(String(i)), hilbert(i)), cube(5, 6));
    expect([asked.length, new Set(asked).size]).toEqual([evaluations, evaluations]);
  });
});

describe('limits are reported truthfully', () => {
  const exact = tabulate(cube(5, 8), hilbert);
  it.each([
    [{ maxRank: 3 }, 'max-rank'],
    [{ maxEvaluations: 800 }, 'max-evaluations'],
    [{ maxIterations: 1 }, 'max-iterations'],
    [{ tolerance: 1e-5 }, 'converged'],
  ])('%o gives %s', (options, status) => {
    const result = cross(hilbert, cube(5, 8), options);
    expect(result.status).toBe(status);
    expect(result.evaluations).toBeLessThanOrEqual(options.maxEvaluations ?? Infinity);
    expect(Math.abs(Math.log(result.error / gap(toDense(result.train), exact)))).toBeLessThan(
      Math.log(3),
    );
  });

  it('an abort returns although the function hangs', async () => {
    const control = new AbortController();
    let calls = 0;
    const f = (i) => (++calls < 600 ? hilbert(i) : new Promise(() => control.abort()));
    const { status, train } = await crossAsync(f, cube(5, 8), { signal: control.signal });
    expect(status).toBe('aborted');
    expect(mean(train)).toBeGreaterThan(0);
  });
});

it('a seed gives the same points and bits, in whatever order runs finish', async () => {
  const asked = [[], []];
  const first = cross((i) => (asked[0].push(String(i)), hilbert(i)), [6, 6, 6], { seed: 7 });
  cross(hilbert, [6, 6, 6], { seed: 8 });
  const waiting = [];
  const reversed = (i) =>
    new Promise((resolve) => {
      asked[1].push(String(i));
      waiting.push(() => resolve(hilbert(i)));
      setTimeout(() => waiting.pop()());
    });
  const second = await crossAsync(reversed, [6, 6, 6], { seed: 7, concurrency: Infinity });
  expect(asked[1]).toEqual(asked[0]);
  expect(second.train).toEqual(first.train);
});
