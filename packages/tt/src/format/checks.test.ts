import { expect, it } from 'vitest';
import { checkPoints } from '../internal.js';
import * as tt from '../index.js';

const x = tt.randomTrain([2, 3, 4], 2);
const A = tt.identityOperator(x.shape);
const throughJson = (value) => JSON.parse(JSON.stringify(value));

it('a train or an operator that went through JSON is refused, and a clone is not', () => {
  const lost = throughJson(x);
  for (const call of [
    () => tt.add(lost, x),
    () => tt.dot(x, lost),
    () => tt.norm(lost),
    () => tt.round(lost),
    () => tt.entry(lost, [0, 0, 0]),
    () => tt.apply(A, lost),
    () => tt.apply(throughJson(A), x),
    () => tt.addOperators(A, throughJson(A)),
  ])
    expect(call).toThrow(/cores\[0\]\.data: .*JSON/);
  expect(tt.add(structuredClone(x), x)).toEqual(tt.add(x, x));
});

it('a later core that is short or missing is named', () => {
  const short = { ...x.cores[2], data: x.cores[2].data.subarray(1) };
  expect(() => tt.sum({ ...x, cores: x.cores.with(2, short) })).toThrow('x.cores[2].data');
  expect(() => tt.sum({ ...x, cores: x.cores.with(1, null) })).toThrow('x.cores[1]');
});

it.each(['add', 'subtract', 'hadamard', 'kronecker', 'dot', 'logDot'])(
  '%s refuses a third train',
  (name) => {
    expect(() => tt[name](x, x, x)).toThrow(`${name} takes two operands`);
  },
);

it('reduce still folds a list', () => {
  expect(tt.sum([x, x, x].reduce(tt.add))).toBeCloseTo(3 * tt.sum(x), 12);
  expect(tt.norm(tt.apply([A, A, A].reduce(tt.compose), x))).toBeCloseTo(tt.norm(x), 12);
  expect(() => tt.compose(A, A, A)).toThrow('compose takes two operands');
});

it.each([null, undefined, '', ' ', [], NaN].map((gap) => [gap]))(
  '%j among points is refused by its place',
  (gap) => {
    expect(() => checkPoints([1, 2, gap, 4], 2)).toThrow(
      'points at (1, 0): expected a finite number',
    );
  },
);
