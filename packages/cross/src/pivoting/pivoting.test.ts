import { multiply, solveDense } from '@ranktrain/linalg';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { take } from '@ranktrain/linalg/ndarray';
import { gap, matrix, randomArray, tabulate } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import { maxvol, rankRevealingLu, rectangularMaxvol } from '../index.js';

it('maxvol finds the two nonzero rows wherever they stand', () => {
  for (let i = 0; i < 4; i++) {
    for (let j = 0; j < 4; j++) {
      if (i === j) continue;
      const a = tabulate([4, 2], ([row, column]) => Number(row === [i, j][column]));
      expect(maxvol(a).rows.toSorted()).toEqual([i, j].toSorted());
    }
  }
});

it.each(['float64', 'complex128'])(
  'maxvol gives small coefficients that rebuild a %s matrix',
  (dtype) => {
    const a = randomArray([60, 7], dtype);
    const { rows, coefficients, status } = maxvol(a);
    expect(status).toBe('converged');
    expect(Math.max(...coefficients.data.map(Math.abs))).toBeLessThanOrEqual(1.01);
    expect(gap(multiply(coefficients, take(a, 0, rows)), a)).toBeLessThan(1e-13);
  },
);

it('maxvol reports a rank-deficient matrix', () => {
  expect(
    maxvol(
      matrix([
        [1, 2],
        [2, 4],
        [3, 6],
      ]),
    ),
  ).toMatchObject({ status: 'singular', rows: [2] });
});

it.each([
  [1e-2, 1],
  [1e-5, 2],
  [1e-8, 3],
])('full pivoting at tolerance %f finds rank %i', (tolerance, rank) => {
  const a = tabulate([4, 4], ([i, j]) => (i === j ? 1e-3 ** i : 0));
  expect(rankRevealingLu(a, { tolerance }).rows).toHaveLength(rank);
});

it.each(['float64', 'complex128'])(
  'rectangular maxvol bounds the length of %s coefficients',
  (dtype) => {
    const a = randomArray([200, 6], dtype);
    const { rows, coefficients, status } = rectangularMaxvol(a, { bound: 0.8 });
    expect([status, rows.length > 6 && rows.length < 40]).toEqual(['converged', true]);
    expect(
      Math.max(...squaresAlong(coefficients, 0).filter((_, i) => !rows.includes(i))),
    ).toBeLessThanOrEqual(0.64);
    expect(gap(multiply(coefficients, take(a, 0, rows)), a)).toBeLessThan(1e-13);
    expect(rectangularMaxvol(a, { bound: 0.1, maxRows: 8 }).status).toBe('max-rank');
  },
);

it.each(['full', 'rook'])('%s pivoting finds a skeleton of the true rank', (pivoting) => {
  const a = multiply(
    randomArray([30, 4], 'complex128'),
    tabulate([4, 20], ([i, j]) => Math.sin(j * (i + 1))),
  );
  const { rows, columns } = rankRevealingLu(a, { pivoting });
  const top = take(a, 0, rows);
  expect(rows).toHaveLength(4);
  expect(
    gap(multiply(take(a, 1, columns), solveDense(take(top, 1, columns), top)), a),
  ).toBeLessThan(1e-12);
});
