import { createRandom } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import { fromDense, randomTrain, toDense } from '../index.js';

describe('the TT-SVD of a large array of low rank', () => {
  const shape = [8, 8, 8, 8, 8, 8];
  const clean = toDense(randomTrain(shape, 5)).data;
  const length = (data) => Math.sqrt(data.reduce((sum, value) => sum + value * value, 0));
  const size = length(clean) / Math.sqrt(clean.length);
  const random = createRandom(3);

  it.each([
    ['as it is', (value) => value, 5],
    ['with noise far below the tolerance', (value) => value + 3e-10 * size * random.normal(), 5],
    ['with noise just below it', (value) => value + 3e-9 * size * random.normal(), 5],
    [
      'with a spike in its last entry',
      (value, at) => value + (at === clean.length - 1) * 1e-4 * size,
      6,
    ],
    ['with a first slice of zeros', (value, at) => (at < 8 ** 5 ? 0 : value), 5],
  ])('finds the rank and its true error %s', (_, change, rank) => {
    const data = clean.map(change);
    const { train, error, status } = fromDense({ shape, data }, { tolerance: 1e-8 });
    const missed = length(toDense(train).data.map((value, at) => value - data[at])) / length(data);
    expect([status, Math.max(...train.ranks)]).toEqual(['converged', rank]);
    expect([missed < 1.001 * error + 1e-13, error < missed + 1e-8 / 8]).toEqual([true, true]);
  });

  it('keeps to maxRank, and names a bad entry', () => {
    expect(fromDense({ shape, data: clean }, { maxRank: 3 })).toMatchObject({
      status: 'max-rank',
      train: { ranks: [1, 3, 3, 3, 3, 3, 1] },
    });
    expect(() => fromDense({ shape, data: clean.with(-2, NaN) })).toThrow(/7, 7, 7, 7, 7, 6/);
  });
});
