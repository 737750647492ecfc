import { boxMesh, evaluate } from '@ranktrain/fem';
import { expect, test } from 'vitest';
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
