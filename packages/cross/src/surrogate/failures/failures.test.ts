import { createRandom } from '@ranktrain/core';
import { sobolIndices } from '@ranktrain/tt/functional';
import { describe, expect, it } from 'vitest';
import { buildSurrogate, buildSurrogateAsync } from '../build.js';
import { outputFunction } from '../surrogate.js';
import { binomialInterval, FailureProbability } from './probability.js';
import { failuresAmong } from './table.js';

const unit = { distribution: 'uniform', min: 0, max: 1 };
const inputs = { x: unit, y: unit, z: unit };
const smooth = ({ x, y, z }) => x * y + Math.exp(z);
const failing = (fails) => ({
  inputs,
  model(point) {
    if (fails(point)) throw new Error(`no convergence in ${Math.ceil(100 * point.z)} steps\nlog`);
    return smooth(point);
  },
});
const inCorner = ({ x, y }) => x > 0.6 && y > 0.75;
const skip = { failures: 'skip', tolerance: 1e-3 } as const;

/** Var(xy) = 7/144, of which 3/144 comes from each input alone. */
function expectIndices({ surrogate, status }) {
  const ofZ = (Math.E ** 2 - 1) / 2 - (Math.E - 1) ** 2;
  const { first } = sobolIndices(outputFunction(surrogate));
  expect(status).toBe('converged');
  expect(Array.from(first)).toEqual(
    [3 / 144, 3 / 144, ofZ].map((part) => expect.closeTo(part / (7 / 144 + ofZ), 3)),
  );
}

describe("under failures: 'skip'", () => {
  it.each(['auto', 'regression', 'cross'])('%s goes on around a failing corner', (method) => {
    const result = buildSurrogate(failing(inCorner), { ...skip, method });
    expectIndices(result);
    const { count, interval, inputs: explaining, reasons, points } = result.failures;
    expect([interval[0] < 0.1, 0.1 < interval[1]]).toEqual([true, true]);
    expect(explaining.toSorted()).toEqual(['x', 'y']);
    expect(reasons).toEqual([{ reason: expect.stringMatching(/^no convergence.*steps$/), count }]);
    for (let p = 0; p < count; p++)
      expect(inCorner({ x: points.data[3 * p], y: points.data[3 * p + 1] })).toBe(true);
    expect(result.warnings.join()).toContain('continues smoothly');
  });

  it.each([
    ['scattered failures', ({ x, y, z }) => (1e7 * (x + 2 * y + 3.3 * z)) % 1 < 0.05],
    ['a removable singularity', ({ x, y }) => x === y],
  ])('a cross steps around %s, and stays a cross', (_, fails) => {
    const result = buildSurrogate(failing(fails), { ...skip, method: 'cross' });
    expectIndices(result);
    expect(result.failures.count).toBeGreaterThan(0);
    expect([result.fitters[0].name, result.failures.inputs]).toEqual(['cross', []]);
  });

  it('few new runs go where runs fail', () => {
    const fates = [];
    const problem = failing((point) => (fates.push(point.x + point.y > 1.2), fates.at(-1)));
    buildSurrogate(problem, {
      ...skip,
      tolerance: 1e-12,
      maxEvaluations: 160,
      method: 'regression',
    });
    // The region holds 32% of the inputs.
    expect(fates.slice(48).filter(Boolean).length / (fates.length - 48)).toBeLessThan(0.12);
  });

  it('a model that never fails gets the same bits as without it', () => {
    const { failures, ...rest } = buildSurrogate({ inputs, model: smooth }, skip);
    const plain = buildSurrogate({ inputs, model: smooth }, { tolerance: 1e-3 });
    expect(rest.surrogate.coefficients).toEqual(plain.surrogate.coefficients);
    expect(failures).toMatchObject({ count: 0, probability: 0, inputs: [] });
    expect(failures.interval[1]).toBeGreaterThan(3 / rest.evaluations);
  });

  it('the first run may fail, and no point is run twice', () => {
    const seen = [];
    const problem = failing((point) => seen.push(JSON.stringify(point)) === 1);
    const result = buildSurrogate(problem, skip);
    expectIndices(result);
    expect([result.failures.count, result.evaluations]).toEqual([1, new Set(seen).size]);
    expect(seen).toHaveLength(result.evaluations);
  });

  it.each([
    [1, /^16 of the first 16 runs failed[^]*no convergence in \d+ steps\nlog/],
    [0.94, /^3[01] of the first 32 runs failed/],
  ])('a model that fails on a share of %d is stopped early', (share, message) => {
    expect(() =>
      buildSurrogate(
        failing(({ x }) => x < share),
        skip,
      ),
    ).toThrow(message);
  });

  it("an audit's runs give the probability of a rare failure", () => {
    const problem = failing(({ y, z }) => y > 0.95 && z > 0.96);
    const { failures } = buildSurrogate(problem, { ...skip, freeModel: problem.model });
    expect(failures.inputs.toSorted()).toEqual(['y', 'z']);
    expect(failures.interval[0]).toSatisfy((low) => low > 0.001 && low < 0.002);
    expect(failures.interval[1]).toSatisfy((high) => high > 0.002 && high < 0.003);
  });
});

describe('rounds', () => {
  /** Runs end in an order that `seed` decides. */
  async function timed(options, seed, problem = failing(inCorner)) {
    const random = createRandom(seed);
    const load = { live: 0, most: 0, begun: 0 };
    const model = async (point) => {
      [load.begun, load.most] = [load.begun + 1, Math.max(load.most, ++load.live)];
      for (let turns = random.integer(200); turns > 0; turns--) await null;
      load.live--;
      return problem.model(point);
    };
    return { load, result: await buildSurrogateAsync({ inputs, model }, { ...skip, ...options }) };
  }

  it('have at least `batch` runs', async () => {
    const { load, result } = await timed({ batch: 40, concurrency: 64 }, 1);
    expectIndices(result);
    expect(load.most).toBeGreaterThanOrEqual(40);
  });

  it('that overlap give the same bits however the runs are timed, and use every run', async () => {
    const options = { overlap: true, tolerance: 1e-9, maxEvaluations: 150 };
    const alone = buildSurrogate(failing(inCorner), { ...skip, ...options });
    for (const concurrency of [3, 24]) {
      const { load, result } = await timed({ ...options, concurrency }, concurrency);
      expect(result.surrogate.coefficients).toEqual(alone.surrogate.coefficients);
      expect(result.failures).toEqual(alone.failures);
      expect(load).toEqual({ live: 0, most: concurrency, begun: alone.evaluations });
    }
    expect(alone.evaluations).toBeLessThanOrEqual(150);
  });

  it('that overlap are all finished when the study converges', async () => {
    const { load, result } = await timed({ overlap: true, concurrency: 8 }, 1);
    expectIndices(result);
    expect(load).toMatchObject({ live: 0, begun: result.evaluations });
  });
});

describe('the probability of failure', () => {
  it("has Clopper and Pearson's interval", () => {
    const [low, high] = binomialInterval(0.3, 10);
    const atMost = (k, p) =>
      [1, 10, 45, 120]
        .slice(0, k + 1)
        .reduce((sum, c, i) => sum + c * p ** i * (1 - p) ** (10 - i), 0);
    expect([atMost(2, low), atMost(3, high)]).toEqual([
      expect.closeTo(0.975, 8),
      expect.closeTo(0.025, 8),
    ]);
    expect(binomialInterval(0, 50)).toEqual([0, expect.closeTo(1 - 0.025 ** (1 / 50), 8)]);
  });

  it('is unbiased and covered when a wrong forecast thins the sample', () => {
    const random = createRandom(1);
    // Runs fail above 0.9, and are expected to above 0.8.
    const trials = Array.from({ length: 300 }, () => {
      const x = Array.from({ length: 400 }, () => random.uniform()).filter(
        (u) => u < 0.8 || random.uniform() < 0.2,
      );
      const chances = Float64Array.from(x, (u) => (u < 0.8 ? 0 : 0.9));
      const found = new FailureProbability();
      found.add(
        chances.map((q) => (q ? 5 : 1)),
        400,
        x.map((u) => u > 0.9),
        { chances, mean: 0.18 },
      );
      return [found.estimate, ...found.intervalAbout(found.estimate)];
    });
    expect(trials.reduce((sum, [p]) => sum + p, 0) / 300).toBeCloseTo(0.1, 2);
    expect(trials.filter(([, low, high]) => low < 0.1 && 0.1 < high).length).toBeGreaterThan(270);
  });

  it.each([
    ['a slope', (x) => x[1] + 0.4 * x[4] > 1.1, ['b', 'e']],
    ['an island', (x) => (x[2] - 0.4) ** 2 + ((x[0] - 0.6) / 3) ** 2 < 0.01, ['c', 'a']],
    ['chance', (x) => x[5] < 0.1, []],
  ])('names the inputs of %s among the rows of a table', (_, fails, names) => {
    const random = createRandom(2);
    const rows = Array.from({ length: 600 }, () =>
      Array.from({ length: 6 }, () => random.uniform()),
    );
    const [finished, failed] = [false, true].map((fate) =>
      Float64Array.from(rows.filter((x) => fails(x) === fate).flatMap((x) => x.slice(0, 5))),
    );
    const found = failuresAmong({ a: unit, b: unit, c: unit, d: unit, e: unit }, finished, failed);
    expect(found).toMatchObject({ count: failed.length / 5, inputs: names });
    expect(found.interval).toEqual(
      binomialInterval(failed.length / 3000, 600).map((end) => expect.closeTo(end, 8)),
    );
  });
});
