import { describe, expect, it } from 'vitest';
import { assertTrain } from '@ranktrain/testing';
import { apply, norm, scale, slice, subtract } from '@ranktrain/tt';
import { cpToTrain } from '@ranktrain/tt/cp';
import { boxAxes, integral, marginal, moments, tabulate } from '../../index.js';
import { evolveDensity, stationaryDensity } from '../index.js';
import { errorOf } from './balance.js';
import { FokkerPlanckOperator } from './operator.js';

const gap = (x, y) =>
  norm(subtract(scale(x.train, integral(y) / integral(x)), y.train)) / norm(y.train);

// A gradient flow with a whirl, which leaves exp(−U) stationary, for U = (x² + y²)/2 + log cosh(x − y).
const whirl = {
  drift([x, y]) {
    const [a, b] = [x + Math.tanh(x - y), y - Math.tanh(x - y)];
    return [-a + b / 2, -b - a / 2];
  },
  diffusion: 1,
  box: [
    [-5, 5],
    [-5, 5],
  ],
};
const gibbs = ([x, y]) => Math.exp(-(x * x + y * y) / 2) / Math.cosh(x - y);

describe.each(['train', 'cp'])('stationaryDensity as %s', (format) => {
  it('solves a drift that is neither separable nor polynomial', () => {
    const result = stationaryDensity(whirl, { format, nodes: [37, 35], tolerance: 0.01 });
    expect(result).toMatchObject({ status: 'converged' });
    expect(integral(result)).toBeCloseTo(1, 12);
    expect(gap(result, tabulate(gibbs, result.axes))).toBeLessThan(0.01);
    assertTrain(result.train);
    if (format === 'cp')
      expect(gap({ ...result, train: cpToTrain(result.cp) }, result)).toBeLessThan(1e-12);
  });

  it('counts each mixed derivative twice', () => {
    const diffusion = [
      [1, 0.4],
      [0.4, 0.5],
    ];
    const drift = [
      [{ coefficient: -1, factors: { 0: (x) => x - 1 } }],
      [{ factors: { 1: (y) => -y } }],
    ];
    const { mean, covariance } = moments(
      stationaryDensity(
        {
          drift,
          diffusion,
          box: [
            [-5, 7],
            [-4, 4],
          ],
        },
        { format, nodes: 37 },
      ),
    );
    [...mean, ...covariance.flat()].forEach((value, i) =>
      expect(value).toBeCloseTo([1, 0, ...diffusion.flat()][i], 2),
    );
  });

  it.each([
    ['free diffusion', () => [0, 0], 1],
    ['one free axis with little noise', ([x]) => [-x, 0], [1, 1e-5]],
    ['a saddle', ([x, y]) => [-x, y], 1],
    ['a well with a way out', ([x, y]) => [-x + x ** 3 / 30, -y], 0.3],
  ])('does not call %s converged', (_, drift, diffusion) => {
    const { status, warnings } = stationaryDensity(
      {
        drift,
        diffusion,
        box: [
          [-5.6, 5.6],
          [-5, 5],
        ],
      },
      { format, nodes: 41, maxRank: 3 },
    );
    expect(status).not.toBe('converged');
    expect(warnings.join()).toMatch(/no stationary density|mixes so slowly/);
  });

  it.each([4, 12, 20])(
    'weighs two wells rightly, or says that it cannot, at a barrier of %d',
    (barrier) => {
      const result = stationaryDensity(
        {
          drift: ([x, v]) => [v, -4 * barrier * x * (x * x - 1) - 0.5 - v],
          diffusion: [0, 1],
          box: [
            [-1.9, 1.9],
            [-6, 6],
          ],
        },
        { format, nodes: [97, 33] },
      );
      expect(result.status).toBe(barrier === 4 ? 'converged' : 'singular');
      if (barrier === 4)
        expect(
          gap(
            result,
            tabulate(
              ([x, v]) => Math.exp(-4 * (x * x - 1) ** 2 - x / 2 - (v * v) / 2),
              result.axes,
            ),
          ),
        ).toBeLessThan(5e-3);
    },
  );
});

describe('stationaryDensity', () => {
  it('agrees with a long transient run of the same nonlinear system', () => {
    const system = {
      drift: ([x, y]) => [y - x - 0.2 * x ** 3, Math.sin(x) / 2 - x - y + 0.5],
      diffusion: [0.5, 0.3],
      steady: true,
      box: [
        [-3.5, 3.5],
        [-3.5, 3.5],
      ],
      initial: ([x, y]) => (2 / Math.PI) * Math.exp(-2 * ((x + 0.5) ** 2 + y * y)),
    };
    const late = evolveDensity(system, { nodes: 37, to: 8, step: 0.04, tolerance: 1e-5 });
    expect(gap(late, stationaryDensity(system, { nodes: 37, tolerance: 5e-4 }))).toBeLessThan(2e-3);
  });

  it('solves six states that are coupled through a saturating force', () => {
    const drift = (x) => x.map((v, k) => -v - 0.2 * v ** 3 + 0.3 * Math.tanh(x[k - 1] ?? 0));
    const box = new Array(6).fill([-3.2, 3.2]);
    const result = stationaryDensity({ drift, diffusion: 0.5, box }, { nodes: 29 });
    // The first state feels no other, so its law is a Gibbs density.
    const first = marginal(result, [0]);
    const exact = tabulate(([x]) => Math.exp(-x * x - 0.1 * x ** 4), first.axes);
    expect(result.status).toBe('converged');
    expect(gap(first, exact)).toBeLessThan(2e-3);
  });

  it('counts a spoilt covariance against a small residual', () => {
    const axes = boxAxes([[-8, 8]], 65);
    const operator = new FokkerPlanckOperator(axes, [[1]], 'conservative');
    const inner = (f) =>
      slice(tabulate(f, axes).train, [Array.from({ length: 63 }, (_, j) => j + 1)]);
    const L = operator.train([tabulate(([x]) => -x, axes).train]);
    const W = inner(([x]) => Math.exp((-x * x) / 2.4));
    // A variance of 1.2 changes at the rate 2(1 − 1.2), and the noise alone at the rate 1/1.2.
    expect(errorOf(0, operator, W, apply(L, W))).toBeCloseTo(0.04, 8);
  });

  it('names what is wrong', () => {
    const fails = (change, options = {}) =>
      expect(() => stationaryDensity({ ...whirl, ...change }, { nodes: 9, ...options }));
    fails({ drift: ([x, y], t) => [-x, Math.cos(t) - y] }).toThrow(/needs a steady drift/);
    fails({ drift: ([x]) => [-x] }).toThrow(/drift at x = \(.*\), t = 0: expected a list of 2/);
    fails({ drift: [[{ factors: { 2: Math.sin } }], []] }).toThrow(/the axis of drift\[0\]\[0\]/);
    fails({ diffusion: 0 }).toThrow(/some noise/);
    fails({
      diffusion: [
        [1, 2],
        [2, 1],
      ],
    }).toThrow(/no negative eigenvalue/);
    fails({
      diffusion: [
        [1, 0.5],
        [0, 1],
      ],
    }).toThrow(/symmetric/);
    fails({}, { starts: 2 }).toThrow(/unless the format is 'cp'/);
  });
});
