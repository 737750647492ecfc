import { gaussRule } from '@ranktrain/bases';
import * as fem from '@ranktrain/fem';
import { assertTrain } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { solveSemilinear } from './index.js';

const skewed = { distribution: 'beta', alpha: 2, beta: 5 };
const uniform = { distribution: 'uniform', min: -1, max: 1 };
const line = fem.boxMesh([4]);
const middle = (field) => fem.evaluate(field, [[0.5]])[0];

/** The mean and variance of g(ξ). */
function moments(law, g) {
  const { points, weights } = gaussRule(law, 40);
  const mean = (f) => weights.reduce((sum, w, q) => sum + w * f(points[q]), 0);
  return [mean(g), mean((ξ) => g(ξ) ** 2) - mean(g) ** 2];
}

describe('−(κy′)′ = 8 with a κ that is constant in space, so that y(½) = 1/κ', () => {
  it.each([
    ['affine and skewed', { mean: 0.3, modes: [2], law: skewed }, skewed, (ξ) => 0.3 + 2 * ξ],
    ['exponential', { terms: [{ space: 1, factors: { 0: Math.exp } }] }, uniform, Math.exp],
  ])('has its moments in closed form if κ is %s', (_, coefficient, law, κ) => {
    const result = solveSemilinear(
      { mesh: line, coefficient, source: 8 },
      { energyTolerance: 0.003 },
    );
    const [mean, variance] = moments(law, (ξ) => 1 / κ(ξ));
    expect(result.status).toBe('converged');
    expect(middle(result.mean) / mean).toBeCloseTo(1, 4);
    expect(middle(result.variance) / variance).toBeCloseTo(1, 3);
    assertTrain(result.coefficients);
  });

  it('takes a term that joins two variables', () => {
    const coefficient = { terms: [{ space: 1, factors: { 0: Math.exp, 1: (ξ) => 2 + ξ } }] };
    const result = solveSemilinear(
      { mesh: line, coefficient, source: 8 },
      { adapt: false, degree: 7, tolerance: 1e-8 },
    );
    expect(middle(result.mean)).toBeCloseTo((Math.sinh(1) * Math.log(3)) / 2, 7);
  });
});

describe('the adaptive solve', () => {
  const bump = ([x, y]) => Math.sin(Math.PI * x) * Math.sin(Math.PI * y);
  /** The solution is (1 + ξ/2)·bump. */
  const manufactured = {
    mesh: fem.boxMesh([2, 2]),
    coefficient: 1,
    nonlinearity: [0, 0, 0, 5],
    source: {
      terms: [
        { space: (x) => 2 * Math.PI ** 2 * bump(x), factors: { 0: (ξ) => 1 + ξ / 2 } },
        { space: (x) => 5 * bump(x) ** 3, factors: { 0: (ξ) => (1 + ξ / 2) ** 3 } },
      ],
    },
  };

  it.each([0.2, 0.07])('estimates its true error within a factor 2, at %s', (energyTolerance) => {
    const { status, mesh, mean, estimates, deviation } = solveSemilinear(manufactured, {
      energyTolerance,
    });
    const slope = ([x, y]) => Math.PI * Math.cos(Math.PI * x) * Math.sin(Math.PI * y);
    const squares = fem.integrate(mesh, (at) => {
      const [[x, y], { grad }] = [at.x, at.field(mean)];
      return (grad[0] - slope([x, y])) ** 2 + (grad[1] - slope([y, x])) ** 2;
    });
    const error = Math.sqrt((13 / 12) * squares);
    expect(status).toBe('converged');
    expect(error / estimates.norm).toBeLessThan(energyTolerance);
    expect(error / estimates.total).toBeGreaterThan(0.5);
    expect(deviation * Math.sqrt(48)).toBeCloseTo(1, 1);
  });

  it('raises a variable that enters only through the source, and no idle one', () => {
    const source = { mean: 20, modes: [0, 18, 0] };
    const { degrees, refinements } = solveSemilinear(
      { mesh: line, coefficient: 1, nonlinearity: [0, 0, 0, 50], source },
      { energyTolerance: 0.01 },
    );
    // Only the interpolation of φ can ask for more than degree 1.
    expect(degrees[1]).toBeGreaterThan(1);
    expect([degrees[0], degrees[2]]).toEqual([0, 0]);
    expect(new Set(refinements.map(({ source }) => source))).toEqual(new Set(['mesh', 'degree']));
  });

  it('resolves a variance that is far below the mean', () => {
    const coefficient = { mean: 1, modes: [1e-3] };
    const { status, variance } = solveSemilinear({ mesh: line, coefficient, source: 8 });
    expect(status).toBe('converged');
    expect(middle(variance) * 3e6).toBeCloseTo(1, 1);
  });

  it('makes the solves more accurate when their error is the largest', () => {
    const coefficient = { mean: 1, modes: [([x]) => 1e-3 * x, ([x]) => 1e-3 * Math.cos(5 * x)] };
    const { status, refinements, estimates } = solveSemilinear(
      { mesh: fem.boxMesh([64]), coefficient, source: 8 },
      { degree: 2, energyTolerance: 0.02, tolerance: 0.1 },
    );
    expect(status).toBe('converged');
    expect(refinements.map(({ source }) => source)).toContain('rank');
    expect(estimates.algebraic).toBeLessThan(0.02 * estimates.fluctuation);
  });

  it('grades the mesh into a layer', () => {
    const result = solveSemilinear({ mesh: line, coefficient: 1e-6, nonlinearity: [-1, 1] });
    expect(result.status).toBe('converged');
    expect(result.mesh.vertexCount).toBeLessThan(200);
    expect(fem.evaluate(result.mean, [[1e-3]])[0]).toBeCloseTo(1 - Math.exp(-1), 1);
  });

  it('says when a limit stops it', () => {
    const full = solveSemilinear(manufactured, { maxVertices: 60 });
    expect([full.status, full.mesh.vertexCount <= 60]).toEqual(['max-size', true]);
    expect(full.warnings.join()).toContain('maxVertices');
    expect(solveSemilinear(manufactured, { maxIterations: 2 }).status).toBe('max-iterations');
    expect(solveSemilinear(manufactured, { maxSeconds: 0 }).status).toBe('max-time');
  });
});

describe('the nonlinearity', () => {
  const coefficient = { mean: 1, modes: [([x]) => 0.5 * x, ([x]) => 0.3 * Math.cos(6 * x)] };
  const problem = { mesh: fem.boxMesh([16]), coefficient, source: 30 };
  const solve = (nonlinearity, more = {}) =>
    solveSemilinear(
      { ...problem, nonlinearity, ...more },
      { adapt: false, degree: 3, tolerance: 1e-7 },
    );

  it('gives the same by products and by cross', () => {
    const [products, cross] = [[2, 1, 0.5, 3], (y) => 2 + y + 0.5 * y * y + 3 * y ** 3].map((φ) =>
      solve(φ),
    );
    expect([products.status, cross.status]).toEqual(['converged', 'converged']);
    expect(middle(cross.mean)).toBeCloseTo(middle(products.mean), 6);
    expect(cross.deviation / products.deviation).toBeCloseTo(1, 4);
  });

  it('may overflow at the first Newton step', () => {
    const { status, mean } = solve(Math.sinh, { source: 1e5 });
    expect(status).toBe('converged');
    expect(middle(mean)).toBeCloseTo(Math.asinh(1e5), 4);
  });

  it('is not called solved where there is no solution', () => {
    const { status, warnings } = solve((y) => -10 * Math.exp(y), { source: 0 });
    expect(status).not.toBe('converged');
    expect(warnings.join()).toContain('decreases');
  });
});

describe('a source far narrower than the first mesh', () => {
  const peak = (centre) => (x) =>
    Math.exp(-centre.reduce((sum, c, a) => sum + (x[a] - c) ** 2, 0) / 1e-6) /
    (1e-3 * Math.sqrt(Math.PI)) ** centre.length;

  it("gives the line's Green's function", () => {
    const source = (x) => 1 + peak([0.3217])(x);
    const result = solveSemilinear({ mesh: line, coefficient: 1, source });
    expect(result.status).toBe('converged');
    expect(middle(result.mean) / (1 / 8 + 0.3217 / 2)).toBeCloseTo(1, 1);
  });

  it("gives the square's", () => {
    const [s, t] = [0.3217, 0.3591];
    const mesh = fem.boxMesh([2, 2]);
    const result = solveSemilinear(
      { mesh, coefficient: 1, source: peak([s, t]) },
      { energyTolerance: 0.2 },
    );
    const { PI, sin, sinh } = Math;
    const green = [1, 2, 3, 4, 5, 6].reduce(
      (sum, k) =>
        sum +
        (2 * sin(k * PI * s) * sin(k * PI * 0.5) * sinh(k * PI * t) * sinh(k * PI * 0.25)) /
          (k * PI * sinh(k * PI)),
      0,
    );
    expect(result.status).toBe('converged');
    expect(fem.evaluate(result.mean, [[0.5, 0.75]])[0] / green).toBeCloseTo(1, 1);
  });

  it('is named if maxVertices leaves it unseen', () => {
    const source = (x) => 1 + peak([0.3217])(x);
    expect(
      solveSemilinear({ mesh: line, coefficient: 1, source }, { maxVertices: 18 }),
    ).toMatchObject({
      status: 'max-size',
      warnings: expect.arrayContaining([expect.stringMatching(/resolves source/)]),
    });
  });
});
