import { expect, test } from 'vitest';
import { importanceSample, linearTransport, squaredTransport } from '../index.js';

const chain = (x) =>
  -x.reduce((sum, value, k) => sum + (value - 0.7 * (x[k - 1] ?? 0)) ** 2, 0) / 2;
const logMass = (d) => (d * Math.log(2 * Math.PI)) / 2;
const wide = (d) => new Array(d).fill([-7, 7]);
const distance = (map, target) => importanceSample(map, target, 4000).divergences.hellinger;

test.each([linearTransport, squaredTransport])(
  'the error falls as the square of the spacing',
  (build) => {
    const target = { variables: wide(3), logDensity: chain };
    const [coarse, fine] = [33, 65].map((nodes) =>
      distance(build(target, { nodes, tolerance: 1e-4 }).map, target),
    );
    expect(coarse / fine).toBeGreaterThan(3.4);
    expect(coarse / fine).toBeLessThan(4.6);
  },
);

test.each(['random', 'error'])(
  '%s enrichment grows ranks to the tolerance, and counts its calls',
  (enrichment) => {
    let calls = 0;
    const result = linearTransport(
      { variables: wide(4), logDensity: (x) => (calls++, chain(x)) },
      { enrichment, tolerance: 1e-3 },
    );
    expect(result).toMatchObject({ status: 'converged', evaluations: calls });
    expect(result.logEvidence).toBeCloseTo(logMass(4), 2);
  },
);

test.each([-700, -1e5, 1e5])('a factor of e^%d only moves the evidence', (offset) => {
  for (const build of [linearTransport, squaredTransport]) {
    const [plain, moved] = [0, offset].map((c) =>
      build({ variables: wide(2), logDensity: (x) => c + chain(x) }),
    );
    expect(moved.logEvidence - offset).toBeCloseTo(plain.logEvidence, 3);
  }
});

test('a thin ridge is followed to its ends', () => {
  const target = {
    variables: [
      [-6, 6],
      [-7, 7],
    ],
    logDensity: ([x, y]) => -(x * x + ((y - x) / 0.1) ** 2) / 2,
  };
  const { status, logEvidence } = linearTransport(target, { nodes: 256, tolerance: 3e-3 });
  expect(status).toBe('converged');
  expect(logEvidence).toBeCloseTo(Math.log(0.2 * Math.PI), 3);
});

test('unbounded domains: Hermite and Laguerre bases, and a change of coordinate', () => {
  // y is gamma with shape 3, and x is normal about y/4.
  const logDensity = ([x, y]) => 2 * Math.log(y) - y - (x - y / 4) ** 2 / 2;
  const bases = [
    { basis: 'hermite', degree: 10, mean: 0.7, sd: 1.1 },
    { basis: 'laguerre', degree: 12, rate: 1 },
  ];
  const natural = {
    variables: [
      [-Infinity, Infinity],
      [0, Infinity],
    ],
    logDensity,
  };
  const coordinates = [
    { distribution: 'normal', mean: 0, sd: 2 },
    { distribution: 'lognormal', mu: 1, sigma: 1 },
  ];
  const changed = { variables: coordinates.map((coordinate) => ({ coordinate })), logDensity };
  for (const [target, options] of [
    [natural, { bases }],
    [changed, { nodes: 80 }],
  ]) {
    const samples = importanceSample(squaredTransport(target, options).map, target, 2000);
    expect(samples.divergences.hellinger).toBeLessThan(0.03);
    expect(samples.logEvidence.value).toBeCloseTo(Math.log(2) + logMass(1), 2);
  }
  expect(() => squaredTransport(natural)).toThrow(/variables\[0\].*Hermite/);
});

test('hints find what guesses miss, and zeros are reported', () => {
  const logDensity = (x) => (x.every((value) => Math.abs(value - 3) < 0.4) ? 0 : -Infinity);
  const target = { variables: wide(6), logDensity };
  expect(linearTransport(target)).toMatchObject({
    status: 'only-zeros',
    logEvidence: -Infinity,
    warnings: [expect.stringContaining('hints')],
  });
  expect(linearTransport(target, { hints: new Array(6).fill(3) }).status).toBe('converged');
});

test('limits give their status, and a map all the same', () => {
  const target = { variables: wide(4), logDensity: chain };
  for (const [options, status] of [
    [{ maxEvaluations: 50 }, 'max-evaluations'],
    [{ maxRank: 2 }, 'max-rank'],
    [{ signal: AbortSignal.abort() }, 'aborted'],
  ]) {
    const result = squaredTransport(target, options);
    expect(result.status).toBe(status);
    expect(result.evaluations).toBeLessThanOrEqual(options.maxEvaluations ?? Infinity);
    expect(importanceSample(result.map, target, 100).logEvidence.value).toBeLessThan(Infinity);
  }
});

test('bad input names its place', () => {
  const variables = [
    [0, 1],
    [2, 3],
  ];
  expect(() => linearTransport({ variables, logDensity: ([x]) => (x === 1 ? NaN : 0) })).toThrow(
    /logDensity\(1, [\d.]+\): expected a finite number or -Infinity, got NaN/,
  );
  expect(() => linearTransport({ variables: [[1, 0]], logDensity: chain })).toThrow(
    'variables[0]: interval',
  );
  expect(() => linearTransport({ variables, logDensity: chain }, { nodes: [4] })).toThrow(
    'a list of 2',
  );
  expect(() =>
    linearTransport(
      { variables, logDensity: chain },
      { bases: { basis: 'lagrange', breaks: [0, 1] } },
    ),
  ).toThrow('bases[1]: expected a basis from 2 to 3');
  expect(() => linearTransport({ variables, logDensty: chain })).toThrow('logDensity');
});
