import { describe, expect, it } from 'vitest';
import { solveQuasiPeriodic, valueAt } from '../index.js';

const { PI, sin } = Math;
const stripes = (x) => Number((3 * x) % 1 < 0.3);
const matrix = [
  [1, 0.3],
  [0.3, 2],
];

describe('QTT factors give what dense ones give', () => {
  it.for([
    [
      'with a matrix coefficient, and jumps inside the elements',
      {
        size: [1, 2],
        a: [{ factors: [1, 1], matrix }, [stripes, (y) => y]],
        f: [[(x) => 1 + x, sin]],
        jumps: [{ at: [0, 0.1], period: 1 / 3 }],
      },
      { elements: [15, 14] },
    ],
    [
      'with functions of the point, a variable a₀ and the bare iteration',
      {
        size: [1, 1],
        a: ([x, y]) => (1 + x + y) * (1.2 + 0.2 * sin(7 * x * y)),
        a0: ([x, y]) => 1 + x + y,
        f: ([x, y]) => sin(x + y),
      },
      { elements: 12, method: 'fixed-point' },
    ],
    [
      'in three dimensions',
      {
        size: [1, 1, 0.5],
        a: [
          [1, 1, 1],
          [sin, sin, sin],
        ],
        f: 1,
      },
      { elements: [6, 8, 5] },
    ],
  ])('%s', ([, problem, options]) => {
    const point = [0.31, 0.57, 0.2].slice(0, problem.size.length);
    const [dense, qtt] = ['dense', 'qtt'].map((factors) => {
      const found = solveQuasiPeriodic(problem, { ...options, factors, tolerance: 1e-4 });
      expect(found).toMatchObject({ status: 'converged', factors });
      return [found.work, found.norm, valueAt(found, point), found.bounds?.upper ?? 1];
    });
    const [work, norm, value, upper] = qtt.map((figure, k) => figure / dense[k]);
    expect([work, norm, value]).toEqual([1, 1, 1].map((one) => expect.closeTo(one, 4)));
    // The stream function lacks the highest cosine, so the bound can only be wider.
    expect([upper >= 1, upper < 1.25]).toEqual([true, true]);
  });
});

it('a million elements along each axis enclose the error of a known solution', () => {
  const wave = (x) => sin(PI * x);
  const found = solveQuasiPeriodic(
    { size: [1, 1], a: 2, f: [[(x) => 4 * PI ** 2 * wave(x), wave]], ratioBounds: [2, 2] },
    { elements: 2 ** 20, tolerance: 1e-4 },
  );
  expect(found).toMatchObject({ status: 'converged', factors: 'qtt', guaranteed: true });
  expect(valueAt(found, [0.3, 0.6])).toBeCloseTo(wave(0.3) * wave(0.6), 5);
  expect(found.norm).toBeCloseTo(PI / Math.SQRT2, 4);
  // The interpolant's error is π²h/√24.
  expect(found.bounds.upper).toBeGreaterThan(PI ** 2 / 2 ** 20 / 24 ** 0.5);
  expect(found.bounds.upper).toBeLessThan(1e-3);
});

it('QTT factors refine until the bound is met', () => {
  const problem = { size: [1, 1], a: [[(x) => 3 + sin(8 * x), 1]], f: 1, ratioBounds: [2, 4] };
  const found = solveQuasiPeriodic(problem, { factors: 'qtt', elements: 6, energyTolerance: 0.15 });
  expect([found.status, found.elements[0] > 6]).toEqual(['converged', true]);
  expect(found.work / solveQuasiPeriodic(problem, { elements: found.elements }).work).toBeCloseTo(
    1,
    2,
  );
});

it('one defect among a million elements is found if its jumps are listed', () => {
  const [from, width] = [0.25 + 2 ** -13, 2 ** -18];
  const a = ([x]) => (x > from && x < from + width ? 1e-5 : 1);
  const problem = { size: [1], a, a0: a, f: 1, jumps: [{ at: [from, from + width] }] };
  // u′ = (c − x)/a, and the defect has this much resistance.
  const extra = width * (1e5 - 1);
  const c = (0.5 + extra * from) / (1 + extra);
  const found = solveQuasiPeriodic(problem, { elements: 2 ** 20 });
  expect(valueAt(found, [0.125])).toBeCloseTo(0.125 * c - 0.125 ** 2 / 2, 5);
});

it('what QTT factors cannot hold is refused', () => {
  const problem = { size: [1, 1], a: 1, f: 1 };
  expect(() => solveQuasiPeriodic(problem, { elements: 5003 })).toThrow(
    /^elements: .*prime factor/,
  );
  expect(() => solveQuasiPeriodic(problem, { factors: 'qtt', lumped: true })).toThrow(
    /^factors: .*dense/,
  );
});
