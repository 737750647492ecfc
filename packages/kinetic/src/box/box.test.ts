import { describe, expect, it } from 'vitest';
import { assertTrain } from '@ranktrain/testing';
import { toNpz } from '@ranktrain/tt/io';
import {
  boxAxes,
  boxFieldFromNpz,
  boxFieldToNpz,
  expectation,
  integral,
  marginal,
  moments,
  nodesOf,
  sliceAt,
  tabulate,
  valuesAt,
} from '../index.js';
import { derivativesOf } from './axis.js';
import { chebyshevCoefficients, seriesAt } from './series.js';

const f = ([x, y, z]) => Math.exp(x * y) * Math.cos(z) + y;
const axes = boxAxes(
  [
    [0, 1],
    [-1, 2],
    [1, 3],
  ],
  [16, 19, 70],
);
const field = tabulate(f, axes, { tolerance: 1e-13 });

describe('a field on a box', () => {
  it('interpolates between nodes, on them and at the walls', () => {
    assertTrain(field.train);
    const points = [
      [0.3, 0.7, 1.9],
      [0, 2, 3],
      [nodesOf(axes[0])[4], 0.5, 1],
    ];
    valuesAt(field, points.flat()).forEach((value, p) =>
      expect(value).toBeCloseTo(f(points[p]), 10),
    );
    expect(valuesAt(sliceAt(field, 1, 0.7), [0.3, 1.9])[0]).toBeCloseTo(f(points[0]), 10);
  });

  it('has the same values as a Chebyshev series, for short and long fibres', () => {
    const [value] = seriesAt(chebyshevCoefficients(field.train), Float64Array.of(-0.4, 0, 0.5));
    expect(value).toBeCloseTo(f([0.3, 0.5, 2.5]), 10);
  });

  it('is linear between uniform nodes', () => {
    const line = tabulate(([x]) => x * x, boxAxes([[0, 2]], 3, 'uniform'));
    expect([...valuesAt(line, [0.5, 2]), integral(line)].map((v) => Number(v.toFixed(12)))).toEqual(
      [0.5, 4, 3],
    );
  });

  it('differentiates polynomials exactly', () => {
    const [x, n] = [nodesOf(axes[1]), axes[1].size];
    derivativesOf(axes[1]).forEach(({ data }, order) =>
      x.forEach((node, i) => {
        const slope = x.reduce((sum, y, j) => sum + data[i * n + j] * y ** 5, 0);
        expect(slope).toBeCloseTo(order ? 20 * node ** 3 : 5 * node ** 4, 8);
      }),
    );
  });

  it('gives the moments, marginals and expectations of a correlated normal density', () => {
    const density = tabulate(
      ([x, y]) => (3 / (2 * Math.PI)) * Math.exp(-((x - 1) ** 2) / 2 - (y - x / 2) ** 2 / 2),
      boxAxes(
        [
          [-7, 9],
          [-8, 9],
        ],
        [56, 61],
      ),
    );
    const { mass, mean, covariance } = moments(density);
    [mass, ...mean, ...covariance.flat()].forEach((value, i) =>
      expect(value).toBeCloseTo([3, 1, 0.5, 1, 0.5, 0.5, 1.25][i], 7),
    );
    expect(valuesAt(marginal(density, [0]), [1])[0]).toBeCloseTo(3 / Math.sqrt(2 * Math.PI), 7);
    expect(expectation(density, ([x]) => Math.cos(x)).value).toBeCloseTo(
      Math.cos(1) * Math.exp(-0.5),
      7,
    );
    const coarse = tabulate(
      ([x, y]) => x * y,
      boxAxes(
        [
          [-7, 9],
          [-8, 9],
        ],
        3,
      ),
    );
    expect(expectation(density, coarse).value).toBeCloseTo(1, 7);
  });

  it('is saved with its axes and time', () => {
    const saved = { axes, train: field.train, time: 2.5 };
    expect(boxFieldFromNpz(boxFieldToNpz(saved))).toEqual(saved);
    expect(() => boxFieldFromNpz(toNpz(field.train))).toThrow(/expected a box-field file/);
  });

  it('names what is wrong', () => {
    expect(() => valuesAt(field, [0.5, 2.1, 2])).toThrow(
      /points\[0\]\[1\]: expected a number from -1 to 2/,
    );
    expect(() => boxAxes([[1, 0]], 5)).toThrow(/box\[0\]: max/);
    expect(() => boxAxes([[0, 1]], 1e9)).toThrow(/nodes: expected a whole number from 3 to 1025/);
    expect(() => marginal(field, [1, 0])).toThrow(/keep\[1\]/);
    expect(() => tabulate(([x]) => 1 / x, boxAxes([[0, 1]], 5))).toThrow(
      /f at x = \(0\): expected a finite/,
    );
  });
});
