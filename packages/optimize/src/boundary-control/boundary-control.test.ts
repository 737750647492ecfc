import { gaussRule } from '@ranktrain/bases';
import * as fem from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { chaosValues, realize } from '@ranktrain/sg-fem';
import { describe, expect, it } from 'vitest';
import { checkGradient } from '../index.js';
import { boundaryControlObjective, solutionDistance, solveBoundaryControl } from './index.js';

const methods = ['reduced', 'minres', 'bicgstab'] as const;
const skewed = { distribution: 'beta', alpha: 2, beta: 5 };
const laws = [skewed, { distribution: 'uniform', min: 0, max: 2 }];

/** Skewed laws, noise with a mean, and both bounds. */
const own = (mesh: fem.Mesh) => ({
  mesh,
  coefficient: {
    mean: 1,
    modes: [([x]) => 1.5 * x, (x) => 0.3 * Math.cos(3 * x.at(-1))],
    law: laws,
  },
  source: { mean: ([x]) => 2 - x, modes: [0, 3], law: laws },
  noise: { mean: 0.1, modes: [(x) => x.at(-1) - 0.5], law: skewed },
  target: (x) => Math.sin(5 * x[0]) + x.at(-1),
  weight: 0.02,
  lower: -0.3,
  upper: ([x]) => 0.6 + 0.2 * x,
});

/** The cost from one deterministic solve at each point of a Gauss grid. */
function byCollocation(problem, control: Float64Array, counts: number[]): number {
  const { mesh, weight, target } = problem;
  const V = fem.scalarSpace(mesh);
  const boundary = fem.boundaryUnknowns(V);
  const free = fem.freeUnknowns(V, boundary);
  const [first, second] = laws.map((law, k) => gaussRule(law, counts[k]));
  const u = { space: V, values: control };
  let cost = weight * fem.integrate(mesh, (at) => at.field(u).value ** 2, { boundary: true });
  first.points.forEach((ξ1, i) =>
    second.points.forEach((ξ2, j) => {
      const b = fem.interpolate(V, realize(problem.noise, mesh, [ξ1])).values;
      const y = { space: V, values: new Float64Array(V.size) };
      for (const v of boundary) y.values[v] = control[v] + b[v];
      const [K] = fem.stiffnessMatrices(V, [realize(problem.coefficient, mesh, [ξ1, ξ2])]);
      const [f, Ky] = [
        fem.loadVector(V, realize(problem.source, mesh, [ξ1, ξ2])),
        sparse.multiply(K, y.values),
      ];
      sparse
        .solve(
          sparse.submatrix(K, free),
          Float64Array.from(free, (v) => f[v] - Ky[v]),
        )
        .forEach((value, k) => (y.values[free[k]] = value));
      cost +=
        first.weights[i] *
        second.weights[j] *
        fem.integrate(mesh, (at) => (at.field(y).value - target(at.x)) ** 2);
    }),
  );
  return cost / 2;
}

describe.each([[[12]], [[5, 4]], [[3, 3, 3]]])('on a box of %j cells', (divisions) => {
  const problem = own(fem.boxMesh(divisions));
  const degree = [3, 2];
  const results = methods.map((method) => solveBoundaryControl(problem, { degree, method }));
  const [result] = results;

  it('all methods agree, and the cost is that of one solve for each Gauss point', () => {
    for (const other of results) {
      expect(other.status).toBe('converged');
      expect(solutionDistance(result, other).control).toBeLessThan(1e-6);
      expect(other.active).toEqual(result.active);
    }
    expect(result.cost).toBeCloseTo(byCollocation(problem, result.control.values, [4, 3]), 9);
  });

  it('the adjoint gives the gradient, which only the multipliers balance', () => {
    const objective = boundaryControlObjective(problem, { degree });
    const point = result.control.values.map((_, i) => Math.sin(i));
    expect(checkGradient(objective, point, { directions: 1 }).error).toBeLessThan(1e-7);

    const { control, conormalDerivative, multipliers, active } = result;
    const mass = fem.massMatrix(control.space, { boundary: true });
    const viaConormal = sparse.multiply(
      mass,
      control.values.map((u, i) => problem.weight * u - conormalDerivative.values[i]),
    );
    objective.gradient(control.values).forEach((g, i) => {
      expect(g + multipliers[i]).toBeCloseTo(0, 7);
      expect(viaConormal[i]).toBeCloseTo(g, 7);
    });
    expect(active.lower.length + active.upper.length).toBeGreaterThan(0);
    for (const v of active.upper) expect(multipliers[v]).toBeGreaterThan(0);
    for (const v of active.lower) expect(multipliers[v]).toBeLessThan(0);
  });
});

describe('a rod whose coefficient is one random number', () => {
  // y = (u + b) + x(1 − x)/a for f = 2, with a = 1 + 0.8ξ and b = 0.3ξ′.
  const rod = {
    mesh: fem.boxMesh([64]),
    coefficient: { mean: 1, modes: [0.8] },
    source: 2,
    noise: { mean: 0, modes: [0.3] },
    independent: true,
    target: 1,
    weight: 0.25,
  };
  const [inverse, inverseSquare] = [Math.log(9) / 1.6, 1 / 0.36];
  const optimum = (1 - (inverse / 6) * (1 - 64 ** -2)) / 1.5;
  const errorOf = (options) =>
    Math.abs(
      solveBoundaryControl(rod, { tolerance: 1e-11, ...options }).control.values[0] - optimum,
    );

  it('has its control and variance in closed form', () => {
    const { control, state, adjoint } = solveBoundaryControl(rod, { degree: [14, 1] });
    expect(control.values[64]).toBeCloseTo(optimum, 7);
    expect(state.variance.values[32]).toBeCloseTo(0.03 + (inverseSquare - inverse ** 2) / 16, 6);
    expect(adjoint.mean.values[32]).toBeLessThan(0);
  });

  it('converges with order 2q + 2 in the width of the boxes', () => {
    for (const q of [0, 1]) {
      const [coarse, fine] = [16, 32].map((n) => errorOf({ degree: [q, 1], boxes: [n, 1] }));
      expect(Math.log2(coarse / fine)).toBeCloseTo(2 * q + 2, 0);
    }
  });

  it.each(methods)('gives polynomials that hold on each box, by %s', (method) => {
    const { state, boxes, control } = solveBoundaryControl(rod, {
      degree: [5, 1],
      boxes: [3, 2],
      method,
    });
    const ψ = chaosValues(boxes[4].chaos, [0.5, -0.25]);
    const row = state.coefficients.data.subarray(32 * 72 + 4 * 12);
    expect(ψ.reduce((sum, value, j) => sum + value * row[j], 0)).toBeCloseTo(
      control.values[0] - 0.075 + 0.25 / 1.4,
      5,
    );
  });

  it('measures distances between degrees and meshes', () => {
    const certain = { ...rod, source: 0 };
    const a = solveBoundaryControl({ ...certain, mesh: fem.boxMesh([4]) }, { degree: 0 });
    const b = solveBoundaryControl({ ...certain, upper: 0.5 }, { degree: 2 });
    const { control, state } = solutionDistance(a, b);
    expect(control).toBeCloseTo(Math.SQRT2 / 6, 7);
    expect(state).toBeCloseTo(Math.sqrt(1 / 36 + 0.03), 7);
    expect(() => solutionDistance(a, solveBoundaryControl(rod, { boxes: 2 }))).toThrow(
      'boxes of a',
    );
  });
});

describe('outcomes', () => {
  const problem = own(fem.boxMesh([6, 3]));
  const best = solveBoundaryControl(problem);
  const admissible = ({ control }) =>
    fem
      .boundaryUnknowns(control.space)
      .every(
        (v) =>
          control.values[v] >= -0.3 &&
          control.values[v] <= problem.upper([problem.mesh.points[2 * v]]),
      );

  it.each(methods)('%s stops early within the bounds, and goes on from there', (method) => {
    const early = solveBoundaryControl(problem, { method, maxIterations: 1 });
    expect([early.status, admissible(early)]).toEqual(['max-iterations', true]);
    expect(early.cost).toBeCloseTo(boundaryControlObjective(problem).cost(early.control.values), 8);
    const resumed = solveBoundaryControl(problem, { method, start: early });
    expect(resumed.status).toBe('converged');
    expect(resumed.cost).toBeCloseTo(best.cost, 10);

    const aborted = solveBoundaryControl(problem, {
      method,
      signal: AbortSignal.abort(),
      start: 7,
    });
    expect([aborted.status, admissible(aborted)]).toEqual(['aborted', true]);
    expect(solveBoundaryControl(problem, { method, tolerance: 0, degree: 1 }).status).toBe(
      'stalled',
    );
  });

  it.each(methods)('%s gives the same control in other units', (method) => {
    const plain = {
      mesh: fem.boxMesh([5, 5]),
      coefficient: { mean: 1, modes: [([x]) => 0.5 * x] },
      source: 3,
      target: ([x]) => x,
      weight: 0.01,
      upper: 0.6,
    };
    const [L, a, y] = [1e-3, 1e9, 1e5];
    const scaled = {
      mesh: fem.boxMesh([5, 5], { max: [L, L] }),
      coefficient: { mean: a, modes: [([x]) => (0.5 * a * x) / L] },
      source: (3 * a * y) / L ** 2,
      target: ([x]) => (y * x) / L,
      weight: 0.01 * L,
      upper: 0.6 * y,
    };
    const [one, other] = [plain, scaled].map((p) => solveBoundaryControl(p, { method }));
    expect(other.status).toBe('converged');
    other.control.values.forEach((u, i) => expect(u / y).toBeCloseTo(one.control.values[i], 5));
  });

  it.each(methods)('%s takes certain data, no data, and parts that are fixed', (method) => {
    const still = { mesh: fem.boxMesh([4, 4]), coefficient: 2, target: 0, weight: 1 };
    expect(solveBoundaryControl(still, { method })).toMatchObject({ status: 'converged', cost: 0 });
    const wall = { left: 0.5 };
    const { status, control } = solveBoundaryControl(
      { ...still, lower: wall, upper: wall },
      { method },
    );
    expect(status).toBe('converged');
    expect(fem.evaluate(control, [[0, 0.3]])[0]).toBeCloseTo(0.5, 14);
    expect(Math.abs(fem.evaluate(control, [[1, 0.5]])[0])).toBeLessThan(0.05);
  });

  it.each(methods)('%s reports an indefinite operator', (method) => {
    const result = solveBoundaryControl(
      { ...problem, coefficient: { mean: 1, modes: [1.5] }, source: 1, noise: 0 },
      { method },
    );
    expect([result.status, admissible(result)]).toEqual(['indefinite', true]);
    expect(result.warnings.join()).toMatch(/falls to -0.5.*not positive definite/);
  });

  const tight = (k: number) => ({
    mesh: fem.boxMesh([3, 3]),
    coefficient: 1,
    target: ([x, y]) => Math.sin(k * x) * Math.cos(k * y),
    weight: 1e-3,
    lower: -0.1,
    upper: 0.1,
  });

  it('says when the active sets cycle, and the reduced method then finishes', () => {
    const cycled = solveBoundaryControl(tight(2), { method: 'minres' });
    expect([cycled.status, cycled.warnings[0]]).toEqual([
      'stalled',
      expect.stringContaining('cycle'),
    ]);
    expect(cycled.cost).toBe(Math.min(...cycled.history.map(({ cost }) => cost)));
    expect(Math.max(...cycled.control.values.map(Math.abs))).toBeLessThanOrEqual(0.1);
    const finished = solveBoundaryControl(tight(2), { start: cycled });
    expect([finished.status, finished.cost < cycled.cost]).toEqual(['converged', true]);
  });

  it('gets past an iterate whose load cancels by symmetry', () => {
    expect(solveBoundaryControl(tight(9), { method: 'minres' }).iterations).toBeGreaterThan(2);
  });

  it('survives structuredClone, and starts a finer mesh', () => {
    const fine = { ...problem, mesh: fem.refineUniformly(problem.mesh) };
    const [cold, warm] = [undefined, structuredClone(best)].map((start) =>
      solveBoundaryControl(fine, { method: 'minres', degree: 1, start }),
    );
    expect(warm.cost).toBeCloseTo(cold.cost, 10);
    expect(
      solveBoundaryControl(fine, { method: 'minres', degree: 1, start: warm }).iterations,
    ).toBe(1);
  });

  it('refuses bad input by name', () => {
    const refuse = (change, options = {}) =>
      expect(() => solveBoundaryControl({ ...problem, ...change }, options));
    refuse({ lower: ([x]) => x }).toThrow(/bounds cross at \(0.833333, 0\)/);
    refuse({ upper: { lid: 1 } }).toThrow('no boundary "lid"');
    refuse({ weight: 0 }).toThrow('weight');
    refuse({ target: undefined }).toThrow('target');
    refuse({ target: () => NaN }).toThrow('target at (');
    refuse({ source: { mean: 0, modes: [1] } }).toThrow('coefficient and source share variable 0');
    refuse({ coefficient: -1 }).toThrow('a positive mean');
    refuse({ coefficient: { logMean: 0, modes: [1] } }).toThrow('affine');
    refuse({ alpha: 1 }).toThrow('unknown field');
    refuse({}, { degree: [1] }).toThrow('one number, or 2');
    refuse({}, { boxes: 100 }).toThrow('past the limit');
    refuse({ mesh: fem.boxMesh([200, 200]) }, { degree: 60 }).toThrow('past the limit');
  });
});
