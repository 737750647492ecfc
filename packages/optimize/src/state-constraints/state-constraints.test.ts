import { gaussRule } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import { checkGradient } from '../index.js';
import {
  assessControl,
  penalizedObjective,
  solveStateConstrained,
  solveStateConstrainedAsync,
  violationBound,
} from './index.js';

const uniform = (min, max) => ({ distribution: 'uniform', min, max });
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const distance = (a, b) => Math.hypot(...Array.from(a, (x, i) => x - b[i])) / Math.hypot(...b);

// Three heaters warm four rooms, through a gain that saturates. The limit is random, and one room has none.
const B = [
  [1, 0.3, 0],
  [0.4, 1, 0.2],
  [0, 0.5, 1],
  [0.2, 0.2, 0.6],
];
const M = [
  [2, 0.5, 0, 0],
  [0.5, 2, 0.5, 0],
  [0, 0.5, 2, 0.5],
  [0, 0, 0.5, 2],
];
function rooms(u, [gain, draught]) {
  const t = B.map((row, i) => Math.tanh((gain * dot(row, u) + draught * (i - 1.5)) / 2));
  const slopes = t.map((x) => gain * (1 - x * x));
  const adjoint = (w) =>
    [0, 1, 2].map((j) =>
      dot(
        w,
        B.map((row) => row[j]),
      ),
    );
  return {
    state: t.map((x) => 2 * x),
    adjoint: (w) => adjoint(w.map((x, i) => x * slopes[i])),
    tangent: (v) => B.map((row, i) => slopes[i] * dot(row, v)),
    curvature: (v, w) => adjoint(w.map((x, i) => -x * gain * t[i] * slopes[i] * dot(B[i], v))),
  };
}
const house = {
  variables: [
    uniform(0.8, 1.2),
    { distribution: 'normal', mean: 0, sd: 0.05 },
    uniform(-0.05, 0.05),
  ],
  controls: 3,
  solve: rooms,
  target: [1.5, 1.4, 1.5, 1],
  limit: ([, , slack]) => [1.2 + slack, 1.3, 1.25 - slack, Infinity],
  cost: (y, u) => 0.1 * (y[3] - u[0]) ** 2,
  costGradient: (y, u) => ({
    state: [0, 0, 0, 0.2 * (y[3] - u[0])],
    control: [-0.2 * (y[3] - u[0]), 0, 0],
  }),
  mass: sparse.fromDense({ shape: [4, 4], data: Float64Array.from(M.flat()) }),
  controlMass: [1, 2, 1],
  weight: 0.01,
  lower: 0,
  upper: [2, 2, 0.9],
  penalty: 50,
};

/** The house's cost from its definition, on a whole grid. */
function denseCost(u, nodes = 5) {
  const [a, b, c] = house.variables.map((law) => gaussRule(law, nodes));
  const [ε, square] = [
    0.5 / Math.sqrt(50),
    (x) =>
      dot(
        x,
        M.map((row) => dot(row, x)),
      ),
  ];
  let sum = 0.005 * (u[0] ** 2 + 2 * u[1] ** 2 + u[2] ** 2);
  for (let at = 0; at < nodes ** 3; at++) {
    const [i, j, k] = [at % nodes, Math.floor(at / nodes) % nodes, Math.floor(at / nodes ** 2)];
    const ξ = [a.points[i], b.points[j], c.points[k]];
    const y = rooms(u, ξ).state;
    const g = house.limit(ξ).map((limit, r) => ε * Math.log(1 + Math.exp((y[r] - limit) / ε)));
    const value =
      square(y.map((x, r) => x - house.target[r])) / 2 + house.cost(y, u) + 25 * square(g);
    sum += a.weights[i] * b.weights[j] * c.weights[k] * value;
  }
  return sum;
}
const denseGradient = (u, nodes) =>
  u.map(
    (x, i) =>
      (denseCost(u.with(i, x + 1e-6), nodes) - denseCost(u.with(i, x - 1e-6), nodes)) / 2e-6,
  );

const only =
  (...names) =>
  (u, ξ) =>
    Object.fromEntries(
      Object.entries(rooms(u, ξ)).filter(([name]) => ['state', ...names].includes(name)),
    );

/** y = ξu below 1, with the target 2. */
const scalar = {
  variables: [uniform(0.5, 1.5)],
  controls: 1,
  solve: ([u], [gain]) => [gain * u],
  target: 2,
  limit: 1,
};

describe('the objective', () => {
  const u = [0.9, 0.5, 0.8];

  it.each(['cubature', 'cross', 'surrogate'])(
    'by %s is the sum over the whole grid',
    (expectation) => {
      const objective = penalizedObjective(house, { nodes: 5, expectation, accuracy: 1e-8 });
      expect(objective.cost(u)).toBeCloseTo(denseCost(u), 7);
      for (const at of [u, [1, 0.4, 0.7]].slice(0, expectation === 'cubature' ? 1 : 2))
        expect(distance(objective.gradient(at), denseGradient(at))).toBeLessThan(1e-6);
    },
  );

  it('passes the gradient check, which a wrong adjoint fails', () => {
    const check = (problem) => checkGradient(penalizedObjective(problem, { nodes: 3 }), u).agrees;
    expect([house, { ...house, solve: only(), costGradient: undefined }].map(check)).toEqual([
      true,
      true,
    ]);
    expect(
      check({ ...house, solve: (v, ξ) => ({ ...rooms(v, ξ), adjoint: (w) => w.slice(1) }) }),
    ).toBe(false);
  });

  it('has the exact Hessian of a nonlinear solver', () => {
    const [objective, v] = [penalizedObjective(house, { nodes: 3 }), [1, -2, 0.5]];
    const Hv = objective.hessian(u)(v);
    const [ahead, behind] = [1e-5, -1e-5].map((h) =>
      objective.gradient(u.map((x, i) => x + h * v[i])),
    );
    expect(
      distance(
        Hv,
        ahead.map((g, i) => (g - behind[i]) / 2e-5),
      ),
    ).toBeLessThan(1e-6);
  });

  it('anchors the penalty where the limit is passed', () => {
    // At u = 1 the upper half of the gains passes the limit, and their mean is 1.25.
    const objective = penalizedObjective(
      { ...scalar, penalty: 10, smoothing: 0.01 },
      { nodes: 200, expectation: 'cross' },
    );
    expect(objective.hessian([1], 'anchored')([1])[0] / (1 + 10 * 1.25 ** 2)).toBeCloseTo(1, 2);
  });
});

describe('solveStateConstrained', () => {
  const best = solveStateConstrained(house, { nodes: 5, tolerance: 1e-6 });

  it('meets the optimality conditions of the whole grid', () => {
    const g = denseGradient([...best.control]);
    expect([best.status, best.control[2]]).toEqual(['converged', 0.9]);
    // The curvature is about 20, so this is an error of 1e-6 in the control.
    expect(Math.hypot(g[0], g[1])).toBeLessThan(2e-5);
    expect(g[2]).toBeLessThan(0);
    expect(best.cost).toBeCloseTo(denseCost([...best.control]), 7);
  });

  it.each([
    ['no curvature', { solve: only('adjoint', 'tangent') }, {}],
    ['only an adjoint', { solve: only('adjoint') }, {}],
    ['no derivatives at all', { solve: (u, ξ) => rooms(u, ξ).state, costGradient: undefined }, {}],
    ['the Hessian at the mean', {}, { hessian: 'mean' }],
    ['projected gradients', {}, { method: 'gradient' }],
  ])('finds the same control with %s', (_, change, options) => {
    const result = solveStateConstrained(
      { ...house, ...change },
      { nodes: 5, samples: 0, ...options },
    );
    expect(result.status).toBe('converged');
    expect(distance(result.control, best.control)).toBeLessThan(1e-3);
  });

  it('comes near by the published algorithm, whose γ doubles', () => {
    const free = { ...house, upper: 2 };
    const result = solveStateConstrained(free, {
      method: 'anchored-newton',
      nodes: 3,
      samples: 0,
      maxIterations: 25,
    });
    expect(result.history.slice(0, 7).map(({ penalty }) => penalty)).toEqual([
      2, 4, 8, 16, 32, 50, 50,
    ]);
    expect(result.cost / solveStateConstrained(free, { nodes: 3, samples: 0 }).cost).toBeLessThan(
      1.02,
    );
  });

  it('chooses its own nodes, and reports the violation of a closed form', () => {
    const result = solveStateConstrained(
      { ...scalar, penalty: 1000, smoothing: 0.002 },
      { samples: 4096 },
    );
    // Without smoothing, 13u/12 − 2 + γ E ξ(ξu − 1)₊ = 0.
    const slope = (u) =>
      (13 * u) / 12 - 2 + 1000 * ((u * (3.375 - u ** -3)) / 3 - (2.25 - u ** -2) / 2);
    const [u] = result.control;
    expect([result.status, slope(0.997 * u) < 0, slope(1.003 * u) > 0]).toEqual([
      'converged',
      true,
      true,
    ]);
    expect(result.violation.probability).toBeCloseTo(1.5 - 1 / u, 3);
    expect(result.violation.size / Math.sqrt((1.5 * u - 1) ** 3 / (3 * u))).toBeCloseTo(1, 2);
    const { mean, sd, low, high } = result.state;
    [1, Math.sqrt(1 / 12), 0.525, 1.475].forEach((x, k) =>
      expect([mean, sd, low, high][k][0] / u).toBeCloseTo(x, 2),
    );
    // u = 2/3 keeps the limit, at a cost of 49/54.
    expect(violationBound(result, 49 / 54, 0.1)).toBeCloseTo(
      (49 / 27000 + (0.002 * Math.LN2) ** 2) / 0.1,
      12,
    );
  });

  it('copes with twelve variables of equal weight', () => {
    const variables = new Array(12).fill({ distribution: 'normal', mean: 0, sd: 0.1 });
    const shifted = (sum) => (u, ξ) => ({
      state: [u[0] + sum(ξ)],
      adjoint: (w) => w,
      tangent: (v) => v,
    });
    const many = solveStateConstrained(
      { ...scalar, variables, solve: shifted((ξ) => ξ.reduce((a, b) => a + b)), penalty: 10 },
      { tolerance: 3e-3 },
    );
    const one = solveStateConstrained(
      {
        ...scalar,
        variables: variables.slice(0, 1),
        solve: shifted(([x]) => Math.sqrt(12) * x),
        penalty: 10,
      },
      { nodes: 100 },
    );
    expect(many.status).toBe('converged');
    expect(distance(many.control, one.control)).toBeLessThan(3e-3);
  });

  it('takes discrete laws, fixed values and bases', () => {
    const variables = [
      { distribution: 'discrete', values: [1, 3] },
      2,
      { basis: 'fourier', degree: 2 },
    ];
    const solve = ([u], [a, b, θ]) => [a * u + b * Math.cos(θ) ** 2];
    const { control, status } = solveStateConstrained({ variables, controls: 1, solve, target: 6 });
    expect([status, control[0]]).toEqual(['converged', expect.closeTo(2, 3)]);
  });

  it('gives the same bits through promises, whatever the concurrency', async () => {
    const [options, random] = [{ nodes: 3, samples: 16 }, createRandom()];
    const later = async (value) => {
      for (let wait = random.integer(4); wait > 0; wait--) await undefined;
      return value;
    };
    const solve = (u, ξ) =>
      later({ state: rooms(u, ξ).state, adjoint: (w) => later(rooms(u, ξ).adjoint(w)) });
    expect(
      await solveStateConstrainedAsync({ ...house, solve }, { ...options, concurrency: 5 }),
    ).toEqual(solveStateConstrained({ ...house, solve: only('adjoint') }, options));
  });

  it('keeps a budget, counts truly, and continues from there', () => {
    let calls = 0;
    const solve = (u, ξ) => (calls++, rooms(u, ξ));
    const cut = solveStateConstrained({ ...house, solve }, { nodes: 5, maxEvaluations: 600 });
    expect([cut.status, cut.evaluations, cut.samples, calls <= 600]).toEqual([
      'max-evaluations',
      calls,
      120,
      true,
    ]);
    const rest = solveStateConstrained(house, { nodes: 5, start: cut, samples: 0 });
    expect(rest.status).toBe('converged');
    expect(distance(rest.control, best.control)).toBeLessThan(1e-3);
  });

  it('finds a control of zero', () => {
    const { status, control } = solveStateConstrained(
      { ...scalar, variables: [uniform(-1, 1)], limit: undefined },
      { start: 1 },
    );
    expect([status, control[0]]).toEqual(['converged', expect.closeTo(0, 5)]);
  });
});

describe('limits and bad input', () => {
  it('does not converge past maxRank, or after an abort', () => {
    expect(solveStateConstrained(house, { nodes: 5, maxRank: 2, samples: 0 }).status).toBe(
      'max-rank',
    );
    const controller = new AbortController();
    const result = solveStateConstrained(house, {
      signal: controller.signal,
      onProgress: ({ partial }) => partial || controller.abort(),
    });
    expect([result.status, result.samples, result.control[0] > 0]).toEqual(['aborted', 0, true]);
  });

  it.each([
    [{ lower: 1, upper: [2, 0.5, 2] }, /bounds cross at entry 1/],
    [{ solve: () => [1, NaN, 1, 1] }, /solve at the variables \(.*state\[1\]/],
    [{ solve: async () => [1, 1, 1, 1] }, /Async/],
    [{ solve: () => ({ state: [1, 1, 1, 1], adjiont: (w) => w }) }, /adjoint/],
    [{ solve: () => ({ state: [1, 1, 1, 1], adjoint: (w) => w }) }, /adjoint.*3 numbers/],
    [{ target: [1, 2] }, /target.*4 numbers/],
    [{ limit: -Infinity }, /limit/],
    [{ controlMass: [1, 0, 1] }, /controlMass at 1/],
    [{ penalty: -1 }, /penalty/],
    [{ variables: [{ distribution: 'unifrom' }] }, /variables\[0\].*uniform/],
    [
      { target: undefined, cost: undefined, costGradient: undefined, weight: 0 },
      /nothing is to be minimised/,
    ],
  ])('refuses case %#', (change, message) => {
    expect(() => solveStateConstrained({ ...house, ...change })).toThrow(message);
  });

  it('refuses a control of the wrong length', () => {
    expect(() => assessControl(house, [1])).toThrow(/control.*3 numbers/);
  });
});
