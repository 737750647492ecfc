import { registered, use } from '@ranktrain/core';
import * as sparse from '@ranktrain/linalg/sparse';
import { expect, test } from 'vitest';
import { checkTrainSolver } from '../conformance.js';
import * as tt from '../index.js';
import { trainSolversPlugin } from './methods.js';

const A = tt.kroneckerSum([3, 4].map((n) => sparse.fromBands(n, { [-1]: -1, 0: 2, 1: -1 })));
const b = tt.ones([3, 4]);

function richardson(A, b, { tolerance, maxIterations = 500 }) {
  let solution = tt.zeros(b.shape);
  for (let iterations = 1; ; iterations++) {
    const r = tt.subtract(b, tt.apply(A, solution));
    if (tt.norm(r) <= tolerance * tt.norm(b) || iterations >= maxIterations)
      return { solution, iterations };
    solution = tt.round(tt.add(solution, tt.scale(r, 1 / 6))).train;
  }
}

test.each(Object.entries(trainSolversPlugin.trainSolvers))('%s conforms', (_, method) => {
  expect(checkTrainSolver(method)).toEqual([]);
});

test("a stranger's method stands in the registry beside MALS", () => {
  use({ name: 'stranger', trainSolvers: { richardson } });
  const [theirs, ours] = ['richardson', 'mals'].map((method) => tt.solve(A, b, { method }));
  expect(theirs.status).toBe('converged');
  expect(tt.norm(tt.subtract(theirs.solution, ours.solution))).toBeLessThan(1e-6);
  expect(registered()).toContainEqual({
    kind: 'trainSolvers',
    name: 'mals',
    plugin: '@ranktrain/tt',
  });
  expect(checkTrainSolver(richardson)).toEqual([]);
});

test('a false claim of convergence is not passed on', () => {
  const boast = (_, rhs) => ({ solution: tt.zeros(rhs.shape), status: 'converged', error: 0 });
  expect(tt.solve(A, b, { method: boast })).toMatchObject({ status: 'stalled', error: 1 });
  expect(checkTrainSolver(boast)).toHaveLength(2);
  expect(() => tt.solve(A, b, { method: () => undefined })).toThrow('method(A, b).solution');
});
