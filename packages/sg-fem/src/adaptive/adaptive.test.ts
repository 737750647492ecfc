import { boxMesh, createMesh, type Field, integrate, type Point } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import { solveDiffusion } from '../balanced-minres/index.js';
import { type DiffusionProblem, tensorSet } from '../index.js';
import { adaptDegrees, cbsConstant, solveAdaptively } from './index.js';

const problem: DiffusionProblem = {
  mesh: boxMesh([5, 5], { cellType: 'quadrilateral' }),
  coefficient: {
    mean: 1,
    modes: [0.01, ([x]) => (x < 0.4 ? 0.9 : 0), ([x, y]) => (x > 0.4 ? y : 0)],
    law: [-1, -1, 0].map((min) => ({ distribution: 'uniform', min, max: 1 })),
  },
  source: 1,
  dirichlet: { left: ([, y]) => 0.1 * y, bottom: 0 },
};

describe('adaptDegrees', () => {
  const options = { energyTolerance: 3e-3 };
  const result = adaptDegrees(problem, options);

  it('spends its degrees on the variables that matter, and is the Galerkin solution there', () => {
    expect(result.status).toBe('converged');
    expect(result.degrees[1]).toBeGreaterThan(2 * Math.max(result.degrees[0], result.degrees[2]));
    const direct = solveDiffusion(problem, {
      indices: tensorSet(result.degrees),
      tolerance: 1e-12,
    });
    result.variance.values.forEach((v, i) => expect(v).toBeCloseTo(direct.variance.values[i], 10));
    expect(result.warnings[0]).toContain('the mesh leaves an error');
  });

  it('brackets every gain', () => {
    const { degrees, indicators, greatestGains } = result.history[1];
    const γ = cbsConstant(problem, degrees, 1);
    expect(indicators[1] / Math.sqrt(1 - γ * γ)).toBeLessThan(greatestGains[1]);
    const { history } = adaptDegrees({ ...problem, dirichlet: 0 }, options);
    history.slice(1).forEach((next, i) => {
      const k = next.degrees.findIndex((p, j) => p > history[i].degrees[j]);
      const gain = Math.sqrt(next.energy - history[i].energy);
      expect(gain).toBeGreaterThanOrEqual(history[i].indicators[k]);
      expect(gain).toBeLessThanOrEqual(history[i].greatestGains[k]);
    });
  });

  it('gives the same in the double-orthogonal basis', () => {
    const other = adaptDegrees(problem, { ...options, method: 'double-orthogonal' });
    expect(other.degrees).toEqual(result.degrees);
    other.indicators.forEach((η, k) => expect(η / result.indicators[k]).toBeCloseTo(1, 7));
    other.coefficients.data.forEach((x, i) =>
      expect(x).toBeCloseTo(result.coefficients.data[i], 10),
    );
  });

  it('bounds the error from both sides, given saturation', () => {
    const scalar = { matrices: [sparse.fromDiagonal([2]), sparse.identity(1)], load: [1] };
    const { estimate, upperBound, history, status } = adaptDegrees(scalar, {
      maxSize: 3,
      energyTolerance: 1e-9,
      saturation: 0.3,
    });
    const error = Math.sqrt(Math.log(3) / 2 - history[2].energy);
    expect(status).toBe('max-size');
    expect([estimate < error, error < upperBound, upperBound < 1.1 * error]).toEqual([
      true,
      true,
      true,
    ]);
  });

  it.each(['cg', 'double-orthogonal'] as const)(
    'reports an indefinite operator by %s, and promises no bound',
    (method) => {
      const { status, greatestGains, warnings } = adaptDegrees(
        { ...problem, coefficient: { mean: 1, modes: [1.2] } },
        { method },
      );
      expect([status, greatestGains]).toEqual(['indefinite', [Infinity]]);
      expect(warnings[0]).toContain('falls to');
    },
  );
});

describe('solveAdaptively', () => {
  it('meets its tolerance at a re-entrant corner, where the solution is known', () => {
    // u = s(x)/(1 + 0.6y) for the corner singularity s, whose flux is given on the outer sides.
    const polar = ([x, y]: Point) => [
      Math.hypot(x, y),
      (Math.atan2(y, x) + 2 * Math.PI) % (2 * Math.PI),
    ];
    const gradient = (x: Point) => {
      const [r, φ] = polar(x);
      return [-Math.sin(φ / 3), Math.cos(φ / 3)].map((c) => (2 / 3) * r ** (-1 / 3) * c);
    };
    const mesh = createMesh({
      points: [
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 1],
        [-1, 1],
        [-1, 0],
        [-1, -1],
        [0, -1],
      ],
      cells: [1, 2, 3, 4, 5, 6].map((i) => [0, i, i + 1]),
      boundaries: {
        corner: [
          [0, 1],
          [0, 7],
        ],
        outer: [1, 2, 3, 4, 5, 6].map((i) => [i, i + 1]),
      },
    });
    const outer = (x: Point) =>
      Math.abs(x[0]) > Math.abs(x[1])
        ? gradient(x)[0] * Math.sign(x[0])
        : gradient(x)[1] * Math.sign(x[1]);
    const result = solveAdaptively(
      {
        mesh,
        coefficient: { mean: 1, modes: [0.6, 0] },
        dirichlet: { corner: 0 },
        inflow: { outer },
      },
      { energyTolerance: 0.04 },
    );

    const mean = Math.log(4) / 1.2;
    const square = (u: Field<'scalar'>, c: number) =>
      integrate(result.mesh, (at) =>
        at.field(u).grad.reduce((sum, g, a) => sum + (g - c * gradient(at.x)[a]) ** 2, 0),
      );
    const error = Math.sqrt(square(result.mean, mean) / square(result.mean, 0));
    expect(result.status).toBe('converged');
    expect(error).toBeLessThan(result.error);
    expect(error).toBeGreaterThan(result.error / 2.5);
    expect(result.mesh.cellCount).toBeLessThan(1500);
    expect(result.variance.values[3] / (0.75 * (1 / 0.64 - mean ** 2))).toBeCloseTo(1, 1);
  });

  it('stops at its size limit, and refines a mesh that has no free node', () => {
    const bare = { mesh: boxMesh([1, 1]), coefficient: { logMean: 0, modes: [0.5] }, source: 1 };
    const { status, coefficients } = solveAdaptively(bare, {
      energyTolerance: 1e-3,
      maxUnknowns: 400,
    });
    expect(status).toBe('max-size');
    expect(coefficients.data.length).toBeLessThanOrEqual(400);
  });
});
