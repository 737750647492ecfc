import { createRandom } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { multiply } from '@ranktrain/linalg';
import { gap, tabulate } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import { sampleSquared, squaredMarginals } from '../algebra/squared.js';
import * as tt from '../index.js';
import { solveToError } from '../solvers/alternating.js';
import { prepareMatrix } from '../solvers/system.js';
import { solveTwoSided } from '../solvers/two-sided.js';
import { AccuracySchedule } from './accuracy.js';
import { quadraticForm } from './quadratic.js';

const laplacian = tabulate([6, 6], ([i, j]) => [2, -1][Math.abs(i - j)] ?? 0);
const A = tt.kroneckerSum([laplacian, laplacian, laplacian]);
const x = tt.randomTrain([6, 6, 6], 2);
const b = tt.apply(A, x);
const distance = (y, z) => tt.norm(tt.subtract(y, z)) / tt.norm(z);

it.each([
  ['stalled', 7, 0, false],
  ['max-rank', 3, 0, true],
  ['noise', 3, 0.1, false],
])('a residual that stays put ends as %s after %i passes', (reason, passes, noise, capped) => {
  const schedule = new AccuracySchedule();
  const reasons = Array.from({ length: passes }, () => schedule.review(1, noise, capped));
  expect(reasons).toEqual([...Array(passes - 1).fill(undefined), reason]);
});

it('targets lie below the residual, never rise, and stop short of the goal', () => {
  const schedule = new AccuracySchedule();
  const norms = [1, 1e-2, 1e-1, 1e-7];
  const targets = norms.map((norm) => schedule.nextTarget(norm, 1, 1e-8));
  targets.forEach((target, k) => expect(target).toBeLessThan(norms[k]));
  expect(targets).toEqual(targets.toSorted((p, q) => q - p));
  expect(targets.at(-1)).toBe(0.5e-8);
});

it('AMEn drops its enrichment, and leaves a solution that it is given alone', () => {
  const { solution, status } = tt.solve(A, b, { tolerance: 1e-9 });
  expect([status, solution.ranks]).toEqual(['converged', x.ranks]);
  expect(tt.solve(A, b, { start: x })).toMatchObject({ status: 'converged', iterations: 0 });
});

it("a caller's own error decides when a solve ends", () => {
  const N = prepareMatrix([{ row: 0, column: 0, operator: A }], 1, 'float64');
  const run = new Run({}, { tolerance: 1e-7, maxIterations: 30 });
  const { solutions, status, error } = solveToError(N, b, tt.ones(x.shape), run, (y) =>
    distance(y, x),
  );
  expect([status, error]).toEqual(['converged', distance(solutions[0], x)]);
  expect(error).toBeLessThan(1e-7);
});

it('a two-sided solve inverts DAD, for D on the first mode', () => {
  const D = tabulate([6, 6], ([i, j]) => (i === j ? 1 / (1 + i / 5) : 0));
  const I = tabulate([6, 6], ([i, j]) => Number(i === j));
  const side = tt.kroneckerOperator([D, I, I]);
  const rhs = tt.apply(side, tt.apply(A, tt.apply(side, x)));
  const sides = { left: (X) => multiply(D, X), right: (X) => multiply(D, X) };
  const run = new Run({}, { tolerance: 1e-9, maxIterations: 30 });
  const { solution, status } = solveTwoSided(A, sides, rhs, tt.ones(x.shape), run);
  expect(status).toBe('converged');
  expect(distance(solution, x)).toBeLessThan(1e-7);
});

it.each(['float64', 'complex128'])('the quadratic form of a %s train is the dense one', (dtype) => {
  const y = tt.randomTrain(x.shape, 3, { dtype });
  const v = { ...tt.toDense(y), shape: [216, 1] };
  const dense = multiply(v, multiply(tt.operatorToDense(A), v), 'adjoint').data[0];
  expect(quadraticForm(A, y) / dense).toBeCloseTo(1, 13);
});

it('the marginals of |x|², and samples of it, are those of the dense array', () => {
  const { data } = tt.toDense(x);
  const shares = (list) => [...list].map((value) => value / list.reduce((p, q) => p + q));
  const [sums, counts] = [new Float64Array(6), new Float64Array(6)];
  data.forEach((value, p) => (sums[Math.floor(p / 6) % 6] += value ** 2));
  sampleSquared(x, 20_000, createRandom()).forEach((i, at) => (counts[i] += Number(at % 3 === 1)));
  expect(gap(shares(squaredMarginals(x)[1]), shares(sums))).toBeLessThan(1e-13);
  expect(gap(shares(counts), shares(sums))).toBeLessThan(0.04);
});
