import { fromBands } from '@ranktrain/linalg/sparse';
import { matrix } from '@ranktrain/testing';
import { expect, test } from 'vitest';
import * as tt from '../index.js';
import { couplesOnlyNeighbours } from './reach.js';

/** Not traceless, so that its products have shorter terms too. */
const N = matrix([
  [1, 2],
  [0, 3],
]);
const on = (d, ...terms) =>
  tt.operatorFromTerms(
    new Array(d).fill(2),
    terms.map((modes) => ({ factors: Object.fromEntries(modes.map((k) => [k, N])) })),
  );
const chain = Array.from({ length: 1199 }, (_, k) => [k, k + 1]);

test.each([
  ['one mode', on(1, [0]), true],
  ['a long chain', on(1200, ...chain), true],
  ['a complex chain', tt.scaleOperator(on(5, [0, 1], [2], [3, 4]), { re: 0, im: -1 }), true],
  ['a Laplacian', tt.kroneckerSum(new Array(4).fill(fromBands(6, { [-1]: 1, 0: -2, 1: 1 }))), true],
  ['a long chain with one longer bond', on(1200, ...chain, [700, 702]), false],
  ['three modes in a row', on(5, [2, 3, 4]), false],
  ['the two ends', on(5, [0, 4]), false],
])('%s', (_, A, expected) => {
  expect(couplesOnlyNeighbours(A)).toBe(expected);
});
