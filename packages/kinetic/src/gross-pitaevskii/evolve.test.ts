import { describe, expect, it } from 'vitest';
import { fieldFromNpz, fieldToNpz, valuesAt } from '@ranktrain/qtt';
import { assertTrain } from '@ranktrain/testing';
import { densityIn, evolveCondensate, groundState, overlap, spread } from './index.js';

const wave = (size, angle) => ({ re: size * Math.cos(angle), im: size * Math.sin(angle) });
const packet = (x) => Math.exp(-x.reduce((sum, s) => sum + s * s, 0) / 2);
const line = { bits: 14, min: -16, max: 16 };

describe('evolveCondensate', () => {
  it('is of second order in time, on a soliton of another mass', () => {
    // With m = 2 and g = −1, the soliton is sech(x − vt)/√2, and at v = −½ its phase stands still.
    const exact = (x, t) => wave(Math.SQRT1_2 / Math.cosh(x + 0.5 * t), -x);
    const errors = [0.25, 0.125].map((step) => {
      const result = evolveCondensate(
        { grid: line, initial: ([x]) => exact(x, 0), mass: 2, coupling: -1 },
        { to: 1, step, tolerance: 1e-6, cutoff: 64 },
      );
      expect(result).toMatchObject({ status: 'converged', warnings: [] });
      expect(result.energy.total).toBeCloseTo(0.25 + 1 / 12 - 1 / 6, 4);
      assertTrain(result.train);
      const [[re, im], z] = [valuesAt(result, [-0.5]), exact(-0.5, 1)];
      return Math.hypot(re - z.re, im - z.im);
    });
    expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(2, 1);
  });

  it.each([
    [[9, 8], 'interleaved'],
    [[8, 9], 'fused'],
    [[9, 8], 'grouped'],
    [[8, 7, 7], 'mirrored'],
  ])('moves the centre as Newton would, whatever the coupling, on %j bits %s', (bits, order) => {
    const problem = {
      grid: { bits, min: -6, max: 6, order },
      initial: ([x, ...rest]) => packet([x - 1, ...rest]),
      potential: ([x, y]) => (x * x + y * y + x * y) / 2,
      coupling: 2,
    };
    const { mean } = spread(
      evolveCondensate(problem, { to: 0.3, step: 0.1, tolerance: 1e-3, cutoff: 16 }),
    );
    const [fast, slow] = [1.5, 0.5].map((square) => Math.cos(0.3 * Math.sqrt(square)) / 2);
    expect(mean[0]).toBeCloseTo(fast + slow, 3);
    expect(mean[1]).toBeCloseTo(fast - slow, 3);
  });

  it('follows a drive from the time of its state, and counts its work', () => {
    // A force 2t on a free packet: the momentum is t², and the centre t³/3.
    const problem = { grid: line, initial: packet, drive: ([x], t) => -2 * t * x };
    const options = { step: 0.1, tolerance: 1e-5, cutoff: 40 };
    const half = evolveCondensate(problem, { ...options, to: 0.5 });
    const whole = evolveCondensate({ ...problem, initial: half }, { ...options, to: 1 });
    expect(whole).toMatchObject({ status: 'converged', warnings: [] });
    expect(spread(whole).mean[0]).toBeCloseTo(1 / 3, 2);
    expect(whole.energy.kinetic).toBeCloseTo(1 / 4 + 1 / 2, 3);
    expect(whole.energy.potential).toBeCloseTo(-2 / 3, 2);
    expect(() => groundState(problem)).toThrow('drive: expected nothing');
    const run = (fields) => () =>
      evolveCondensate({ grid: line, initial: packet, ...fields }, { ...options, to: 1 });
    expect(run({ potential: problem.drive })).toThrow('as drive');
    expect(run({ drive: (_, t) => (t > 0.1 ? NaN : 0) })).toThrow('drive at t = 0.15');
  });

  it('raises the cut-off as a force speeds the packet up, and reports the loss if it may not', () => {
    const problem = { grid: line, initial: packet, potential: ([x]) => 24 * x };
    const options = { to: 0.5, step: 0.05, tolerance: 1e-5 };
    const cutoffs = [];
    const free = evolveCondensate(problem, {
      ...options,
      every: 2,
      onStep: (state) => cutoffs.push(state.cutoffs[0]),
    });
    expect(cutoffs[0]).toBeLessThan(cutoffs[4]);
    expect(spread(free).mean[0]).toBeCloseTo(-3, 3);
    expect(free.normLoss).toBeLessThan(1e-5);
    const held = evolveCondensate(problem, { ...options, cutoff: 60 });
    expect(held.normLoss).toBeGreaterThan(0.2);
    expect(held.warnings.join()).toMatch(/removed .*% of the squared norm.*raise the cutoff/);
  });

  it('says when the grid is too coarse for the state', () => {
    const problem = { grid: { bits: 7, min: -30, max: 30 }, initial: ([x]) => Math.exp(-x * x) };
    expect(evolveCondensate(problem, { to: 0.1, step: 0.1 }).warnings.join()).toMatch(/add bits/);
  });

  it('stops when asked, continues from a saved state, and runs backwards', () => {
    const [problem, options] = [
      { grid: line, initial: packet, coupling: 3 },
      { to: 0.2, step: 0.05, tolerance: 1e-6, cutoff: 64 },
    ];
    const half = evolveCondensate(problem, { ...options, onStep: ({ time }) => time < 0.1 });
    expect(half).toMatchObject({ status: 'aborted', time: 0.1 });
    const rest = evolveCondensate({ ...problem, initial: fieldFromNpz(fieldToNpz(half)) }, options);
    expect(
      overlap(rest, evolveCondensate(problem, { ...options, product: 'randomized' })).re,
    ).toBeCloseTo(1, 9);
    const { data } = densityIn(
      evolveCondensate({ ...problem, initial: rest }, { ...options, to: 0 }),
      [[0, 1]],
      2,
    );
    data.forEach((density, x) =>
      expect(density).toBeCloseTo(Math.exp(-x * x) / Math.sqrt(Math.PI), 5),
    );
  });

  it('finds a narrow packet from a hint, on both sides of a binary edge', () => {
    const result = evolveCondensate(
      { grid: { bits: 30, min: 0, max: 4000 }, initial: ([x]) => packet([(x - 1000) * 100]) },
      { to: 0, step: 1, hints: [[1000]], cutoff: 32 },
    );
    expect(spread(result).mean[0]).toBeCloseTo(1000, 5);
    expect(spread(result).width[0]).toBeCloseTo(0.01 * Math.SQRT1_2, 5);
  });

  it('names what is wrong', () => {
    const fails = (change, options = {}) =>
      expect(() =>
        evolveCondensate(
          { grid: line, initial: packet, ...change },
          { to: 0.1, step: 0.1, ...options },
        ),
      );
    fails({ potential: [packet, ([x]) => Math.sqrt(x)] }).toThrow(/potential\[1\]: f\(-/);
    fails({ initial: () => 0 }).toThrow(/initial: expected a state that is not zero/);
    fails({ grid: { ...line, nodes: 'ends' } }).toThrow(/periodic/);
    fails({ mass: 0 }).toThrow(/mass: expected a positive/);
    fails({}, { step: undefined }).toThrow(/step: expected a positive/);
    fails({ grid: { ...line, bits: 30 } }, { cutoff: Infinity }).toThrow(
      /cutoff: expected at most 2\^20/,
    );
  });
});

describe('groundState', () => {
  it('finds the bright soliton', () => {
    const result = groundState({ grid: line, initial: packet, coupling: -2 }, { tolerance: 3e-3 });
    expect(result.status).toBe('converged');
    expect(result.energy.total).toBeCloseTo(-1 / 6, 3);
    expect(result.chemicalPotential).toBeCloseTo(-0.5, 2);
  });

  it('obeys the virial theorem in a trap, and says when it is cut short', () => {
    const problem = {
      grid: { bits: 10, min: -8, max: 8 },
      initial: packet,
      potential: ([x]) => (x * x) / 2 + 100,
      coupling: 10,
    };
    const { status, energy } = groundState(problem, { tolerance: 0.005 });
    expect(status).toBe('converged');
    expect(2 * energy.kinetic - 2 * (energy.potential - 100) + energy.interaction).toBeCloseTo(
      0,
      1,
    );
    expect(groundState(problem, { maxIterations: 1 }).status).toBe('max-iterations');
  });
});
