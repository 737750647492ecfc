import { describe, expect, it } from 'vitest';
import { assertTrain } from '@ranktrain/testing';
import { norm, subtract } from '@ranktrain/tt';
import { boxFieldFromNpz, boxFieldToNpz, moments, tabulate } from '../../index.js';
import { evolveDensity } from '../index.js';

const normal = (x, mean, variance) =>
  Math.exp(-((x - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
const gap = (x, y) => norm(subtract(x.train, y.train)) / norm(y.train);
const errorOf = (result, exact) => gap(result, tabulate(exact, result.axes));

// Two humps, pushed by a force that changes in time, with a different noise on each axis.
const humps =
  (t) =>
  ([x, y]) => {
    const [decay, push] = [
      Math.exp(-t),
      (Math.cos(2 * t) + 2 * Math.sin(2 * t) - Math.exp(-t)) / 5,
    ];
    const hump = (a, b) =>
      normal(x, a * decay + push, 0.3 + 0.2 * decay ** 2) * normal(y, b, 0.6 + 0.2 * t);
    return (hump(1, 0.5) + hump(-1, -0.5)) / 2;
  };
const forced = {
  drift: ([x], t) => [Math.cos(2 * t) - x, 0],
  diffusion: [0.3, 0.1],
  box: [
    [-5.5, 5.5],
    [-6, 6],
  ],
  initial: humps(0),
};
const settings = { to: 1, nodes: [52, 40], tolerance: 1e-8 };
const line = {
  drift: ([x]) => [-x],
  diffusion: 0.5,
  box: [[-6, 6]],
  initial: ([x]) => normal(x, 0, 1),
};

describe('evolveDensity', () => {
  it('is of second order in time', () => {
    const results = [0.2, 0.1, 0.05].map((step) => evolveDensity(forced, { ...settings, step }));
    const errors = results.map((result) => errorOf(result, humps(1)));
    for (const i of [0, 1]) expect(Math.log2(errors[i] / errors[i + 1])).toBeCloseTo(2, 1);
    expect(results[2]).toMatchObject({
      status: 'converged',
      time: 1,
      iterations: 20,
      warnings: [],
    });
    assertTrain(results[2].train);
  });

  it('chooses steps whose estimates bound the error', () => {
    const runs = [1e-4, 1e-6].map((stepTolerance) =>
      evolveDensity(forced, { ...settings, stepTolerance }),
    );
    expect(runs[1].iterations).toBeGreaterThan(2 * runs[0].iterations);
    for (const run of runs) {
      expect(run.time).toBe(1);
      expect(errorOf(run, humps(1))).toBeLessThan(run.splittingError);
      expect(errorOf(run, humps(1))).toBeGreaterThan(run.splittingError / 5);
    }
  });

  it('transports without diffusion, through a nonlinear flow', () => {
    const initial = ([x]) => normal(x, 0.3, 0.25);
    const result = evolveDensity(
      { drift: ([x]) => [-Math.tanh(x)], diffusion: 0, box: [[-4, 4]], initial },
      { to: 0.5, step: 0.05, nodes: 100 },
    );
    const exact = ([x]) => {
      const from = Math.asinh(Math.sinh(x) * Math.exp(0.5));
      return (initial([from]) * Math.exp(0.5) * Math.cosh(x)) / Math.cosh(from);
    };
    expect(errorOf(result, exact)).toBeLessThan(1e-6);
  });

  it.each([
    [
      [
        [0.4, 0.2],
        [0.2, 0.3],
      ],
    ],
    [
      [
        [0.2, -0.2],
        [-0.2, 0.2],
      ],
    ],
  ])('spreads by a full matrix %j', (diffusion) => {
    const initial = ([x, y]) => normal(x, 0, 1) * normal(y, 0, 1);
    const result = evolveDensity(
      {
        drift: [[], []],
        diffusion,
        box: [
          [-7, 7],
          [-7, 7],
        ],
        initial,
      },
      { to: 0.5, step: 0.25, nodes: 40 },
    );
    moments(result).covariance.forEach((row, i) =>
      row.forEach((value, j) => expect(value).toBeCloseTo(Number(i === j) + diffusion[i][j], 4)),
    );
  });

  it('follows twelve coupled states, whose grid has 10¹⁶ nodes', () => {
    const d = 12;
    const result = evolveDensity(
      {
        drift: (x) => x.map((value, k) => -value + (k > 0 ? 0.3 * x[k - 1] : 0)),
        divergence: () => -d,
        steady: true,
        diffusion: 1,
        box: new Array(d).fill([-5, 5.5]),
        initial: (x) =>
          x.reduce((product, value, k) => product * normal(value, k === 5 ? 0.5 : 0, 1), 1),
      },
      { to: 0.2, step: 0.1, nodes: 22, tolerance: 1e-3 },
    );
    expect(result.status).toBe('converged');
    expect(moments(result).mean[6]).toBeCloseTo(0.5 * 0.3 * 0.2 * Math.exp(-0.2), 3);
  });

  it('stops when asked, and continues from a saved state', () => {
    const options = { ...settings, step: 0.25 };
    const half = evolveDensity(forced, { ...options, onStep: ({ time }) => time < 0.5 });
    expect(half).toMatchObject({ status: 'aborted', time: 0.5 });
    const rest = evolveDensity(
      { ...forced, initial: boxFieldFromNpz(boxFieldToNpz(half)) },
      { to: 1, step: 0.25, tolerance: 1e-8 },
    );
    expect(gap(rest, evolveDensity(forced, options))).toBeLessThan(1e-7);
  });

  it('reports a tight box, a coarse grid and a rank cap', () => {
    const tight = evolveDensity(
      { ...line, drift: () => [3], box: [[-4, 4]] },
      { to: 1, step: 0.1 },
    );
    expect(tight.warnings.join()).toMatch(
      /of the mass was lost.*near the walls; widen the box along axis 0/,
    );
    const coarse = evolveDensity({ ...line, diffusion: 0.05 }, { to: 1, step: 0.1, nodes: 21 });
    expect(coarse.warnings.join()).toMatch(/add nodes along axis 0.*is negative/);
    expect(evolveDensity(forced, { ...settings, step: 0.5, maxRank: 1 }).status).toBe('max-rank');
  });

  it('does not call a ruined density converged', () => {
    const stiff = { ...line, drift: ([x]) => [10 * x - 10 * x ** 3], box: [[-3, 3]] };
    const blown = evolveDensity(stiff, { to: 2, step: 0.25, nodes: 80 });
    expect([blown.status, blown.mass > 0]).toEqual(['diverged', true]);
    const spike = evolveDensity({ ...line, diffusion: 0 }, { to: 0.8, step: 0.1, nodes: 21 });
    expect(spike.status).toBe('unresolved');
  });

  it('needs no drift outside the box', () => {
    const drift = ([x]) => [Math.abs(x) > 6 ? NaN : -x];
    const [guarded, plain] = [{ ...line, drift }, line].map((problem) =>
      evolveDensity(problem, { to: 1, step: 0.1 }),
    );
    expect(gap(guarded, plain)).toBeLessThan(1e-9);
  });

  it('names what is wrong, and where', () => {
    const fails = (change, options = {}) =>
      expect(() => evolveDensity({ ...line, ...change }, { to: 1, step: 0.5, ...options }));
    fails({ drift: () => [1, 2] }).toThrow(
      /drift at x = \(.*\), t = 0: expected a list of 1 numbers/,
    );
    fails({ drift: ([x], t) => [t === 1 ? NaN : x] }).toThrow(
      /drift at x = \(.*\), t = 1: expected 1 finite/,
    );
    fails({ drift: ([x], t) => [t - x], steady: true }).toThrow(/called steady/);
    fails({ divergence: () => 1 }).toThrow(/divergence at .*expected about -1/);
    fails({ diffusion: -1 }).toThrow(/diffusion: expected no negative/);
    fails({ initial: () => 0 }).toThrow(/initial: expected a positive mass/);
    fails({}, { to: -1 }).toThrow(/to: expected a time of at least 0/);
    fails({}, { step: 1e-12 }).toThrow(/at most 100000000 steps/);
    fails({}, { node: 3 }).toThrow(/unknown option "node".*nodes/);
  });
});
