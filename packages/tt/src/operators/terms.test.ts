import { identity } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { gap, matrix, randomArray } from '@ranktrain/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as tt from '../index.js';

test('local terms add up to the sum of their Kronecker products', () => {
  const shape = [2, 3, 1, 2];
  const letters = shape.map((n) => [
    undefined,
    randomArray([n, n]),
    sparse.fromDense(randomArray([n, n], 'complex128')),
  ]);
  const word = fc.array(fc.nat(2), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(fc.array(word, { minLength: 1, maxLength: 8 }), (words) => {
      const terms = words.map((picks, t) => ({
        factors: Object.fromEntries(
          picks.flatMap((pick, k) => (pick ? [[k, letters[k][pick]]] : [])),
        ),
        coefficient: { re: t + 1, im: -1 },
      }));
      const products = terms.map(({ factors, coefficient }) =>
        tt.scaleOperator(
          tt.kroneckerOperator(shape.map((n, k) => factors[k] ?? identity(n))),
          coefficient,
        ),
      );
      const expected = tt.operatorToDense(tt.addOperators(...products));
      expect(gap(tt.operatorToDense(tt.operatorFromTerms(shape, terms)), expected)).toBeLessThan(
        1e-14,
      );
    }),
    { numRuns: 40 },
  );
});

test('couplings of neighbours have a rank that does not grow with the chain', () => {
  const Z = matrix([
    [1, 0],
    [0, -1],
  ]);
  const terms = Array.from({ length: 199 }, (_, i) => ({ factors: { [i]: Z, [i + 1]: Z } }));
  expect(Math.max(...tt.operatorFromTerms(new Array(200).fill(2), terms).ranks)).toBe(3);
});

test('a mode of 50,000 stays sparse through the algebra', () => {
  const n = 50_000;
  const A = tt.kroneckerSum([sparse.fromBands(n, { [-1]: -1, 0: 2, 1: -1 }), matrix([[1]])]);
  expect(tt.sum(tt.apply(tt.adjoint(A), tt.ones([n, 1])))).toBe(n + 2);
});

test('bad terms name their place', () => {
  const Z = matrix([
    [1, 0],
    [0, -1],
  ]);
  expect(() => tt.operatorFromTerms([2, 3], [{ factors: { 1: Z } }])).toThrow(
    'terms[0].factors[1].shape: expected [3, 3]',
  );
  expect(() => tt.operatorFromTerms([2, 2], [{ factors: { 2: Z } }])).toThrow('from 0 to 1');
  expect(() => tt.operatorFromTerms([2], [{ factors: { 0: Z }, weight: 2 }])).toThrow(
    'unknown field',
  );
});
