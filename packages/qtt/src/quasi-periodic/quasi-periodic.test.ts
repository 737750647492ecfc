import { test } from '@fast-check/vitest';
import { use } from '@ranktrain/core';
import { tabulate } from '@ranktrain/testing';
import { kroneckerSum, norm, ones, solve, subtract, toDense } from '@ranktrain/tt';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { qttPlugin } from '../index.js';
import { solveFixedPoint, solveQuasiPeriodic, valueAt } from './index.js';

const { PI, cos, sin, sqrt } = Math;
const between = (min, max) =>
  fc.integer({ min: 0, max: 100 }).map((k) => min + ((max - min) * k) / 100);
const midpoints = (count) => Array.from({ length: count }, (_, k) => (k + 0.5) / count);

describe('the bounds enclose the true error', () => {
  test.prop(
    [
      between(1, 9),
      between(0.2, 0.8),
      fc.integer({ min: 2, max: 7 }),
      fc.integer({ min: 20, max: 70 }),
      fc.integer({ min: 1, max: 8 }),
    ],
    { numRuns: 8 },
  )(
    'on a line, with jumps inside the elements',
    (contrast, share, cells, elements, maxIterations) => {
      const a = (x) => (1 + x) * ((x * cells) % 1 < share ? contrast : 1);
      const problem = {
        size: [1],
        a: [[a]],
        f: 1,
        ratioBounds: [1, 2 * contrast],
        jumps: [{ at: [0, share / cells], period: 1 / cells }],
      };
      const { train, bounds, guaranteed } = solveQuasiPeriodic(problem, {
        elements,
        method: 'fixed-point',
        maxIterations,
      });
      const [nodal, xs] = [[0, ...toDense(train).data], midpoints(60_000)];
      const c = xs.reduce((sum, x) => sum + x / a(x), 0) / xs.reduce((sum, x) => sum + 1 / a(x), 0);
      const slope = (e) => elements * (nodal[e + 1] - nodal[e]);
      const error = sqrt(
        xs.reduce((sum, x) => sum + ((c - x) / a(x) - slope(Math.floor(x * elements))) ** 2, 0) /
          xs.length,
      );
      expect([guaranteed, bounds.lower <= error, error <= bounds.upper]).toEqual([
        true,
        true,
        true,
      ]);
    },
  );

  test.prop(
    [between(0.1, 0.8), between(3, 12), between(-0.3, 0.3), fc.integer({ min: 1, max: 5 })],
    { numRuns: 4 },
  )('in the plane, with a matrix coefficient', (size, k, skew, maxIterations) => {
    // u = sin πx sin πy, and a = g·[1 skew; skew 1].
    const g = (x, y) => 1 + size * sin(k * x) * cos(k * y);
    const grad = (x, y) => [PI * cos(PI * x) * sin(PI * y), PI * sin(PI * x) * cos(PI * y)];
    const f = ([x, y]) => {
      const [[ux, uy], gx, gy] = [
        grad(x, y),
        size * k * cos(k * x) * cos(k * y),
        -size * k * sin(k * x) * sin(k * y),
      ];
      return (
        2 * PI ** 2 * g(x, y) * (sin(PI * x) * sin(PI * y) - skew * cos(PI * x) * cos(PI * y)) -
        gx * (ux + skew * uy) -
        gy * (uy + skew * ux)
      );
    };
    const matrix = [
      [1, skew],
      [skew, 1],
    ];
    const a = [
      { factors: [1, 1], matrix },
      { factors: [(x) => size * sin(k * x), (y) => cos(k * y)], matrix },
    ];
    const ratioBounds = [(1 - size) * (1 - Math.abs(skew)), (1 + size) * (1 + Math.abs(skew))];
    const { train, bounds } = solveQuasiPeriodic(
      { size: [1, 1], a, f, ratioBounds },
      { elements: 16, method: 'fixed-point', maxIterations },
    );
    const { data } = toDense(train);
    const v = (i, j) => (i % 16 && j % 16 ? data[15 * (i - 1) + j - 1] : 0);
    const squares = midpoints(160).flatMap((x) =>
      midpoints(160).map((y) => {
        const [i, j, s, t] = [Math.floor(16 * x), Math.floor(16 * y), (16 * x) % 1, (16 * y) % 1];
        const vx = (1 - t) * (v(i + 1, j) - v(i, j)) + t * (v(i + 1, j + 1) - v(i, j + 1));
        const vy = (1 - s) * (v(i, j + 1) - v(i, j)) + s * (v(i + 1, j + 1) - v(i + 1, j));
        return (16 * vx - grad(x, y)[0]) ** 2 + (16 * vy - grad(x, y)[1]) ** 2;
      }),
    );
    const error = sqrt(squares.reduce((sum, square) => sum + square) / squares.length);
    expect([bounds.lower <= error, error <= bounds.upper]).toEqual([true, true]);
  });
});

it('refinement meets an accuracy, and sampled bounds are called estimates', () => {
  const found = solveQuasiPeriodic(
    { size: [2], a: ([x]) => 1 / (2 + sin(512 * PI * x)), f: 1 },
    { energyTolerance: 0.03 },
  );
  expect(found).toMatchObject({
    status: 'converged',
    guaranteed: false,
    warnings: [expect.stringMatching(/estimates/)],
  });
  expect(found.bounds.upper).toBeLessThanOrEqual(0.03 * found.norm);
  expect(valueAt(found, [1])).toBeCloseTo(1, 2);
});

describe('three rough terms in the plane', () => {
  const wave = (k, phase) => (x) => sin(k * x + phase);
  const a = [
    [4, 1],
    [wave(45, 0), wave(37, 1)],
    [wave(23, 2), wave(51, 0)],
    [wave(31, 1), wave(17, 2)],
  ];
  const problem = { size: [1, 1], a, f: 1, ratioBounds: [1, 7] };

  it('are rounded to their accuracy, and move no further than the bounds allow for', () => {
    const [found, full] = [{ energyTolerance: 0.3 }, { truncation: 1e-10 }].map((options) =>
      solveQuasiPeriodic(problem, { elements: 48, ...options }),
    );
    expect([found.status, found.elements[0], full.status]).toEqual(['converged', 48, 'converged']);
    expect(found.train.ranks[1]).toBeLessThan(full.train.ranks[1] / 2);
    expect(found.bounds.rounding).toBeLessThan(0.05 * found.bounds.upper);
    expect(Math.abs(found.norm - full.norm)).toBeLessThan(2 * found.bounds.rounding);
    expect(found.work / full.work).toBeCloseTo(1, 3);
  });

  it('on a given mesh, lose the rank that six digits do not need, and no digit', () => {
    const [found, full] = [{}, { tolerance: 1e-6 }].map((options) =>
      solveQuasiPeriodic(problem, { elements: 128, ...options }),
    );
    expect([found.status, found.train.ranks[1] < 50, full.train.ranks[1] > 100]).toEqual([
      'converged',
      true,
      true,
    ]);
    expect(norm(subtract(found.train, full.train)) / norm(full.train)).toBeLessThan(
      1.1 * found.error,
    );
    expect(found.work / full.work).toBeCloseTo(1, 8);
  });

  it.each(['dense', 'qtt'])('stop in the set-up of %s factors', (factors) => {
    const found = solveQuasiPeriodic(problem, { elements: 4096, factors, maxSeconds: 0 });
    expect(found).toMatchObject({ status: 'max-time', iterations: 0, bounds: { upper: Infinity } });
    expect(valueAt(found, [0.5, 0.5])).toBe(0);
  });

  it('keep the last mesh that had bounds, if a signal comes in the set-up of the next', () => {
    const stop = new AbortController();
    let solved = false;
    const f = [[(x) => (solved && stop.abort(), 1 + x), 1]];
    const options = {
      elements: 16,
      energyTolerance: 0.01,
      onProgress: ({ partial }) => (solved ||= !partial),
    };
    const found = solveQuasiPeriodic({ ...problem, f }, { ...options, signal: stop.signal });
    expect(found).toMatchObject({
      status: 'aborted',
      elements: [16, 16],
      error: found.bounds.upper / found.norm,
    });
    expect(found.error).toBeLessThan(2);
  });
});

it('constants on subdomains contract better, and every variant finds one solution', () => {
  const problem = { size: [1, 2], a: [[(x) => (x < 0.5 ? 1 : 20), (y) => 2 + sin(9 * y)]], f: 1 };
  const [plain, cut, lumped] = [[{}], [{ a0: { cuts: [[0.5], [1]] } }], [{}, { lumped: true }]].map(
    ([more, options]) => solveQuasiPeriodic({ ...problem, ...more }, { elements: 24, ...options }),
  );
  expect([plain, cut].map(({ contraction }) => contraction.factor)).toEqual([
    expect.closeTo(59 / 61, 3),
    expect.closeTo(0.5, 3),
  ]);
  expect(cut.work / plain.work).toBeCloseTo(1, 6);
  expect(lumped.work / plain.work).toBeCloseTo(1, 1);
});

it('the bare iteration and the registered inverse solve a Kronecker sum', () => {
  use(qttPlugin);
  const line = (c) =>
    tabulate([12, 12], ([i, j]) => c * (i === j ? 2 : -Number(Math.abs(i - j) === 1)));
  const [A, A0, b] = [
    kroneckerSum([line(1), line(3)]),
    kroneckerSum([line(1), line(1)]),
    ones([12, 12]),
  ];
  const found = solveFixedPoint(
    { A, b, inverse: (r) => solve(A0, r).solution, ratioBounds: [1, 3] },
    { tolerance: 1e-4 },
  );
  expect([found.status, found.iterations <= 14]).toEqual(['converged', true]);
  expect(
    solve(A, b, { method: 'cg', precondition: 'exponential-sum', tolerance: 1e-4 }).iterations,
  ).toBeLessThan(14);
});

it('a coefficient that is not positive, and false bounds, are named with a point', () => {
  expect(() => solveQuasiPeriodic({ size: [1], a: ([x]) => sin(9 * x), f: 1 })).toThrow(
    /^a at \(0\.\d+\): expected a positive/,
  );
  expect(() =>
    solveQuasiPeriodic({ size: [1], a: ([x]) => 1 + x, f: 1, ratioBounds: [1, 1.5] }),
  ).toThrow(/^ratioBounds: .* at \(0\./);
});
