import { createBasis, gaussRule } from '@ranktrain/bases';
import { buildSurrogate } from '@ranktrain/cross/surrogate';
import { boxMesh, loadVector } from '@ranktrain/fem';
import { solveDense } from '@ranktrain/linalg';
import { fromDense as sparseFromDense } from '@ranktrain/linalg/sparse';
import { fromDense, ones, randomTrain, scale, toDense } from '@ranktrain/tt';
import { evaluate, functionalTrain, interpolate } from '@ranktrain/tt/functional';
import { describe, expect, it, test } from 'vitest';
import {
  exponential,
  hellingerDistance,
  invert,
  monteCarloEvidence,
  posteriorMean,
  productOf,
} from './index.js';

const V = fromDense({
  shape: [5, 5, 5],
  data: new Float64Array(125).map(
    (_, at) => -((((at % 5) + (Math.floor(at / 5) % 5) + Math.floor(at / 25) - 5) / 4) ** 2),
  ),
}).train;
const errorOf = ({ train }) => {
  const exact = toDense(V).data.map(Math.exp);
  return Math.hypot(...toDense(train).data.map((w, at) => w - exact[at])) / Math.hypot(...exact);
};

test.each([
  {},
  { scheme: 'cross' },
  { scheme: 'dormand-prince' },
  { scheme: 'dormand-prince', control: 'rank' },
  { scheme: 'heun', tolerance: 0.02 },
])('the exponential with %j meets its tolerance', (options) => {
  const result = exponential(V, options);
  expect(result.status).toBe('converged');
  expect(errorOf(result)).toBeLessThan(options.tolerance ?? 1e-6);
});

test("a user's tableau has its order, and the error that is reported is the true one", () => {
  const kutta = { a: [[], [1 / 2], [-1, 2]], b: [1 / 6, 2 / 3, 1 / 6] };
  const [coarse, fine] = [8, 16].map((steps) => exponential(V, { scheme: kutta, steps }));
  expect(Math.log2(errorOf(coarse) / errorOf(fine))).toBeCloseTo(3.1, 0.5);
  expect(fine.status).toBe('max-iterations');
  expect(fine.error / errorOf(fine)).toBeCloseTo(1, 0.5);
});

test('unstable steps and a rank cap are reported', () => {
  expect(exponential(scale(V, 30), { scheme: 'euler', steps: 4 }).status).toBe('diverged');
  expect(exponential(V, { maxRank: 2 }).status).toBe('max-rank');
  expect(() => exponential(V, { scheme: 'rk4' })).toThrow('steps');
  expect(() => exponential(V, { scheme: { a: [[]], b: [2] }, steps: 1 })).toThrow('sum 1');
  expect(() => exponential(scale(ones([2]), 1e3))).toThrow('subtract it');
});

const box = [
  [0, 2],
  [-1, 3],
];
const model = ([a, b]) => [a + b, a * b - 1, a * a];
const bases = box.map(([min, max]) => createBasis({ basis: 'legendre', degree: 2, min, max }));
const polynomial = (f) =>
  interpolate(
    fromDense({
      shape: [3, 3],
      data: new Float64Array(9).map((_, at) =>
        f([bases[0].nodes[Math.floor(at / 3)], bases[1].nodes[at % 3]]),
      ),
    }).train,
    bases,
  );
const forward = {
  bases,
  coefficients: fromDense({
    shape: [3, 3, 3],
    data: Float64Array.from(
      [0, 1, 2].flatMap((j) => [...toDense(polynomial((y) => model(y)[j]).coefficients).data]),
    ),
  }).train,
};
const noise = { shape: [3, 3], data: Float64Array.of(0.2, 0.1, 0, 0.1, 0.3, -0.1, 0, -0.1, 0.4) };
const data = [2, 0.1, 1.2];

/** The prior mean of g by a full Gauss grid. */
function priorMean(g, intervals = box) {
  const [p, q] = intervals.map(([min, max]) =>
    gaussRule({ distribution: 'uniform', min, max }, 40),
  );
  return p.points.reduce(
    (sum, a, i) =>
      q.points.reduce((inner, b, j) => inner + p.weights[i] * q.weights[j] * g([a, b]), sum),
    0,
  );
}
const likelihood = (measured) => (y) => {
  const r = Float64Array.from(model(y), (value, j) => value - measured[j]);
  return Math.exp(
    -solveDense(noise, { shape: [3, 1], data: r }).data.reduce(
      (sum, value, j) => sum + value * r[j],
      0,
    ) / 2,
  );
};
const L = likelihood(data);
const Z = priorMean(L);

test.each([{}, { expanded: true }])(
  'with correlated noise and %j, the posterior is that of a full grid',
  (options) => {
    const posterior = invert({ forward, data, noise }, { tolerance: 1e-6, ...options });
    expect(posterior).toMatchObject({
      status: 'converged',
      logEvidence: expect.closeTo(Math.log(Z), 6),
      warnings: [],
    });
    const mean = priorMean((y) => y[1] * L(y)) / Z;
    expect(posterior.means[1]).toBeCloseTo(mean, 5);
    expect(posterior.deviations[1]).toBeCloseTo(
      Math.sqrt(priorMean((y) => (y[1] - mean) ** 2 * L(y)) / Z),
      5,
    );
    expect(
      posteriorMean(
        posterior,
        polynomial(([a, b]) => a * b * b),
      ),
    ).toBeCloseTo(priorMean((y) => y[0] * y[1] ** 2 * L(y)) / Z, 5);
    expect(evaluate(posterior.density, [1, 1])[0]).toBeCloseTo(L([1, 1]) / Z, 4);
    const { value, error } = monteCarloEvidence(posterior, 4000);
    expect(Math.abs(value - Math.log(Z))).toBeLessThan(4 * error);
  },
);

test('two posteriors have the Hellinger distance of a full grid', () => {
  const other = [2.2, 0.3, 1];
  const [a, b] = [data, other].map((values) =>
    invert({ forward, data: values, noise }, { tolerance: 1e-6 }),
  );
  const overlap =
    priorMean((y) => Math.sqrt(L(y) * likelihood(other)(y))) /
    Math.sqrt(Z * priorMean(likelihood(other)));
  expect(hellingerDistance(a, b).distance).toBeCloseTo(Math.sqrt(1 - overlap), 4);
});

test('a surrogate serves as the forward model', () => {
  const inputs = Object.fromEntries(
    box.map(([min, max], k) => ['ab'[k], { distribution: 'uniform', min, max }]),
  );
  const { surrogate } = buildSurrogate(
    { inputs, model: ({ a, b }) => model([a, b]) },
    { tolerance: 1e-8 },
  );
  expect(invert({ forward: surrogate, data, noise }).logEvidence).toBeCloseTo(Math.log(Z), 4);
});

test('a rod of two materials, seen through a functional, has its closed form', () => {
  // With a unit inflow at the right end, u(1) is the integral of 1/a.
  const modes = [([x]) => Number(x < 0.5), ([x]) => Number(x > 0.5) / 2];
  const sensors = (space) =>
    sparseFromDense({ shape: [1, space.size], data: loadVector(space, 1, { boundary: 'right' }) });
  const rod = {
    mesh: boxMesh([4]),
    coefficient: { mean: 2, modes },
    dirichlet: { left: 0 },
    inflow: { right: 1 },
    sensors,
  };
  const posterior = invert({ forward: rod, data: [0.6], noise: 0.0025 });
  const exact = priorMean(
    ([a, b]) => Math.exp(-((0.5 / (2 + a) + 0.5 / (2 + b / 2) - 0.6) ** 2) / 0.005),
    [
      [-1, 1],
      [-1, 1],
    ],
  );
  expect(posterior).toMatchObject({
    status: 'converged',
    logEvidence: expect.closeTo(Math.log(exact), 3.7),
  });
});

test('too few nodes, negative values and data out of reach are reported', () => {
  expect(invert({ forward, data, noise }, { maxNodes: 3 }).status).toBe('max-size');
  const rough = invert({ forward, data, noise }, { maxRank: 3 });
  expect(rough.status).toBe('max-rank');
  expect(rough.warnings.join()).toContain('negative');
  expect(invert({ forward, data: [2, 0, -4], noise: 0.3 }).warnings.join()).toContain(
    'cannot reach',
  );
});

test('a product of polynomials is exact', () => {
  const [f, g] = [1, 2].map((seed) => functionalTrain(randomTrain([3, 3], 2, { seed }), bases));
  expect(evaluate(productOf(f, g).product, [0.3, 2.5])[0]).toBeCloseTo(
    evaluate(f, [0.3, 2.5])[0] * evaluate(g, [0.3, 2.5])[0],
    10,
  );
});

test('bad input names its place', () => {
  expect(() => invert({ forward, data: [1, 2], noise: 1 })).toThrow(
    'data: expected 3 values, one for each reading, got 2',
  );
  expect(() => invert({ forward, data, noise: [1, 1, -1] })).toThrow(
    'noise: expected a positive number',
  );
  expect(() => invert({ forward, data, noise: { ...noise, data: noise.data.with(1, 0) } })).toThrow(
    'symmetric',
  );
  expect(() =>
    invert({
      forward: { ...forward, bases: [bases[0], createBasis({ basis: 'hermite', degree: 2 })] },
      data,
      noise,
    }),
  ).toThrow('variable 1: expected a uniform law');
});

describe('a plain function', () => {
  const problem = {
    forward: ([a, b]) => [a * b, a + b],
    variables: [
      [0, 1],
      [1, 2],
    ],
    data: [0.6, 2],
    noise: 0.1,
  };

  it('has its calls counted, and capped', () => {
    let calls = 0;
    const forward = (y) => (calls++, [Math.exp(y[0] * y[1]), Math.sin(20 * y[0] * y[1])]);
    const short = invert({ ...problem, forward }, { maxEvaluations: 30 });
    expect(short).toMatchObject({ status: 'max-evaluations', evaluations: calls });
    expect(calls).toBeLessThanOrEqual(30);
  });

  it.each([
    [{ variables: undefined }, 'variables: expected a list of at least 1'],
    [
      { variables: [[0, 1], { distribution: 'normal', mean: 0, sd: 1 }] },
      'variable 1: expected a uniform law',
    ],
    [{ forward: () => [1, NaN] }, /^forward at \(.*finite numbers/],
    [{ data: [1, 2, 3] }, 'data: expected 2 values, one for each reading, got 3'],
  ])('refuses %j by name', (change, message) =>
    expect(() => invert({ ...problem, ...change })).toThrow(message),
  );
});
