import { boxMesh, type Point } from '@ranktrain/fem';
import { toDense } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import { solveDiffusion } from '../balanced-minres/index.js';
import { type DiffusionProblem, tensorSet } from '../index.js';
import { solveDiffusionTrain } from './index.js';

describe('solveDiffusionTrain', () => {
  it('solves the same Galerkin system as the full format, with the same estimates', () => {
    const problem: DiffusionProblem = {
      mesh: boxMesh([5, 4]),
      coefficient: {
        mean: 1,
        modes: [([x]) => 0.4 * x, ([, y]) => Math.sin(3 * y), 0.2],
        law: [-1, 0, -1].map((min) => ({ distribution: 'uniform', min, max: 1 })),
      },
      source: 5,
      dirichlet: { left: ([, y]) => y, top: 1 },
    };
    const train = solveDiffusionTrain(problem, { degree: [2, 3, 1], tolerance: 1e-10 });
    const full = solveDiffusion(problem, { indices: tensorSet([2, 3, 1]), tolerance: 1e-12 });
    expect(train.status).toBe('converged');
    toDense(train.coefficients).data.forEach((x, i) =>
      expect(x).toBeCloseTo(full.coefficients.data[i], 8),
    );
    train.variance.values.forEach((v, i) => expect(v).toBeCloseTo(full.variance.values[i], 9));
    expect(Math.hypot(...train.estimates.variables)).toBeCloseTo(full.estimates.chaos!, 8);
    expect(train.estimates.norm).toBeCloseTo(full.estimates.norm, 8);

    // A loose solve takes its residual from Gram matrices; the full format measures the same train.
    const loose = solveDiffusionTrain(problem, { degree: [2, 3, 1], tolerance: 1e-2 });
    const start = { ...toDense(loose.coefficients), shape: full.coefficients.shape };
    const { residual } = solveDiffusion(problem, {
      indices: full.chaos.indices,
      start,
      signal: AbortSignal.abort(),
    });
    expect(residual).toBeGreaterThan(1e-5);
    expect(loose.error / residual).toBeCloseTo(1, 5);
  });

  it('has the moments of a rod of 16 random layers', () => {
    // With a unit flux, u(1) is the mean of 1/aₖ over the layers.
    const modes = [...new Array(16).keys()].map(
      (k) =>
        ([x]: Point) =>
          Math.floor(16 * x) === k ? 0.5 : 0,
    );
    const problem = {
      mesh: boxMesh([16]),
      coefficient: { mean: 1, modes },
      dirichlet: { left: 0 },
      inflow: { right: 1 },
    };
    const { mean, variance, status } = solveDiffusionTrain(problem, { degree: 5, tolerance: 1e-4 });
    expect(status).toBe('converged');
    expect(mean.values[16]).toBeCloseTo(Math.log(3), 5);
    expect((16 * variance.values[16]) / (4 / 3 - Math.log(3) ** 2)).toBeCloseTo(1, 3);
  });

  it('does not lose a small variance', () => {
    const problem = {
      mesh: boxMesh([4]),
      coefficient: { mean: 1, modes: [3e-4, 4e-4] },
      source: 8,
    };
    expect(solveDiffusionTrain(problem).variance.values[2] / (25e-8 / 3)).toBeCloseTo(1, 2);
    expect(solveDiffusionTrain(problem, { tolerance: 0.01 }).warnings[0]).toContain('too loose');
  });

  it.each([2, 20])('reports an indefinite operator in %i variables', (count) => {
    const modes = [...new Array(count).keys()].map(
      (k) =>
        ([x]: Point) =>
          (1.3 / count) * (x < 0.5 ? 0.1 : (-1) ** k),
    );
    const problem = { mesh: boxMesh([6]), coefficient: { mean: 1, modes }, source: 1 };
    expect(solveDiffusionTrain(problem).status).toBe('indefinite');
  });
});
