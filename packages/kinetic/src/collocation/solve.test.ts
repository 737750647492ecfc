import { describe, expect, it } from 'vitest';
import { assertTrain } from '@ranktrain/testing';
import { norm, subtract } from '@ranktrain/tt';
import { boxFieldFromNpz, boxFieldToNpz, integral, tabulate, valuesAt } from '../index.js';
import { solveSpaceTime } from './index.js';

const gap = (x, y) => norm(subtract(x.train, y.train)) / norm(y.train);

// u = exp(xy − t) cos t has no low rank, and every coefficient varies.
const exact = ([x, y], t) => Math.exp(x * y - t) * Math.cos(t);
const kappa = ([x, y], t) => 0.5 + 0.3 * Math.sin(x * y + t);
const box = [
  [0, 1],
  [-1, 2],
];
const plate = {
  box,
  diffusivity: kappa,
  velocity: [([, y], t) => y * t, -2],
  reaction: ([x, y]) => x - y,
  source: ([x, y], t) =>
    exact([x, y], t) * (-1 - kappa([x, y], t) * (x * x + y * y) + y * y * t - 2 * x + x - y) -
    Math.exp(x * y - t) * Math.sin(t),
  boundary: (x, t) => (x.some((value, k) => box[k].includes(value)) ? exact(x, t) : NaN),
  initial: (x) => exact(x, 0),
};
const errorOf = (result) =>
  gap(
    result,
    tabulate(([t, ...x]) => exact(x, t), result.axes, { tolerance: 1e-13 }),
  );

describe('solveSpaceTime', () => {
  it('converges spectrally, and asks for g only on the boundary', () => {
    const results = [5, 8, 11, 14].map((n) =>
      solveSpaceTime(plate, { to: 1, nodes: [n, n + 1, n + 2], tolerance: 1e-12 }),
    );
    const errors = results.map(errorOf);
    for (const i of [0, 1]) expect(errors[i + 1]).toBeLessThan(errors[i] / 300);
    expect(errors[3]).toBeLessThan(1e-10);
    expect(results[3]).toMatchObject({ status: 'converged', warnings: [] });
    expect(results[0].warnings.join()).toMatch(/add nodes/);
    assertTrain(results[3].train);
  });

  it('leaves AMEn for the full grid where ranks save nothing, and finds the same solution', () => {
    const options = { to: 1, nodes: [9, 10, 11] };
    const [auto, amen] = [undefined, 'amen'].map((method) =>
      solveSpaceTime(
        { ...plate, sides: ['value', ['value', { transfer: 2 }]] },
        { ...options, method },
      ),
    );
    expect(auto.status).toBe('converged');
    expect(auto.history.at(-1).rank).toBeUndefined();
    expect(gap(auto, amen)).toBeLessThan(1e-8);
    expect(solveSpaceTime(plate, { ...options, method: 'full-grid', maxRank: 3 }).status).toBe(
      'max-rank',
    );
    expect(() => solveSpaceTime(plate, { to: 1, nodes: 200, method: 'full-grid' })).toThrow(
      /2\^21/,
    );
  });

  it('is of first order in time by backward Euler, at once or step by step', () => {
    const [coarse, fine] = [11, 21].map((n) =>
      solveSpaceTime(plate, { to: 1, nodes: [n, 10, 10], scheme: 'euler' }),
    );
    expect(Math.log2(errorOf(coarse) / errorOf(fine))).toBeCloseTo(1, 0.8);
    expect(
      gap(
        solveSpaceTime(plate, { to: 1, nodes: [11, 10, 10], scheme: 'euler', method: 'steps' }),
        coarse,
      ),
    ).toBeLessThan(1e-8);
  });

  it('is of second order in space by differences, in one dimension', () => {
    const rod = {
      box: [[0, 2]],
      diffusivity: 1,
      velocity: [1],
      reaction: 2,
      source: ([x]) => 2 * Math.exp(x),
      boundary: ([x]) => Math.exp(x),
      initial: ([x]) => Math.exp(x),
    };
    const errors = [11, 21].map(
      (n) =>
        valuesAt(
          solveSpaceTime(rod, { to: 1, nodes: [4, n], scheme: 'differences' }).final,
          [1],
        )[0] - Math.E,
    );
    expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(2, 1);
  });

  it('solves in eight space dimensions', () => {
    const wave = (x, t) => Math.exp(-t) * Math.sin(x.reduce((sum, s) => sum + s / 2 - t / 4, 0));
    const problem = {
      box: new Array(8).fill([0, 1]),
      diffusivity: 0.5,
      velocity: new Array(8).fill(0.5),
      boundary: wave,
      initial: (x) => wave(x, 0),
    };
    const x = [0.1, 0.9, 0.5, 0.3, 0.7, 0.2, 0.6, 0.4];
    expect(
      valuesAt(solveSpaceTime(problem, { to: 0.5, nodes: 8, tolerance: 1e-7 }), [0.3, ...x])[0],
    ).toBeCloseTo(wave(x, 0.3), 6);
  });

  it('needs about as many steps of preconditioned GMRES on any grid', () => {
    const runs = [8, 24].map((nodes) =>
      solveSpaceTime(plate, { to: 1, nodes, method: 'gmres', tolerance: 1e-6 }),
    );
    expect(runs.map(({ status }) => status)).toEqual(['converged', 'converged']);
    expect(runs[1].iterations).toBeLessThan(1.5 * runs[0].iterations);
    expect(errorOf(runs[1])).toBeLessThan(1e-4);
  });

  it('stops when asked, and continues from a saved state', () => {
    const options = { to: 1, nodes: [5, 9, 9], scheme: 'euler', method: 'steps' };
    const half = solveSpaceTime(plate, { ...options, onStep: ({ time }) => time < 0.5 });
    expect([half.status, half.final.time, half.axes[0].size]).toEqual(['aborted', 0.5, 3]);
    const rest = solveSpaceTime(
      { ...plate, initial: boxFieldFromNpz(boxFieldToNpz(half.final)) },
      { ...options, nodes: [3, 9, 9] },
    );
    expect(gap(rest.final, solveSpaceTime(plate, options).final)).toBeLessThan(1e-9);
  });

  it('names what is wrong, and says when the rank cap binds', () => {
    const fails = (change, options = {}) =>
      expect(() => solveSpaceTime({ ...plate, ...change }, { to: 1, nodes: 6, ...options }));
    fails({ source: ([x], t) => (t === 1 ? NaN : x) }).toThrow(
      /source at x = \(.*\), t = 1: expected a finite number/,
    );
    fails({ diffusivity: ([, y]) => y }).toThrow(/diffusivity at x = .*expected a positive/);
    fails({ velocity: [1] }).toThrow(/velocity: expected .* each of 2 axes/);
    fails({}, { nodes: [6, 6] }).toThrow(/one for time and each of 2 axes/);
    fails({}, { method: 'steps' }).toThrow(/scheme: expected 'euler'/);
    fails({}, { to: 0 }).toThrow(/to: expected a time after 0/);
    expect(solveSpaceTime(plate, { to: 1, nodes: 8, maxRank: 2 }).status).toBe('max-rank');
  });
});

describe('sides with a flux', () => {
  const slope = (axis, sign) => (x, t) => sign * kappa(x, t) * x[1 - axis] * exact(x, t);
  const sides = [
    [{ inflow: slope(0, -1) }, 'value'],
    [
      { inflow: slope(1, -1), transfer: ([x], t) => 1 + x * t, ambient: exact },
      { inflow: (x, t) => slope(1, 1)(x, t) + 3 * exact(x, t), transfer: 3 },
    ],
  ];
  const mixed = { ...plate, sides, boundary: (x, t) => (x[0] === 1 ? exact(x, t) : NaN) };

  it.each(['amen', 'gmres'])('are met to spectral accuracy by %s', (method) => {
    const result = solveSpaceTime(mixed, { to: 0.5, nodes: [8, 10, 12], method, tolerance: 1e-9 });
    expect(result.status).toBe('converged');
    expect(errorOf(result)).toBeLessThan(1e-6);
  });

  it.each([{ method: 'gmres' }, { scheme: 'differences', method: 'steps' }])(
    'keep exactly what flows in, with %o',
    (options) => {
      const problem = {
        box,
        diffusivity: 0.3,
        sides: [{}, [{ inflow: 2 }, {}]],
        initial: ([x]) => x,
      };
      const { final, status } = solveSpaceTime(problem, { to: 1, nodes: 6, ...options });
      expect(status).toBe('converged');
      expect(integral(final)).toBeCloseTo(1.5 + 2, 7);
    },
  );

  it.each([
    [{ sides: [{}] }, 'sides: expected an entry for each of 2 axes'],
    [{ sides: ['value', [{}, 'neumann']] }, "sides[1][1]: expected 'value', or"],
    [{ sides: ['value', { infow: 1 }] }, 'inflow'],
    [{ sides: ['value', { ambient: 1 }] }, 'sides[1].transfer'],
    [{ sides: ['value', [{ inflow: () => NaN }, {}]] }, 'sides[1][0].inflow'],
    [{ sides: [{}, {}], boundary: 1 }, "no side is 'value'"],
  ])('refuse %j', (fields, message) => {
    expect(() => solveSpaceTime({ box, diffusivity: 1, ...fields }, { to: 1, nodes: 4 })).toThrow(
      message,
    );
  });
});
