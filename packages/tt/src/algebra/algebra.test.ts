import { test } from '@fast-check/vitest';
import { norm2, promote } from '@ranktrain/core/ndarray';
import { multiply } from '@ranktrain/linalg';
import { addScaled, identity, scaled } from '@ranktrain/linalg/ndarray';
import { assertTrain, expand, gap, tabulate, trainPairs, trains } from '@ranktrain/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as tt from '../index.js';
import { leftUnfolding, rightUnfolding } from '../internal.js';

const wide = (x) => promote(expand(x), 'complex128');
const parts = (z) => (typeof z === 'number' ? [z, 0] : [z.re, z.im]);
const column = (a) => ({ ...a, shape: [a.data.length / 2, 1] });
const vector = (...values) => ({ shape: [values.length], data: Float64Array.from(values) });
const repeat = (d, value) => Array(d).fill(value);

describe('against dense arrays', () => {
  test.prop([trainPairs])('sums and products are exact, and change no input', ([x, y]) => {
    const before = structuredClone([x, y]);
    const [a, b] = [wide(x), wide(y)];
    const product = a.data.map((_, i, p) =>
      i % 2
        ? p[i] * b.data[i - 1] + p[i - 1] * b.data[i]
        : p[i] * b.data[i] - p[i + 1] * b.data[i + 1],
    );
    for (const [z, expected] of [
      [tt.add(x, y), addScaled(a, 1, b)],
      [tt.subtract(x, y), addScaled(a, -1, b)],
      [tt.scale(x, { re: 2, im: -3 }), scaled(a, { re: 2, im: -3 })],
      [tt.hadamard(x, y), product],
    ]) {
      assertTrain(z);
      expect(gap(wide(z), expected)).toBeLessThan(1e-12);
    }
    expect([x, y]).toEqual(before);
  });

  test.prop([trainPairs])('dot conjugates its first argument', ([x, y]) => {
    expect(
      gap(parts(tt.dot(x, y)), multiply(column(wide(x)), column(wide(y)), 'adjoint')),
    ).toBeLessThan(1e-11);
  });

  test.prop([trains, fc.nat()])('orthogonalising leaves the norm in the centre', (x, pick) => {
    const centre = pick % x.shape.length;
    const y = tt.orthogonalize(x, centre);
    assertTrain(y);
    expect(gap(expand(y), expand(x))).toBeLessThan(1e-12);
    y.cores.forEach((core, k) => {
      const [L, R] = [leftUnfolding(core), rightUnfolding(core)];
      const gram = k < centre ? multiply(L, L, 'adjoint') : multiply(R, R, 'plain', 'adjoint');
      if (k !== centre) expect(gap(gram, identity(gram.shape[0], x.dtype))).toBeLessThan(1e-13);
    });
  });

  test.prop([trains, fc.constantFrom(0.5, 0.1, 1e-8), fc.constantFrom(1, 2, Infinity)])(
    'compression reports its true error, and converges only within the tolerance',
    (x, tolerance, maxRank) => {
      for (const result of [
        tt.round(x, { tolerance, maxRank }),
        tt.fromDense(expand(x), { tolerance, maxRank }),
      ]) {
        assertTrain(result.train);
        expect(result.error).toBeCloseTo(gap(expand(result.train), expand(x)), 11);
        expect(result.status).toBe(result.error <= tolerance ? 'converged' : 'max-rank');
        expect(Math.max(...result.train.ranks)).toBeLessThanOrEqual(maxRank);
      }
    },
  );
});

describe('edge cases', () => {
  it('the tolerance decides the rank', () => {
    const a = tabulate([4, 4], ([i, j]) => (i === j ? 1e-3 ** i : 0));
    expect(
      [1e-2, 1e-5, 1e-8].map((tolerance) => tt.fromDense(a, { tolerance }).train.ranks[1]),
    ).toEqual([1, 2, 3]);
  });

  it('a long train overflows nowhere', () => {
    const x = tt.ones(repeat(1200, 2));
    expect(tt.norm(x) / 2 ** 600).toBeCloseTo(1, 11);
    expect(tt.logNorm(x)).toBeCloseTo(600 * Math.LN2, 10);
    expect(tt.entry(tt.round(x).train, repeat(1200, 1))).toBeCloseTo(1, 11);
    expect(tt.logDot(x, tt.scale(x, -1))).toEqual({
      phase: -1,
      log: expect.closeTo(1200 * Math.LN2, 9),
    });
    expect(tt.mean(x)).toBe(1);
  });

  it('a sum aligns terms that hold their scales in different cores', () => {
    const factors = [1e300, 1e300, 1e-300, 1e-300];
    const [x, y] = [factors, factors.toReversed()].map((f) =>
      tt.rankOne(f.map((c) => vector(c, c))),
    );
    const z = tt.add(x, y);
    expect(
      gap([tt.entry(z, [0, 1, 0, 1]), tt.sum(z), tt.norm(z), tt.dot(z, z)], [2, 32, 8, 64]),
    ).toBeLessThan(1e-14);
    expect(gap(tt.toDense(tt.round(z).train), repeat(16, 2))).toBeLessThan(1e-14);
  });

  it('zero rounds, normalises and adds', () => {
    const z = tt.zeros(repeat(10, 2));
    const b = tt.fromDense(tabulate(z.shape, (i) => i.reduce((p, q) => p + q))).train;
    expect(tt.round(tt.add(z, z)).train).toEqual(z);
    expect([tt.norm(z), tt.norm(tt.normalize(z)), tt.logNorm(z)]).toEqual([0, 0, -Infinity]);
    const { train } = tt.round(tt.add(z, b));
    expect(train.ranks).toEqual([1, ...repeat(9, 2), 1]);
    expect(tt.sum(train)).toBeCloseTo(5120, 9);
  });

  it('the distance between close trains keeps its digits', () => {
    const a = tt.rankOne(repeat(20, vector(0.6, 0.8)));
    const b = tt.add(a, tt.scale(tt.rankOne(repeat(20, vector(1, 0))), 1e-10));
    expect(Math.abs(tt.norm(tt.subtract(b, a)) - 1e-10)).toBeLessThan(1e-13);
  });

  it('one mode, and modes of size 1', () => {
    const x = tt.rankOne([vector(3, 4)]);
    expect([tt.dot(x, x), ...tt.toDense(tt.add(x, x)).data]).toEqual([25, 6, 8]);
    expect(tt.round(x).train).toEqual(x);
    const { train } = tt.round(
      tt.fromDense(tabulate([1, 3, 1, 2, 1], (i) => (i[1] + 1) * (i[3] + 1))).train,
    );
    expect([train.shape, train.ranks]).toEqual([[1, 3, 1, 2, 1], repeat(6, 1)]);
    expect(gap([tt.sum(train), tt.norm(train)], [18, Math.sqrt(70)])).toBeLessThan(1e-14);
  });

  it('complex trains conjugate', () => {
    const x = tt.rankOne(
      repeat(3, { shape: [2], dtype: 'complex128', data: Float64Array.of(1, 0, 0, 1) }),
    );
    expect(gap(parts(tt.dot(x, x)), [8, 0])).toBe(0);
    expect(gap(parts(tt.dot(tt.scale(x, { re: 0, im: 1 }), x)), [0, -8])).toBe(0);
    expect(norm2(parts(tt.dot(tt.conjugate(x), x)))).toBe(0);
    expect(tt.fromDense(tt.toDense(x)).train.ranks).toEqual([1, 1, 1, 1]);
  });

  it('the first index is the most significant', () => {
    const { train } = tt.fromDense({ ...vector(0, 1, 2, 3, 4, 5, 6, 7), shape: [2, 2, 2] });
    expect(tt.entry(train, [1, 0, 0])).toBeCloseTo(4, 13);
  });

  it('bad input is refused with its place', () => {
    const x = tt.ones([3, 3, 3]);
    expect(() => tt.fromDense(tabulate(x.shape, (i) => (String(i) === '1,2,0' ? NaN : 1)))).toThrow(
      '(1, 2, 0)',
    );
    expect(() => tt.round(x, { tolerance: NaN })).toThrow('tolerance');
    expect(() => tt.round(x, { maxrank: 2 })).toThrow('did you mean "maxRank"');
    expect(() => tt.add(x, tt.ones([3, 4, 3]))).toThrow('mode 1 has size 3 in x but 4 in y');
    expect(() => tt.entries(x, Int32Array.of(0, 0, 0, 0, -1, 0))).toThrow('indices[1][1]');
    expect(() => tt.norm(tt.round(x))).toThrow('.train');
    expect(() => tt.toDense(tt.ones(repeat(60, 2)))).toThrow(
      expect.objectContaining({ code: 'too-large' }),
    );
    expect(tt.sum(tt.ones(repeat(60, 2)))).toBe(2 ** 60);
  });
});
