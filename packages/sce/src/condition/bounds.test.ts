import * as sparse from '@ranktrain/linalg/sparse';
import { randomArray } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import { cgSteps, diagnose } from '../index.js';
import { inverseNormOf } from '../sylvester/norms.js';

const laplacian = (n) => sparse.fromBands(n, { '-1': -1, 0: 2, 1: -1 });

it('the steps of CG are those of the Chebyshev bound, and fewer past an isolated eigenvalue', () => {
  const bound = (kappa) => Math.ceil((Math.sqrt(kappa) / 2) * Math.log(2 / 0.1));
  expect(cgSteps({ smallest: [1], largest: 400 })).toEqual({ least: bound(400), most: bound(400) });
  expect(cgSteps({ frobenius: 1e4, size: 25 })).toEqual({ least: bound(400), most: bound(1e4) });
  expect(cgSteps({ smallest: [1e-4, 1], largest: 400 }).most).toBeLessThan(bound(4e6) / 10);
  expect(() => cgSteps({ smallest: [2], largest: 1 })).toThrow('largest');
  expect(() => cgSteps({ smallest: [1, null], largest: 4 })).toThrow('smallest at (1)');
});

it.each([
  ['positive-definite', [-1, 2, -1]],
  ['negative-definite', [1, -2, 1]],
  ['indefinite', [-1, 0.5, -1]],
  ['unsymmetric', [-1, 3, -2]],
])(
  'a %s matrix is recognised, and a spoilt entry of the solution is found',
  (kind, [below, main, above]) => {
    const [matrix, x] = [
      sparse.fromBands(10, { '-1': below, 0: main, 1: above }),
      randomArray([10]).data,
    ];
    const b = sparse.multiply(matrix, x);
    const result = diagnose({ matrix, b, x: x.with(3, x[3] + 1e-6) });
    expect(result.kind).toBe(kind);
    expect(result.solution.errors[3] / 1e-6).toBeCloseTo(1, 5);
    expect(result.solution.errors[4]).toBeLessThan(1e-12);
  },
);

it('the inverse of a large coefficient has an estimated norm near the true one, and says so', () => {
  const warnings = [];
  const estimate = inverseNormOf(laplacian(600), 'spectral', (warning) => warnings.push(warning));
  expect(Math.abs(estimate * (2 - 2 * Math.cos(Math.PI / 601)) - 1)).toBeLessThan(0.01);
  expect(warnings).toEqual([expect.stringContaining('estimated')]);
});
