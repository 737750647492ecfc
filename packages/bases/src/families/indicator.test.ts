import { expect, it } from 'vitest';
import { createBasis } from '../index.js';

it('indicators of a discrete law have unit norm, and the nearest value counts', () => {
  const law = { distribution: 'discrete', values: [1, 2, 10], probabilities: [0.25, 0.5, 0.25] };
  const basis = createBasis({ basis: 'indicator', law });
  const at = (method, x) => {
    const out = new Float64Array(4).fill(7);
    basis[method](x, out, 1);
    return [...out];
  };
  for (const x of [-5, 1, 1.4]) expect(at('values', x)).toEqual([7, 2, 0, 0]);
  for (const x of [6.1, 10, 99]) expect(at('values', x)).toEqual([7, 0, 0, 2]);
  expect(at('values', 5.9)[2]).toBeCloseTo(Math.SQRT2, 15);
  expect(at('derivatives', 2)).toEqual([7, 0, 0, 0]);
  const uniform = { distribution: 'uniform', min: 0, max: 1 };
  expect(() => createBasis({ basis: 'indicator', law: uniform })).toThrow('a discrete law');
});
