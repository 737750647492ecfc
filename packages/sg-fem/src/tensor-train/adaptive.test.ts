import { boxMesh, evaluate } from '@ranktrain/fem';
import { describe, expect, test } from 'vitest';
import { adaptDiffusionTrain } from './index.js';

// The coefficient is constant in space, so u = x(1 − x)/(2a), and E[1/a] is nearly log(3)/2.
const problem = { mesh: boxMesh([4]), coefficient: { mean: 2, modes: [1, 1e-9] }, source: 1 };

test('it refines the mesh and the degrees, and leaves out a variable that does not matter', () => {
  const { status, mean, degrees, mesh, coefficients, error } = adaptDiffusionTrain(problem, {
    tolerance: 0.01,
  });
  expect(status).toBe('converged');
  expect([degrees[1], coefficients.shape[2]]).toEqual([0, 1]);
  expect(degrees[0]).toBeGreaterThan(2);
  expect(evaluate(mean, [[0.5]])[0]).toBeCloseTo(Math.log(3) / 16, 4);
  // The relative error in energy of linear elements on a parabola is about the mesh size.
  expect(error * mesh.cellCount).toBeGreaterThan(0.8);
  expect(error * mesh.cellCount).toBeLessThan(2);
});

test('it keeps the mesh if asked, and stops on its size', () => {
  expect(adaptDiffusionTrain(problem, { tolerance: 1e-5, refineMesh: false })).toMatchObject({
    status: 'converged',
    mesh: problem.mesh,
  });
  expect(adaptDiffusionTrain(problem, { tolerance: 1e-5, maxSize: 100 }).status).toBe('max-size');
});

test('an abort returns the last whole solve', () => {
  const controller = new AbortController();
  let polls = 0;
  // It fires within the third solve, after the check that ends the second.
  const signal = {
    get aborted() {
      return controller.signal.aborted && ++polls > 1;
    },
  };
  const onProgress = ({ iteration }) => iteration === 2 && controller.abort();
  const cut = adaptDiffusionTrain(problem, { tolerance: 1e-5, signal, onProgress });
  const whole = adaptDiffusionTrain(problem, { tolerance: 1e-5, maxIterations: 2 });
  expect(cut).toEqual({ ...whole, status: 'aborted' });
});

describe('the residual estimator', () => {
  const once = (given) => adaptDiffusionTrain(given, { estimator: 'residual', maxIterations: 1 });

  test('has its closed form on a rod with a random source', () => {
    // Each cell has the residual f, and each inner node the jump hf. The norm is that of the
    // interpolant of f x(1 − x)/4, and E[f²] cancels.
    const [n, h] = [8, 1 / 8];
    const rod = { mesh: boxMesh([n]), coefficient: 2, source: { mean: 1, modes: [0.7] } };
    const squared = ((2 * n - 1) * h ** 3) / 2 / ((1 - h * h) / 24);
    expect(once(rod).steps[0].space).toBeCloseTo(Math.sqrt(squared), 6);
  });

  test.each([2, 3])('vanishes on a solution that lies in the space, in %i dimensions', (d) => {
    // u = x² + xy, under the coefficient 1 + y.
    const exact = {
      mesh: boxMesh(new Array(d).fill(2)),
      element: 'P2',
      coefficient: { mean: ([, y]) => 1 + y, modes: [0] },
      source: ([x, y]) => -2 * (1 + y) - x,
      dirichlet: Object.fromEntries(
        Object.keys(boxMesh(new Array(d).fill(1)).boundaries)
          .filter((name) => name !== 'right')
          .map((name) => [name, ([x, y]) => x * x + x * y]),
      ),
    };
    const space = (inflow) => once({ ...exact, inflow: { right: inflow } }).steps[0].space;
    expect(space(([, y]) => (1 + y) * (2 + y))).toBeLessThan(1e-8);
    expect(space(([, y]) => (1 + y) * (3 - y))).toBeGreaterThan(0.01);
  });

  test('refuses what it cannot estimate', () => {
    expect(() => once({ ...problem, reaction: 1 })).toThrow(
      "estimator: expected 'two-level' for a problem with a reaction",
    );
  });
});
