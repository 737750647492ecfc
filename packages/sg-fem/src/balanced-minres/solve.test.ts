import { gaussRule } from '@ranktrain/bases';
import { boxMesh, createMesh, evaluate, inner, integrate, type Point } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import { chaosValues, type DiffusionProblem, downwardClosedSet } from '../index.js';
import { solveDiffusion } from './index.js';

const plate: DiffusionProblem = {
  mesh: boxMesh([8, 8]),
  coefficient: {
    mean: ([x]) => 2 + x,
    modes: [([, y]) => 0.7 * y, ([x]) => 0.6 * Math.cos(3 * x)],
  },
  source: ([x, y]) => 10 * x * y,
  dirichlet: { left: ([, y]) => y * y, top: 1 },
  inflow: { right: 2 },
};

describe('solveDiffusion', () => {
  it('has the moments of a rod with a skewed law and an inflow, in closed form', () => {
    // (1 + y) u′ = 1 and u(0) = 3, so u(1) = 3 + 1/(1 + y).
    const law = { distribution: 'beta', alpha: 2, beta: 5 };
    const problem = {
      mesh: boxMesh([4]),
      coefficient: { mean: 1, modes: [1], law },
      dirichlet: { left: 3 },
      inflow: { right: 1 },
    };
    const { mean, variance, status, chaos, coefficients } = solveDiffusion(problem, {
      degree: 9,
      tolerance: 1e-12,
    });
    const { points, weights } = gaussRule(law, 20);
    const moment = (power: number) =>
      points.reduce((sum, y, i) => sum + weights[i] / (1 + y) ** power, 0);
    expect(status).toBe('converged');
    expect(evaluate(mean, [[1]])[0]).toBeCloseTo(3 + moment(1), 10);
    expect(evaluate(variance, [[1]])[0]).toBeCloseTo(moment(2) - moment(1) ** 2, 10);
    expect(inner([...chaosValues(chaos, [0.25])], [...coefficients.data.slice(-10)])).toBeCloseTo(
      3.8,
      7,
    );
  });

  it('has the moments of a lognormal rod', () => {
    const problem = {
      mesh: boxMesh([2]),
      coefficient: { logMean: 1, modes: [0.3, 0.4] },
      source: 8,
    };
    const { mean, variance } = solveDiffusion(problem, { degree: 7, tolerance: 1e-11 });
    expect(mean.values[1]).toBeCloseTo(Math.exp(-1 + 0.125), 7);
    expect(variance.values[1]).toBeCloseTo(Math.exp(-2 + 0.25) * Math.expm1(0.25), 6);
  });

  it.each([
    ['triangle', 'P1', [6, 6]],
    ['triangle', 'P2', [3, 3]],
    ['quadrilateral', 'Q2', [3, 3]],
    ['hexahedron', 'Q1', [3, 3, 3]],
    ['tetrahedron', 'P1', [3, 3, 3]],
  ] as const)('estimates the true error of %s %s elements', (cellType, element, divisions) => {
    const exact = ([x, y]: Point) => Math.exp(x) * Math.sin(2 * y);
    const gradient = (x: Point) => [exact(x), 2 * Math.exp(x[0]) * Math.cos(2 * x[1]), 0];
    const mesh = boxMesh(divisions, { cellType });
    const { mean, estimates } = solveDiffusion({
      mesh,
      element,
      coefficient: { mean: 1, modes: [] },
      source: (x) => 3 * exact(x),
      dirichlet: exact,
    });
    const error = integrate(
      mesh,
      (at) => at.field(mean).grad.reduce((sum, g, a) => sum + (g - gradient(at.x)[a]) ** 2, 0),
      { quadrature: 7 },
    );
    expect(estimates.discretization! / Math.sqrt(error)).toBeGreaterThan(0.75);
    expect(estimates.discretization! / Math.sqrt(error)).toBeLessThan(1.25);
  });

  it.each([
    {},
    { kronecker: true },
    { preconditioner: 'algebraic-multigrid' },
    { preconditioner: 'jacobi' },
  ])('stops with a variance as good as the mesh allows, with %j', (options) => {
    const exact = solveDiffusion(plate, { tolerance: 1e-11 });
    const { status, variance, error } = solveDiffusion(plate, options);
    expect(status).toBe('converged');
    const gap = Math.hypot(...variance.values.map((v, i) => v - exact.variance.values[i]));
    expect(gap / Math.hypot(...exact.variance.values)).toBeLessThan(2 * error);
  });

  it('does not lose a small variance', () => {
    const problem = { mesh: boxMesh([4]), coefficient: { mean: 1, modes: [1e-4] }, source: 8 };
    expect(solveDiffusion(problem).variance.values[2] / (1e-8 / 3)).toBeCloseTo(1, 5);
  });

  it('keeps its Ritz values within the a priori interval, in any units', () => {
    const { ritz, range, iterations } = solveDiffusion(plate, { tolerance: 1e-10 });
    expect(
      [1 - range!.tau, range!.interval[0], ...ritz, range!.interval[1], 1 + range!.tau].every(
        (x, i, all) => i === 0 || x >= all[i - 1],
      ),
    ).toBe(true);
    const modes = [([, y]: Point) => 0.7e-30 * y, ([x]: Point) => 0.6e-30 * Math.cos(3 * x)];
    const tiny = {
      ...plate,
      coefficient: { mean: ([x]: Point) => 1e-30 * (2 + x), modes },
      source: ([x, y]: Point) => 1e-29 * x * y,
      inflow: { right: 2e-30 },
    };
    expect(solveDiffusion(tiny, { tolerance: 1e-10 }).iterations).toBe(iterations);
    expect(solveDiffusion(tiny).error).toBeCloseTo(solveDiffusion(plate).error, 10);
  });

  it('takes matrices, an index set and an estimator of one’s own', () => {
    const matrices = [
      [2, 3],
      [1, 0],
      [0, 1],
    ].map((d) => sparse.fromDiagonal(d));
    const indices = downwardClosedSet([
      [12, 0],
      [0, 9],
    ]);
    const result = solveDiffusion({ matrices, load: [1, 1] }, { indices, estimator: () => 1e-9 });
    expect(result.mean[0]).toBeCloseTo(Math.log(3) / 2, 8);
    expect(result.mean[1]).toBeCloseTo(Math.log(2) / 2, 8);
    expect(structuredClone(result).estimates.discretization).toBe(1e-9);
  });

  it('finds an indefinite operator that the load does not excite', () => {
    const matrices = [sparse.identity(2), sparse.fromDiagonal([0.1, 1.5])];
    expect(solveDiffusion({ matrices, load: [1, 0] }).status).toBe('indefinite');
  });

  it('names its limits, and returns zero for zero data', () => {
    expect(solveDiffusion(plate, { tolerance: 1e-12, maxIterations: 2 }).status).toBe(
      'max-iterations',
    );
    expect(solveDiffusion(plate, { tolerance: 1e-20 }).status).toBe('stalled');
    expect(solveDiffusion(plate, { signal: AbortSignal.abort() }).status).toBe('aborted');
    expect(solveDiffusion({ mesh: plate.mesh, coefficient: plate.coefficient })).toMatchObject({
      status: 'converged',
      error: 0,
    });
    expect(
      solveDiffusion({ ...plate, coefficient: { mean: 1, modes: [1.05] } }).warnings[0],
    ).toContain('falls to -0.0500');
  });

  it('refuses bad input by name', () => {
    const changed =
      (change: object, options = {}) =>
      () =>
        solveDiffusion({ ...plate, ...change }, options);
    expect(changed({ dirichlet: { lefft: 0 } })).toThrow(
      'dirichlet: the mesh has no boundary "lefft"; did you mean "left"',
    );
    expect(changed({ dirichlet: {} })).toThrow('not unique');
    expect(changed({ dirichlet: undefined })).toThrow(
      'inflow: expected a boundary on which dirichlet gives no value',
    );
    expect(changed({ source: ([x]: Point) => Math.log(x - 0.5) })).toThrow(
      /^source at \(.*got NaN/,
    );
    expect(changed({ coefficient: { mean: -1, modes: [] } })).toThrow('a positive mean');
    expect(
      changed({ coefficient: { mean: 1, modes: new Array(40).fill(0.01) } }, { degree: 5 }),
    ).toThrow('solveDiffusionTrain');
    const apart = createMesh({
      points: [[0], [1], [2], [3]],
      cells: [
        [0, 1],
        [2, 3],
      ],
      boundaries: { end: [[0]] },
    });
    expect(changed({ mesh: apart, dirichlet: { end: 0 }, inflow: {} })).toThrow(
      'the piece of the mesh at (2)',
    );
  });
});
