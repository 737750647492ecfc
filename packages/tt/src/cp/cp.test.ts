import { describe, expect, it } from 'vitest';
import { createRandom } from '@ranktrain/core';
import { assertTrain } from '@ranktrain/testing';
import {
  apply,
  entry,
  fromDense,
  norm,
  operatorFromTerms,
  randomTrain,
  subtract,
  zeros,
} from '../index.js';
import { cpFromFactors, cpFromTrain, cpToTrain, fitCp, solveCp } from './index.js';

const random = createRandom(5);
const matrix = (m, n, f = () => random.normal()) => ({
  shape: [m, n],
  data: new Float64Array(m * n).map((_, at) => f(Math.floor(at / n), at % n)),
});
const gap = (x, y) => norm(subtract(x, y)) / norm(y);
const factors = [5, 6, 4, 7].map((n) => matrix(n, 3));
const three = cpFromFactors(factors);

describe('CP tensors', () => {
  it('have unit factors and sorted weights, and the entries of their terms', () => {
    expect(three.weights).toEqual(three.weights.toSorted((a, b) => b - a));
    expect(Math.hypot(...three.factors[1].data.filter((_, at) => at % 3 === 2))).toBeCloseTo(1, 14);
    const index = [4, 1, 3, 2];
    const sum = [0, 1, 2].reduce(
      (total, l) => total + index.reduce((p, i, k) => p * factors[k].data[3 * i + l], 1),
      0,
    );
    assertTrain(cpToTrain(three));
    expect(entry(cpToTrain(three), index)).toBeCloseTo(sum, 13);
    expect(entry(cpToTrain(cpFromFactors([matrix(2, 3, (i, l) => i + l)])), [1])).toBeCloseTo(
      6,
      13,
    );
  });

  it('expand a train exactly, and a sum of five functions into at most six terms', () => {
    const x = randomTrain([4, 5, 3], 3);
    expect(gap(cpToTrain(cpFromTrain(x).cp), x)).toBeLessThan(1e-13);
    const data = new Float64Array(4 ** 5).map((_, at) =>
      [0, 1, 2, 3, 4].reduce((sum, k) => sum + Math.sin(k + ((at >> (2 * k)) & 3)), 0),
    );
    const { cp, status } = cpFromTrain(fromDense({ shape: [4, 4, 4, 4, 4], data }).train);
    expect(status).toBe('converged');
    expect(cp.weights.length).toBeLessThanOrEqual(6);
    expect(cpFromTrain(zeros([2, 3])).cp.weights).toEqual([0]);
    expect(() => cpFromTrain(randomTrain(new Array(30).fill(4), 4))).toThrow(/more than 256 terms/);
  });

  it('are fitted with the true number of terms, or say that the cap binds', () => {
    const { cp, status } = fitCp(cpToTrain(three), { tolerance: 1e-8 });
    expect([status, cp.weights.length]).toEqual(['converged', 3]);
    cp.weights.forEach((weight, l) => expect(weight).toBeCloseTo(three.weights[l], 5));
    const capped = fitCp(cpToTrain(three), { maxRank: 2 });
    expect(capped.status).toBe('max-rank');
    expect(capped.error).toBeCloseTo(gap(cpToTrain(capped.cp), cpToTrain(three)), 12);
  });

  it('solve a nonsymmetric system to its true residual', () => {
    const band = (n) => matrix(n, n, (i, j) => [-1.5, 3, -0.5][j - i + 1] ?? 0);
    const terms = [
      ...[5, 6, 4].map((n, k) => ({ factors: { [k]: band(n) } })),
      { coefficient: 0.1, factors: { 0: band(5), 2: band(4) } },
    ];
    const G = cpFromFactors([5, 6, 4].map((n) => matrix(n, 2)));
    const { cp, status, error } = solveCp(terms, G, { tolerance: 1e-3 });
    expect(status).toBe('converged');
    expect(
      gap(apply(operatorFromTerms([5, 6, 4], terms), cpToTrain(cp)), cpToTrain(G)),
    ).toBeCloseTo(error, 12);
  });

  it('refuse factors that do not fit', () => {
    expect(() => cpFromFactors([matrix(2, 2), matrix(2, 3)])).toThrow(
      /factors\[1\]: expected 2 columns/,
    );
    expect(() => fitCp(randomTrain([2, 2], 1), { start: three })).toThrow(/start has 4 modes/);
    expect(() => fitCp(randomTrain([2, 2], 1, { dtype: 'complex128' }))).toThrow(/a real train/);
  });
});
