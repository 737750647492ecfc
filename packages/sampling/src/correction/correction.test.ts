import { createRandom } from '@ranktrain/core';
import { expect, test } from 'vitest';
import {
  autocorrelationTime,
  expectation,
  importanceSample,
  importanceSampleAsync,
  layeredTransport,
  linearTransport,
  metropolis,
  quantiles,
  squaredTransport,
  twoLevel,
} from '../index.js';
import { latticeVector } from '../points/lattice.js';

const variables = [
  [-8, 8],
  [-8, 8],
];
const target = { variables, logDensity: ([x, y]) => -((x - 0.5) ** 2 + (y - x) ** 2) / 2 };
// The maps are of another density, so only a correction can give the right answer.
const wrong = { variables, logDensity: ([x, y]) => -(x * x + (y - x) ** 2) / 3 };
const maps = [linearTransport(wrong), squaredTransport(wrong), layeredTransport(wrong)].map(
  ({ map }) => map,
);
const [map] = maps;
const near = ({ value, error }, expected) =>
  expect(Math.abs(value - expected)).toBeLessThan(4 * error);

test.each([0, 1, 2])('each correction mends map %d', (i) => {
  const [random, lattice] = ['random', 'lattice'].map((points) =>
    importanceSample(maps[i], target, 8192, { points }),
  );
  const chain = metropolis(random);
  for (const samples of [random, lattice]) near(samples.logEvidence, Math.log(2 * Math.PI));
  for (const samples of [random, lattice, chain]) {
    near(expectation(samples, 1), 0.5);
    near(
      expectation(samples, ([x]) => Number(x > 1.5)),
      0.158655,
    );
    near(
      twoLevel(
        { map: maps[i], samples, quantity: ([, y]) => y * y, cheap: ([, y]) => 0.9 * y * y },
        4096,
        { points: 'lattice' },
      ),
      2.25,
    );
    expect(quantiles(samples, 0, [0.5, 0.841345])).toEqual([
      expect.closeTo(0.5, 0.8),
      expect.closeTo(1.5, 0.8),
    ]);
  }
  expect(lattice.logEvidence.error).toBeLessThan(random.logEvidence.error / 3);
  expect(chain.rejectionRate).toBeLessThan(chain.bounds.rejectionRate);
  expect(chain.autocorrelationTimes[0]).toBeLessThan(chain.bounds.autocorrelationTime);
});

test('error bars are the spread between runs', () => {
  const runs = Array.from({ length: 60 }, (_, seed) => {
    const [random, lattice] = ['random', 'lattice'].map((points) =>
      importanceSample(map, target, 1024, { points, seed }),
    );
    const chain = metropolis(random, { seed });
    const levels = [random, chain].map((samples) =>
      twoLevel({ map, samples, quantity: 0 }, 1024, { seed }),
    );
    return [...[random, lattice, chain].map((samples) => expectation(samples, 0)), ...levels];
  });
  for (let i = 0; i < 5; i++) {
    const ratio =
      Math.hypot(...runs.map((run) => run[i].value - 0.5)) /
      Math.hypot(...runs.map((run) => run[i].error));
    expect(ratio).toBeGreaterThan(0.75);
    expect(ratio).toBeLessThan(1.35);
  }
});

test('divergences have their closed forms for a shifted normal law', () => {
  const normal = { distribution: 'normal', mean: 0, sd: 1 };
  const prior = layeredTransport({ variables: [normal], logDensity: () => 0 }).map;
  const { divergences } = importanceSample(
    prior,
    { variables: [normal], logDensity: ([x]) => x / 2 },
    2 ** 15,
    { points: 'lattice' },
  );
  expect(divergences.hellinger).toBeCloseTo(Math.sqrt(1 - Math.exp(-1 / 32)), 2);
  expect(divergences.totalVariation).toBeCloseTo(0.197413, 2);
  expect(divergences.chiSquared).toBeCloseTo(Math.expm1(0.25), 2);
});

test.each([0, 0.5, 0.97])('an autoregression with factor %d has the time (1 + a)/(1 − a)', (a) => {
  const random = createRandom();
  let x = 0;
  const time = autocorrelationTime(
    new Float64Array(2 ** 17).map(() => (x = a * x + random.normal())),
  );
  expect(time / ((1 + a) / (1 - a))).toBeCloseTo(1, 0.5);
});

test('each component of a lattice is the best that a plain search finds', () => {
  const n = 128;
  const error = (z) =>
    Array.from({ length: n }, (_, j) =>
      z.reduce((product, zk, k) => {
        const x = ((j * zk) % n) / n;
        return product * (1 + (x * x - x + 1 / 6) / (k + 1) ** 2);
      }, 1),
    ).reduce((a, b) => a + b);
  const z = [...latticeVector(n, 5)];
  for (let k = 1; k < 5; k++) {
    const best = Math.min(
      ...Array.from({ length: n / 2 }, (_, i) => error([...z.slice(0, k), 2 * i + 1])),
    );
    expect(error(z.slice(0, k + 1))).toBeCloseTo(best, 11);
  }
});

test('collapsed weights, zeros and a pressed edge are said in words', () => {
  const needle = importanceSample(
    map,
    { variables, logDensity: ([x, y]) => -1e4 * (x * x + y * y) },
    1000,
  );
  expect(needle).toMatchObject({
    status: 'collapsed',
    warnings: [expect.stringContaining('collapsed')],
  });
  const none = importanceSample(map, { variables, logDensity: () => -Infinity }, 100);
  expect(none.status).toBe('only-zeros');
  expect(() => expectation(none, 0)).toThrow('positive weight');
  const pressed = {
    variables: [
      [0, 1],
      [0, 1],
    ],
    logDensity: ([, y]) => 6 * y,
  };
  expect(importanceSample(linearTransport(pressed).map, pressed, 1000).warnings).toEqual([
    expect.stringContaining('(variable 1 at 1)'),
  ]);
  expect(importanceSample(map, target, 1000).warnings).toEqual([]);
  const skewed = {
    variables: [[0, 9]],
    logDensity: ([x]) => (x < 0.4 ? -Infinity : -1.2 * Math.log(x)),
  };
  expect(importanceSample(linearTransport(skewed).map, skewed, 1000).warnings).toEqual([]);
});

test('promises, batches and tiny densities give the same weights', async () => {
  const plain = importanceSample(map, target, 200);
  const waited = await importanceSampleAsync(
    map,
    { variables, logDensity: async (x) => target.logDensity(x) },
    200,
    { concurrency: 7 },
  );
  expect(waited).toEqual(plain);
  const batch = (points) =>
    Array.from(
      { length: points.length / 2 },
      (_, p) => target.logDensity(points.subarray(2 * p)) - 690,
    );
  const tiny = importanceSample(map, { variables, logDensity: { batch } }, 200);
  expect(tiny.logEvidence.value + 690).toBeCloseTo(plain.logEvidence.value, 10);
});

test('bad input is refused', () => {
  expect(() => metropolis(importanceSample(map, target, 64, { points: 'lattice' }))).toThrow(
    'independent proposals',
  );
  expect(() => importanceSample(map, target, 100, { points: 'lattice' })).toThrow(
    '8 shifts times a power of 2',
  );
  expect(() => importanceSample(map, { variables: [[0, 1]], logDensity: () => 0 }, 10)).toThrow(
    "the map's 2, got 1",
  );
  expect(() => expectation(importanceSample(map, target, 10), () => NaN)).toThrow(
    /quantity\(.*NaN/,
  );
});
