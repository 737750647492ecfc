import { multiply } from '@ranktrain/linalg';
import { adjoint as adjointMatrix } from '@ranktrain/linalg/internal';
import { addScaled, scaled } from '@ranktrain/linalg/ndarray';
import { promote, view } from '@ranktrain/core/ndarray';
import { assertTrain, gap, matrix, randomArray } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import * as tt from '../index.js';
import { assembleOperator } from './operator.js';
import { sparseCore } from './sparse-core.js';

const dense = tt.operatorToDense;
const column = (x) => view(tt.toDense(x), [-1, 1]);

function randomOperator(rows, columns, dtype, sparse, seed) {
  const ranks = [1, 2, 3, 1];
  const cores = rows.map((m, k) => {
    const core = randomArray([ranks[k], m, columns[k], ranks[k + 1]], dtype, seed);
    const block = core.data.length / (ranks[k] * m * columns[k]);
    core.data.forEach((_, at) => {
      if ((Math.floor(at / block) % (m * columns[k])) % 3 === seed % 3) core.data[at] = 0;
    });
    return sparse && k !== seed % 3 ? sparseCore(core) : core;
  });
  return assembleOperator(cores);
}

describe.each([
  ['float64', false],
  ['complex128', false],
  ['float64', true],
  ['complex128', true],
] as const)('%s operators, sparse: %s', (dtype, sparse) => {
  const A = randomOperator([2, 3, 2], [3, 2, 4], dtype, sparse, 1);

  test('act as their matrices do', () => {
    const x = tt.randomTrain([3, 2, 4], 2, { dtype: 'complex128' });
    assertTrain(tt.apply(A, x));
    expect(gap(column(tt.apply(A, x)), multiply(dense(A), column(x)))).toBeLessThan(1e-14);
  });

  test('add, scale, compose and transpose as their matrices do', () => {
    const B = randomOperator([2, 3, 2], [3, 2, 4], 'float64', sparse, 2);
    const C = randomOperator([3, 2, 4], [2, 2, 3], dtype, sparse, 3);
    const sum = addScaled(dense(A), 1, promote(dense(B), dtype));
    const c = { re: 2, im: -3 };
    expect(gap(dense(tt.addOperators(A, B)), sum)).toBeLessThan(1e-14);
    expect(gap(dense(tt.scaleOperator(A, c)), scaled(dense(A), c))).toBeLessThan(1e-14);
    expect(gap(dense(tt.compose(A, C)), multiply(dense(A), dense(C)))).toBeLessThan(1e-14);
    expect(gap(dense(tt.adjoint(A)), adjointMatrix(dense(A)))).toBeLessThan(1e-14);
  });

  test('round to their true ranks, and survive the dense form', () => {
    const { operator } = tt.roundOperator(tt.addOperators(A, A));
    expect(operator.ranks).toEqual(A.ranks);
    expect(gap(dense(operator), scaled(dense(A), 2))).toBeLessThan(1e-13);
    const back = tt.operatorFromDense(dense(A), A.rowShape, A.columnShape).operator;
    expect(gap(dense(back), dense(A))).toBeLessThan(1e-13);
  });

  test('are the strong Kronecker product of their cores', () => {
    const [P, Q, R] = A.cores;
    expect(gap(tt.strongKronecker(tt.strongKronecker(P, Q), R), dense(A))).toBeLessThan(1e-14);
  });
});

test('the first mode is the most significant', () => {
  const M = tt.kroneckerOperator([
    matrix([
      [1, 2],
      [3, 4],
    ]),
    matrix([
      [0, 1],
      [0, 0],
    ]),
  ]);
  const expected = [0, 1, 0, 2, 0, 0, 0, 0, 0, 3, 0, 4, 0, 0, 0, 0];
  expect([...dense(M).data]).toEqual(expected);
  expect(gap(dense(tt.operatorFromDense(dense(M), [2, 2]).operator), expected)).toBeLessThan(1e-15);
});

test('a Kronecker sum is the sum of its terms, also with one mode', () => {
  const [A, B, I] = [
    matrix([
      [1, 2],
      [3, 4],
    ]),
    matrix([
      [0, 5],
      [6, 7],
    ]),
    matrix([
      [1, 0],
      [0, 1],
    ]),
  ];
  const terms = [
    [A, I, I],
    [I, B, I],
    [I, I, A],
  ].map((factors) => tt.kroneckerOperator(factors));
  expect(dense(tt.kroneckerSum([A, B, A]))).toEqual(dense(tt.addOperators(...terms)));
  expect(dense(tt.kroneckerSum([A, B]))).toEqual(
    dense(tt.operatorFromCores([[[A, I]], [[I], [B]]])),
  );
  expect(dense(tt.kroneckerSum([A])).data).toEqual(A.data);
});

test('diagonal operators multiply entrywise, in small and large modes', () => {
  const [x, y] = [1, 2].map((seed) => tt.randomTrain([300, 3], 2, { seed, dtype: 'complex128' }));
  const D = tt.diagonalOperator(x);
  expect(gap(tt.toDense(tt.apply(D, y)), tt.toDense(tt.hadamard(x, y)))).toBeLessThan(1e-14);
  expect(tt.diagonalOf(D)).toEqual(x);
});

test('the identity on 2^60 does no exponential work', () => {
  const shape = new Array(60).fill(2);
  const y = tt.apply(tt.identityOperator(shape), tt.ones(shape));
  expect([Math.max(...y.ranks), tt.sum(y)]).toEqual([1, 2 ** 60]);
  expect(() => dense(tt.identityOperator(shape))).toThrow(/limit/);
});

test('mismatches name the mode and both sizes', () => {
  const I = tt.identityOperator([2, 3]);
  expect(() => tt.apply(I, tt.ones([2, 4]))).toThrow('mode 1 has size 3 in A but 4 in x');
  expect(() => tt.apply(tt.ones([2, 3]), tt.ones([2, 3]))).toThrow('A: expected an operator');
  expect(() => tt.kroneckerSum([matrix([[1, 2]])])).toThrow('matrices[0].shape');
  expect(() => tt.operatorFromCores([[[null]]])).toThrow('every block is null');
});
