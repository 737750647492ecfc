import { expect, test } from 'vitest';
import {
  conditional,
  expectation,
  forward,
  importanceSample,
  inverse,
  logDensity,
  marginal,
  layeredTransport,
  layeredTransportAsync,
  linearTransport,
  transportFromNpz,
  transportToNpz,
} from '../index.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
/** y follows sin 2x closely, and z follows y. Whatever the bend, the integral is (2π)^(3/2) · 0.05 · 0.2. */
const wave = {
  variables: [
    [-5, 5],
    [-2, 2],
    [-3, 3],
  ],
  logDensity: ([x, y, z]) =>
    -(x * x + ((y - Math.sin(2 * x)) / 0.05) ** 2 + ((z - y) / 0.2) ** 2) / 2,
};
const logMass = Math.log((2 * Math.PI) ** 1.5 * 0.01);
const bridge = [0.003, 0.01, 0.03, 0.1, 0.3, 1];

function expectGood({ map }, target, expected, most = 0.2) {
  const samples = importanceSample(map, target, 2048, { points: 'lattice' });
  expect(samples.divergences.hellinger).toBeLessThan(most);
  expect(Math.abs(samples.logEvidence.value - expected)).toBeLessThan(0.04);
  return samples;
}

test('by default it finds its own way, and its error is what fresh samples show', () => {
  const result = layeredTransport(wave);
  expect(result.status).toBe('converged');
  expect(result.layers.at(-1).power).toBe(1);
  expect(
    Math.abs(expectGood(result, wave, logMass).divergences.hellinger - result.error),
  ).toBeLessThan(0.03);
});

test.each([
  {},
  { ratio: 'exact' },
  { pivoting: 'rectangular' },
  { pivoting: 'empirical' },
  { rank: 4, passes: 3, growth: 2 },
  { rank: 4, passes: 3, growth: 2, enrichment: 'error' },
  { reference: { distribution: 'uniform', min: 0, max: 1 }, passes: 2 },
  {
    reference: [
      normal,
      { distribution: 'beta', alpha: 3, beta: 3 },
      { ...normal, min: -3, max: 3 },
    ],
  },
  { nodes: undefined, bases: { basis: 'lagrange', degree: 3, elements: 14 } },
])('a given bridge works with %j', (options) => {
  const result = layeredTransport(wave, { bridge, rank: 8, nodes: 41, ...options });
  expectGood(result, wave, logMass, 0.3);
  expect(Math.abs(result.logEvidence - logMass)).toBeLessThan(0.5);
});

test('a hierarchy calls the costly model for its last layer alone, and ranks differ by layer', () => {
  let calls = 0;
  const fine = { ...wave, logDensity: (x) => (calls++, wave.logDensity(x)) };
  const coarse = ([x, y, z]) => wave.logDensity([x, y - 0.02, z]);
  const stages = bridge.map((power) =>
    power < 1 ? { power, logDensity: coarse } : { power, rank: 5 },
  );
  const result = layeredTransport(fine, { bridge: stages, nodes: 41, rank: 8 });
  expect(calls).toBeLessThan(result.evaluations / 4);
  expect(result.layers.at(-1).rank).toBe(5);
  expectGood(result, wave, logMass);
});

test('the prior can be tempered apart', () => {
  const target = {
    variables: [
      [-9, 9],
      [-9, 9],
    ],
    logPrior: ([x, y]) => -(x * x + y * y) / 2,
    logDensity: ([x, y]) => -50 * (x - y) ** 2,
  };
  const result = layeredTransport(target, {
    bridge: bridge.map((power) => ({ power, priorPower: power ** 0.25 })),
    nodes: 33,
  });
  expectGood(result, target, Math.log((2 * Math.PI) / Math.sqrt(201)), 0.1);
});

test('a Gaussian in 20 variables takes one affine layer, however narrow and far', () => {
  const target = {
    variables: new Array(20).fill(normal),
    logDensity: (x) => -(((x.reduce((a, b) => a + b) - 60) / 1e-3) ** 2) / 2,
  };
  const result = layeredTransport(target);
  expect(result.evaluations).toBeLessThan(3000);
  expectGood(result, target, Math.log(1e-3 / Math.sqrt(20)) - 90, 1e-3);
});

test.each([1, 2, 3])('separate modes keep their masses, with seed %d', (seed) => {
  const target = {
    variables: [{ ...normal, mean: 0.3 }, normal],
    logDensity: ([x, y]) => -(((x * x - 1) / 0.04) ** 2 + ((y - x) / 0.1) ** 2) / 2,
  };
  const { map, status } = layeredTransport(target, { seed });
  expect(status).toBe('converged');
  expect(
    expectation(importanceSample(map, target, 4096, { points: 'lattice' }), ([x]) => Number(x > 0))
      .value,
  ).toBeCloseTo(0.6455, 1.5);
});

test('a Gaussian in 40 variables gets its mixed terms from differences', () => {
  const chain = (x) => x.reduce((sum, value, k) => (k ? sum + (value - x[k - 1]) ** 2 : sum), 0);
  const target = { variables: new Array(40).fill(normal), logDensity: (x) => -200 * chain(x) };
  const result = layeredTransport(target);
  expect(result.layers.map(({ kind }) => kind)).toEqual(['affine']);
  // The eigenvalues of a path's Laplacian are 4 sin²(πk/2d).
  const logs = target.variables.map((_, k) => Math.log1p(1600 * Math.sin((Math.PI * k) / 80) ** 2));
  expectGood(result, target, -logs.reduce((a, b) => a + b) / 2, 1e-3);
});

test('a thin Gaussian in a box is begun from its mode', () => {
  const c = [0, 1, 2, 3, 4, 5].map((k) => Math.cos(2 * k));
  const dot = (u, v) => u.reduce((sum, value, k) => sum + value * v[k], 0);
  const ones = c.map(() => 1);
  const target = {
    variables: c.map(() => [-7, 7]),
    logDensity: (x) =>
      -((dot(ones, x) - 1) ** 2 + (dot(c, x) + 0.5) ** 2) / (2 * 0.03 ** 2) - dot(x, x) / 2,
  };
  const result = layeredTransport(target);
  expect(result.status).toBe('converged');
  expect(result.evaluations).toBeLessThan(8000);
  // The two sums are jointly normal, with the covariance [p q; q r].
  const [p, q, r] = [6 + 0.03 ** 2, dot(ones, c), dot(c, c) + 0.03 ** 2];
  const logMass =
    Math.log(((2 * Math.PI) ** 3 * 0.03 ** 2) / Math.sqrt(p * r - q * q)) -
    (r + q + p / 4) / (p * r - q * q) / 2;
  expectGood(result, target, logMass);
});

test('a map along a thin, curved ridge is exact for its own density, whole or in parts, and in a file', () => {
  const target = {
    variables: [normal, [-2, 9], normal],
    logDensity: ([x, y, z]) =>
      -(((y - (x * x) / 4) / 0.01) ** 2 + ((z - Math.sin(x)) / 0.02) ** 2) / 2 + (z * z) / 2,
  };
  const result = layeredTransport(target);
  expectGood(result, target, Math.log(Math.sqrt(2 * Math.PI) * 0.01 * 0.02));
  const map = transportFromNpz(transportToNpz(result.map));
  expect(map.steps.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['mixture', 'shear']));
  const u = [0.8, 0.3, 0.6];
  const { points, logDensities } = forward(map, u);
  inverse(map, points).points.forEach((back, k) => expect(back).toBeCloseTo(u[k], 6));
  const slopes = u.map(
    (_, k) => (forward(map, u.with(k, u[k] + 1e-6)).points[k] - points[k]) / 1e-6,
  );
  expect(logDensities[0]).toBeCloseTo(-Math.log(slopes[0] * slopes[1] * slopes[2]), 2);
  const [first, rest] = [points.slice(0, 1), points.slice(1)];
  const given = transportFromNpz(transportToNpz(conditional(map, first)));
  expect(logDensity(marginal(map, [0]), first)[0] + logDensity(given, rest)[0]).toBeCloseTo(
    logDensities[0],
    6,
  );
});

test('only a box is asked to be widened, and no declared law', () => {
  const warningsOn = (variable) => {
    const target = { variables: [variable], logDensity: ([x]) => 8 * x };
    return importanceSample(layeredTransport(target).map, target, 512).warnings;
  };
  expect(warningsOn([0, 1])).toEqual([expect.stringContaining('widen the box')]);
  expect(warningsOn({ distribution: 'uniform', min: 0, max: 1 })).toEqual([]);
});

/** Narrow modes wherever sin 2x = ½, of which the two outer ones hold 3% of the mass each. */
const comb = {
  variables: [{ ...normal, sd: 1.5 }],
  logDensity: ([x]) => -(((Math.sin(2 * x) - 0.5) / 0.02) ** 2) / 2,
};
const combMass = (() => {
  let sum = 0;
  for (let x = -9; x < 9; x += 1e-3) sum += Math.exp(comb.logDensity([x]) - (x * x) / 4.5);
  return Math.log((1e-3 * sum) / Math.sqrt(4.5 * Math.PI));
})();

test.each([1, 2, 3])('small modes are kept, with seed %d', (seed) => {
  const { map, lostMass } = layeredTransport(comb, { seed, pilot: 2048 });
  const { logEvidence } = importanceSample(map, comb, 4096, { points: 'lattice' });
  expect(Math.abs(logEvidence.value - combMass)).toBeLessThan(0.01);
  expect(lostMass).toBeLessThan(0.01);
});

test('modes that slip between too few nodes are reported, with their mass', () => {
  const { map, lostMass, warnings } = layeredTransport(comb, { nodes: 15, pilot: 2048 });
  const { logEvidence } = importanceSample(map, comb, 1024, { points: 'lattice' });
  expect(lostMass).toBeGreaterThan(0.02);
  expect(lostMass).toBeCloseTo(-Math.expm1(logEvidence.value - combMass), 1.3);
  expect(warnings[0]).toContain('another mode');
});

test('a saved map of any kind is extended by further layers', () => {
  const mild = { ...wave, logDensity: (x) => wave.logDensity(x) / 30 };
  const start = transportFromNpz(
    transportToNpz(linearTransport(mild, { nodes: 48, tolerance: 0.02 }).map),
  );
  expectGood(layeredTransport(wave, { start, bridge: [0.1, 0.3, 1], nodes: 33 }), wave, logMass);
  const resumed = layeredTransport(wave, { start });
  expect(resumed.status).toBe('converged');
  expectGood(resumed, wave, logMass);
});

test('a hard constraint is allowed', () => {
  const target = {
    variables: [normal, normal],
    logDensity: ([x, y]) => (x > y ? -2 * (x + y) ** 2 : -Infinity),
  };
  expectGood(layeredTransport(target), target, Math.log(0.5 / 3));
});

test('it says when it has not got there', () => {
  expect(layeredTransport(wave, { bridge: [1], rank: 2 })).toMatchObject({
    status: 'max-iterations',
    error: expect.toSatisfy((h) => h > 0.5),
  });
  expect(layeredTransport(wave, { maxEvaluations: 3000 })).toMatchObject({
    status: 'max-evaluations',
    error: expect.toSatisfy((h) => h > 0.5),
  });
  expect(layeredTransport({ variables: [normal], logDensity: () => -Infinity }).status).toBe(
    'only-zeros',
  );
  const noisy = { variables: [normal], logDensity: ([x]) => 3 * Math.sin(1e6 * x) };
  expect(layeredTransport(noisy).status).toBe('stalled');
});

test('promises give the same map', async () => {
  const logDensity = ([x]) => -20 * (x * x - 1) ** 2;
  const waited = await layeredTransportAsync(
    { variables: [normal], logDensity: async (x) => logDensity(x) },
    { concurrency: 5 },
  );
  expect(waited).toEqual(layeredTransport({ variables: [normal], logDensity }));
});

test('bad options are refused', () => {
  expect(() => layeredTransport(wave, { rank: 3 })).toThrow('as rank is given');
  expect(() => layeredTransport(wave, { bridge: [0.1, 0.5] })).toThrow('powers of 1');
  expect(() => layeredTransport(wave, { bridge, bases: { basis: 'fourier', degree: 4 } })).toThrow(
    'a bounded law',
  );
  expect(() => layeredTransport(wave, { tolerance: 0.1 })).toThrow('unknown option');
});
