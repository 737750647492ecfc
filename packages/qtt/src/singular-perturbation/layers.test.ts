import { use } from '@ranktrain/core';
import { multiply, solveDense } from '@ranktrain/linalg';
import { gap, tabulate } from '@ranktrain/testing';
import { ones, operatorFromDense, operatorToDense, solve, toDense } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import { qttPlugin } from '../index.js';
import { layerOperators, loosestSolution, slopeAt, solveLayers, valueAt } from './index.js';

/** The P1 matrix of −δ²u″ + u with a free right end, for hats of unit norm. */
const p1 = (n, delta) =>
  tabulate([n, n], ([i, j]) =>
    i === j
      ? (i < n - 1 ? 2 : 1) * ((delta * n) ** 2 + 1 / 3)
      : Math.abs(i - j) === 1
        ? 1 / 6 - (delta * n) ** 2
        : 0,
  );

it('the cores expand to the multilevel sum C, and to CAC', () => {
  const [n, delta] = [64, 0.05];
  const hat = (level, node, i) => Math.max(0, 1 - Math.abs(((i + 1) * 2 ** level) / n - node));
  const term = (level, i, j) =>
    Array.from(
      { length: 2 ** level },
      (_, k) => hat(level, k + 1, i) * hat(level, k + 1, j),
    ).reduce((a, b) => a + b);
  const C = tabulate([n, n], ([i, j]) =>
    [0, 1, 2, 3, 4, 5, 6].reduce(
      (sum, level) => sum + (Math.min(2 ** -level / delta, 1) * 2 ** level * term(level, i, j)) / n,
      0,
    ),
  );
  const found = layerOperators({ delta, right: { slope: 0 } }, { bits: 6, weights: 'robust' });
  expect(gap(operatorToDense(found.C), C)).toBeLessThan(1e-12);
  expect(gap(operatorToDense(found.B), multiply(C, multiply(p1(n, delta), C)))).toBeLessThan(1e-12);
});

it('the registered preconditioner cuts the steps of CG', () => {
  use(qttPlugin);
  const [matrix, shape] = [p1(128, 0.3), Array(7).fill(2)];
  const { solution, iterations } = solve(operatorFromDense(matrix, shape).operator, ones(shape), {
    method: 'cg',
    precondition: 'bpx',
    tolerance: 1e-6,
  });
  expect(
    gap(
      toDense(solution),
      solveDense(
        matrix,
        tabulate([128], () => 1),
      ),
    ),
  ).toBeLessThan(1e-5);
  expect(iterations).toBeLessThan(45);
});

describe('u = exp(−x/δ) + cos x, with c = 2 + sin 3x', () => {
  const delta = 1e-4;
  const c = (x) => 2 + Math.sin(3 * x);
  const u = (x) => Math.exp(-x / delta) + Math.cos(x);
  const f = (x) => c(x) * u(x) - Math.exp(-x / delta) + delta ** 2 * Math.cos(x);

  it.each([u(1), { slope: -Math.sin(1) }])('is found with %o at the right end', (right) => {
    const found = solveLayers({ delta, c, f, left: 2, right }, { bits: 22, tolerance: 1e-8 });
    expect(found.status).toBe('converged');
    for (const x of [0, delta, 0.3]) expect(valueAt(found, x)).toBeCloseTo(u(x), 5);
    expect(valueAt(found, { fromRight: delta })).toBeCloseTo(u(1 - delta), 5);
    expect(delta * slopeAt(found, delta)).toBeCloseTo(-Math.exp(-1), 2);
    expect(found.integral).toBeCloseTo(delta + Math.sin(1), 7);
    expect(found.balancedNorm ** 2 - found.energyNorm ** 2).toBeCloseTo(0.5, 3);
  });
});

it('a signal during the sampling of c ends the solve, and the search for a tolerance', () => {
  const stop = new AbortController();
  let calls = 0;
  const c = (x) => (++calls === 100 && stop.abort(), 2 + Math.sin(300 * x * x));
  const found = loosestSolution({ delta: 1e-9, c, right: 1 }, () => 1, { signal: stop.signal });
  expect(found).toMatchObject({ status: 'aborted', iterations: 0, ends: [0, 1] });
  expect(calls).toBeLessThan(20_000);
});

it('bad data are named', () => {
  expect(() => solveLayers({ delta: 0.1, c: (x) => x - 0.5 })).toThrow(
    /^c\([\d.e-]*\): expected a positive/,
  );
  expect(() => solveLayers({ delta: 0 })).toThrow(/^delta/);
  expect(() => solveLayers({ delta: 1 }, { bits: 51 })).toThrow(/^bits/);
});
