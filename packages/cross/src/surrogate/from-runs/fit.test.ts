import { createBasis } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { assess, evaluateSurrogate, fitSurrogate, summarize, summarizeRows } from '../index.js';

const law = { distribution: 'uniform', min: -1, max: 1 };
const tableOf = (rows, f) => ({ points: rows.flat(), values: rows.map(f) });
const { nodes } = createBasis({ basis: 'polynomial', law, degree: 6 });
const grid = [...nodes].flatMap((a) => [...nodes].flatMap((b) => [...nodes].map((c) => [a, b, c])));

it('a Gauss grid covers its laws, and is converged only if its levels resolve the model', () => {
  const fit = (f) =>
    fitSurrogate(
      { inputs: { a: law, b: law, c: law }, ...tableOf(grid, f) },
      { method: 'regression' },
    );
  expect(fit(([a, b, c]) => a * b + c ** 3)).toMatchObject({ status: 'converged', warnings: [] });
  const aliased = fit(([a, b, c]) => Math.exp(6 * a) + b + c);
  expect(aliased.error).toBeGreaterThan(1e-3);
  expect(aliased.warnings.join()).not.toMatch(/cover/);
});

it.each([1, 2, 4, 5])('scattered rows of a smooth model give its exact fit, at seed %i', (seed) => {
  const random = createRandom(seed);
  const rows = Array.from({ length: 150 }, () => [0, 0].map(() => 3 * random.uniform() - 1));
  const wide = { distribution: 'uniform', min: -1, max: 2 };
  const table = tableOf(rows, ([a, b]) => Math.exp(a) * (1 + b));
  expect(fitSurrogate({ inputs: { a: wide, b: wide }, ...table }).error).toBeLessThan(1e-6);
});

it('rows stand for the laws, dependence included, and the fit is tame between them', () => {
  const random = createRandom(1);
  const rows = Array.from({ length: 120 }, () => {
    const [u, v] = [random.normal(), random.normal()];
    return [u, 0.9 * u + Math.sqrt(0.19) * v, random.integer(3)];
  });
  const table = tableOf(rows, ([a, , level]) => a + 0.2 * level);
  const result = fitSurrogate({ inputs: ['a', 'b', 'level'], ...table });
  const [{ mean, sobol }] = summarizeRows(result);
  expect(mean).toBeCloseTo(table.values.reduce((a, b) => a + b) / 120, 12);
  expect([sobol.first.b, sobol.total.b, sobol.total.a]).toEqual([
    expect.closeTo(0.8, 0.7),
    expect.closeTo(0, 3),
    expect.closeTo(0.19, 0.7),
  ]);
  expect(evaluateSurrogate(result.surrogate, [0.5, -1, 1.5])[0]).toBeCloseTo(0.8, 2);
});

it('an interrupted fit says so, and does not blame the rows', () => {
  const result = fitSurrogate(
    { inputs: { a: law, b: law, c: law }, ...tableOf(grid, ([a, b, c]) => Math.abs(a + b * c)) },
    { signal: AbortSignal.abort() },
  );
  expect([result.status, result.warnings.join()]).toEqual([
    'aborted',
    expect.stringMatching(/^The fit was interrupted/),
  ]);
});

it('the intervals of an interrupted table count only the rows that were fitted', () => {
  const random = createRandom(1);
  const rows = Array.from({ length: 5000 }, () => [0, 0].map(() => 2 * random.uniform() - 1));
  const table = tableOf(rows, ([a, b]) => a + b + 0.3 * random.normal());
  const result = fitSurrogate(
    { inputs: { a: law, b: law }, ...table },
    { signal: AbortSignal.abort() },
  );
  expect(result).toMatchObject({ status: 'aborted', fittedRuns: 48 });
  const [low, high] = assess(result, summarize(result.surrogate))[0].intervals.mean;
  // No mean of 48 rows is surer than this.
  expect((high - low) / 2).toBeGreaterThan((1.96 * 0.3) / Math.sqrt(48));
});
