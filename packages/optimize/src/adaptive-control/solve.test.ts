import { gaussRule } from '@ranktrain/bases';
import * as fem from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { realize } from '@ranktrain/sg-fem';
import { assertTrain } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { checkGradient } from '../index.js';
import { optimalControlObjective, solveOptimalControl } from './index.js';

const law = [
  { distribution: 'beta', alpha: 2, beta: 5 },
  { distribution: 'uniform', min: 0, max: 2 },
];

/** Skewed laws, random source and target, both operators and both bounds. */
const own = (mesh: fem.Mesh) => ({
  mesh,
  coefficient: { mean: 1, modes: [([x]) => 1.5 * x, (x) => 0.3 * x.at(-1) - 0.2], law },
  nonlinearity: [0, 1, 0, 4],
  source: { mean: ([x]) => 2 - x, modes: [0, 3], law },
  target: { mean: ([x]) => 3 - 6 * x, modes: [0.5, 0], law },
  actuator: ([x]) => 1 + x,
  sensor: (x) => 1 + 0.5 * x.at(-1),
  weight: 0.002,
  lower: -6,
  upper: ([x]) => 8 + x,
});

/** The cost, the variance and χ, from deterministic solves at each point of a Gauss grid. */
function byCollocation(problem, u: Float64Array, counts: number[]) {
  const { mesh, weight, sensor: Q } = problem;
  const V = fem.scalarSpace(mesh);
  const free = fem.freeUnknowns(V, fem.boundaryUnknowns(V));
  const [mass, D] = [1, problem.actuator].map((c) => fem.loadVector(V, c));
  const [Ez, Ey, Ey2] = [0, 1, 2].map(() => new Float64Array(V.size));
  let cost = weight * mass.reduce((sum, m, v) => sum + m * u[v] ** 2, 0);
  const [first, second] = law.map((one, k) => gaussRule(one, counts[k]));
  first.points.forEach((ξ1, i) =>
    second.points.forEach((ξ2, j) => {
      const [κ, f, q] = ['coefficient', 'source', 'target'].map((name) =>
        realize(problem[name], mesh, [ξ1, ξ2]),
      );
      const [[K], load, y] = [
        fem.stiffnessMatrices(V, [κ]),
        fem.loadVector(V, f),
        new Float64Array(V.size),
      ];
      const linearized = (r) => {
        const J = sparse.add(K, sparse.fromDiagonal(mass.map((m, v) => m * (1 + 12 * y[v] ** 2))));
        return sparse.solve(
          sparse.submatrix(J, free),
          Float64Array.from(free, (v) => r[v]),
        );
      };
      for (let step = 0; step < 12; step++) {
        const r = sparse
          .multiply(K, y)
          .map((Ky, v) => Ky + mass[v] * (y[v] + 4 * y[v] ** 3) - load[v] - D[v] * u[v]);
        linearized(r).forEach((change, k) => (y[free[k]] -= change));
      }
      const state = { space: V, values: y };
      const misfit = (at) => at.field(state).value - at.coefficient(q);
      const w = first.weights[i] * second.weights[j];
      cost += w * fem.integrate(mesh, (at) => (Q(at.x) * misfit(at)) ** 2);
      const pull = fem.assembleVector(V, (v, at) => -(Q(at.x) ** 2) * misfit(at) * v.value);
      linearized(pull).forEach((z, k) => (Ez[free[k]] += w * z));
      y.forEach((value, v) => ([Ey[v], Ey2[v]] = [Ey[v] + w * value, Ey2[v] + w * value ** 2]));
    }),
  );
  const upper = fem.interpolate(V, problem.upper).values;
  const best = Ez.map((z, v) =>
    Math.min(upper[v], Math.max(problem.lower, (D[v] * z) / (weight * mass[v]))),
  );
  const norm = (f) => Math.sqrt(mass.reduce((sum, m, v) => sum + m * f(v) ** 2, 0));
  return {
    cost: cost / 2,
    variance: Ey2.map((square, v) => square - Ey[v] ** 2),
    error: norm((v) => u[v] - best[v]) / norm((v) => u[v]),
  };
}

describe.each([[[12]], [[5, 4]], [[3, 3, 3]]])('on a box of %j cells', (divisions) => {
  const problem = own(fem.boxMesh(divisions));

  it('agrees with one solve for each Gauss point, and is as stationary as it says', () => {
    const result = solveOptimalControl(problem, { adapt: false, degree: [2, 1], tolerance: 1e-6 });
    const truth = byCollocation(problem, result.control.values, [3, 2]);
    expect(result.status).toBe('converged');
    expect(result.cost).toBeCloseTo(truth.cost, 7);
    expect(truth.error).toBeLessThan(1e-6);
    truth.variance.forEach((variance, v) =>
      expect(result.state.variance.values[v]).toBeCloseTo(variance, 7),
    );
    expect(Math.min(result.active.lower.length, result.active.upper.length)).toBeGreaterThan(0);
    assertTrain(result.adjoint.coefficients);
  });
});

it.each([[[0, 1, 0, 4]], [Math.sinh]])(
  'the adjoint gives the gradient for φ = %s',
  (nonlinearity) => {
    const problem = { ...own(fem.boxMesh([8])), nonlinearity };
    const control = Float64Array.from({ length: 9 }, (_, v) => 5 * Math.cos(v));
    const objective = optimalControlObjective(problem, { degree: 1, tolerance: 1e-11 });
    expect(checkGradient(objective, control, { directions: 1 }).agrees).toBe(true);
  },
);

describe('with κ = 1 + ξ/2 and the target sin πx', () => {
  const problem = {
    mesh: fem.boxMesh([2]),
    coefficient: { mean: 1, modes: [0.5] },
    target: ([x]) => Math.sin(Math.PI * x),
    weight: 0.01,
  };
  // The control is c·sin πx, and the state that over π²κ.
  const [m1, m2] = [Math.log(3) / Math.PI ** 2, 4 / 3 / Math.PI ** 4];
  const c = m1 / (m2 + problem.weight);
  const cost = (1 - c * m1) / 4;
  const peak = ({ control }) => fem.evaluate(control, [[0.5]])[0];

  it('refinement reaches the closed form, within the bound on the cost', () => {
    const result = solveOptimalControl(problem, { energyTolerance: 0.01 });
    expect(result.status).toBe('converged');
    expect(peak(result) / c).toBeCloseTo(1, 2.5);
    expect(Math.abs(result.cost - cost)).toBeLessThan(Math.min(1e-4, result.errorBounds.cost));
    expect(result.state.deviation / (c * Math.sqrt((m2 - m1 ** 2) / 2))).toBeCloseTo(1, 2.5);
  });

  it('a variance that leaves the mean Hessian ten times too flat costs few steps and no accuracy', () => {
    const σ = 0.95;
    const [first, second] = [Math.atanh(σ) / σ / Math.PI ** 2, 1 / (1 - σ * σ) / Math.PI ** 4];
    const result = solveOptimalControl({ ...problem, coefficient: { mean: 1, modes: [σ] } });
    expect(result.status).toBe('converged');
    expect(result.iterations).toBeLessThan(15);
    expect(Math.abs(peak(result) / (first / (second + problem.weight)) - 1)).toBeLessThan(0.03);
  });

  it('a strong nonlinearity is not mistaken for variance', () => {
    const strong = {
      ...problem,
      mesh: fem.boxMesh([12]),
      target: 1,
      nonlinearity: [0, 0, 0, 1000],
      weight: 1e-7,
    };
    const { status, iterations } = solveOptimalControl(strong, { adapt: false });
    expect([status, iterations < 15]).toEqual(['converged', true]);
  });

  it.each([1e-9, 1e9])('the units do not matter: %s', (unit) => {
    const result = solveOptimalControl({ ...problem, target: (x) => unit * problem.target(x) });
    expect(result.status).toBe('converged');
    expect(peak(result) / unit / c).toBeCloseTo(1, 1);
  });

  it('a small radius doubles, and no step passes it', () => {
    const { status, history } = solveOptimalControl(problem, { radius: 1e-4, adapt: false });
    expect(status).toBe('converged');
    expect(history.slice(0, 3).map(({ radius }) => radius)).toEqual([1e-4, 2e-4, 4e-4]);
    const first = solveOptimalControl(problem, { radius: 1e-4, adapt: false, maxIterations: 1 });
    expect(peak(first) * Math.SQRT1_2).toBeCloseTo(1e-4, 10);
  });

  it('nothing to gain gives no control', () => {
    for (const target of [0, { mean: 0, modes: [0, 1] }]) {
      const result = solveOptimalControl({ ...problem, target });
      expect(result.status).toBe('converged');
      expect(Math.abs(peak(result))).toBeLessThan(1e-4);
    }
  });

  it('equal bounds fix the control', () => {
    const result = solveOptimalControl({ ...problem, lower: 2, upper: 2 });
    expect([result.status, peak(result)]).toEqual(['converged', 2]);
    expect(result.active.measure).toBeCloseTo(1, 12);
  });

  it.each([0, 2])('a coefficient that can be negative is reported, from degree %s', (degree) => {
    const result = solveOptimalControl(
      { ...problem, coefficient: { mean: 1, modes: [1.4] }, lower: 1 },
      { degree },
    );
    expect(result.status).toBe('indefinite');
    expect(result.warnings.join()).toContain('not positive');
    expect(Math.min(...result.control.values)).toBeGreaterThanOrEqual(1);
    expect(result.degrees).toEqual([degree || 1]);
  });
});

describe('a run that ends early', () => {
  const problem = own(fem.boxMesh([4]));
  const isAdmissible = ({ control: { values } }) => values.every((u) => u >= -6 && u <= 9);

  it('goes on from its result, even a cloned one', () => {
    const whole = solveOptimalControl(problem);
    const part = solveOptimalControl(problem, { maxIterations: 2 });
    expect([part.status, isAdmissible(part)]).toEqual(['max-iterations', true]);
    const rest = solveOptimalControl(problem, { start: structuredClone(part) });
    expect(rest.status).toBe('converged');
    expect(rest.cost / whole.cost).toBeCloseTo(1, 2);
    expect(solveOptimalControl(problem, { start: rest }).iterations).toBe(0);
  });

  it('names the cause, and keeps within the bounds', () => {
    const stopper = new AbortController();
    const causes = {
      aborted: { signal: stopper.signal, onProgress: ({ partial }) => partial || stopper.abort() },
      'max-time': { maxSeconds: 0 },
      'max-rank': { maxRank: 1 },
      'max-size': { maxVertices: 20, energyTolerance: 0.01 },
      stalled: { tolerance: 0, adapt: false, degree: 1 },
    };
    for (const [cause, options] of Object.entries(causes)) {
      const result = solveOptimalControl(problem, options);
      expect([result.status, isAdmissible(result)]).toEqual([cause, true]);
    }
  });
});

it('acts and observes only in named regions', () => {
  const mesh = fem.nameParts(fem.boxMesh([4]), {
    regions: { left: ([x]) => x < 0.5, right: ([x]) => x > 0.5 },
  });
  const result = solveOptimalControl(
    {
      mesh,
      coefficient: 1,
      actuator: { left: 1, right: 0 },
      sensor: { left: 0, right: 1 },
      target: 1,
      weight: 1e-3,
    },
    { energyTolerance: 0.01 },
  );
  // The control is cx, and the observed state c(1 − x)/24.
  const c = 1 / 8 / (1 / 576 + 1e-3);
  const [inside, outside] = fem.evaluate(result.control, [[0.25], [0.75]]);
  expect(inside / (c / 4)).toBeCloseTo(1, 2);
  expect(outside).toBe(0);
});

it('refuses bad input by name', () => {
  const problem = own(fem.boxMesh([4]));
  const refuses = (change, message, options = {}) =>
    expect(() => solveOptimalControl({ ...problem, ...change }, options)).toThrow(message);
  refuses({ lower: 9 }, 'the bounds cross at');
  refuses({ lower: ([x]) => (Math.abs(x - 0.33) < 0.003 ? 20 : 0) }, /cross at \(0\.3[23]/);
  refuses({ weight: 0 }, 'weight');
  refuses({ target: undefined }, 'target');
  refuses({ coefficient: -1 }, 'a positive mean');
  refuses({ source: () => NaN }, 'source');
  refuses({ actuator: 0 }, 'actuator');
  refuses({ nonlinearity: [0, NaN] }, 'nonlinearity[1]');
  refuses({ nonlinearity: Math.log }, 'nonlinearity at 0');
  refuses(
    {
      source: 0,
      target: 1,
      coefficient: { mean: 1, modes: [0.1], law: { distribution: 'normal', mean: 0, sd: 1 } },
    },
    'a min and a max',
  );
  refuses({ source: { mean: 0, modes: [1] } }, 'different laws');
  refuses({ wieght: 1 }, 'weight');
  refuses({}, 'degree', { degree: [1] });
  refuses({}, 'fraction', { fraction: 2 });
  refuses({ mesh: fem.boxMesh([2, 2]) }, "this problem's domain", {
    start: solveOptimalControl(problem, { maxIterations: 1 }),
  });
});
