import { createBasis } from '@ranktrain/bases';
import { gap, tabulate } from '@ranktrain/testing';
import { expect, test } from 'vitest';
import { fromDense, scale } from '../index.js';
import { packTrain } from '../internal.js';
import * as ft from './index.js';

// With x, y and z uniform on [−1, 1] and w standard normal, the terms are orthogonal.
const model = ([x, y, z, w]) => 5 + x + 2 * x * z + 3 * x * y * w + w * w;
const parts = { x: 1 / 3, xz: 4 / 9, xyw: 1, w: 2 };
const variance = 34 / 9;
const bases = [
  { basis: 'legendre', degree: 2 },
  { basis: 'lagrange', degree: 2, elements: 3 },
  { basis: 'chebyshev', degree: 3 },
  { basis: 'hermite', degree: 4 },
].map(createBasis);

function fit(g) {
  const values = tabulate(
    bases.map((b) => b.size),
    (i) => g(bases.map((b, k) => b.nodes[i[k]])),
  );
  return ft.interpolate(fromDense(values, { tolerance: 1e-15 }).train, bases);
}
const f = fit(model);
const point = [0.3, -0.8, 0.5, 1.7];

test('values, gradients and marginals match the formula', () => {
  const [x, y, z, w] = point;
  expect(ft.evaluate(f, point)[0]).toBeCloseTo(model(point), 12);
  expect(
    gap(ft.gradient(f, point), [1 + 2 * z + 3 * y * w, 3 * x * w, 2 * x, 3 * x * y + 2 * w]),
  ).toBeLessThan(1e-12);
  expect(ft.evaluate(ft.marginal(f, [0, 2]), [x, z])[0]).toBeCloseTo(6 + x + 2 * x * z, 12);
});

test('moments and Sobol indices match the orthogonal terms', () => {
  expect(ft.moments(f)).toEqual({
    mean: expect.closeTo(6, 12),
    variance: expect.closeTo(variance, 12),
  });
  const { first, total, pairs } = ft.sobolIndices(f);
  const shares = (list) => list.map((v) => v / variance);
  const { x, xz, xyw, w } = parts;
  expect(gap(first, shares([x, 0, 0, w]))).toBeLessThan(1e-12);
  expect(gap(total, shares([x + xz + xyw, xyw, xz, xyw + w]))).toBeLessThan(1e-12);
  expect(gap(pairs[2], shares([xz, 0, 0, 0]))).toBeLessThan(1e-12);
  const { interaction, closed, total: any } = ft.subsetIndices(f, [0, 1, 3]);
  expect(gap([interaction, closed, any], shares([xyw, x + xyw + w, variance]))).toBeLessThan(1e-12);
});

test('a complex multiple has the same indices', () => {
  const g = ft.functionalTrain(scale(f.coefficients, { re: 3, im: 4 }), bases);
  expect(ft.moments(g).mean.im).toBeCloseTo(24, 11);
  expect(gap(ft.evaluate(g, point), [3 * model(point), 4 * model(point)])).toBeLessThan(1e-12);
  expect(gap(ft.sobolIndices(g).total, ft.sobolIndices(f).total)).toBeLessThan(1e-12);
});

test('a large mean costs the variance only its own rounding error, and a constant has no indices', () => {
  expect(ft.moments(fit((p) => 1e9 + model(p))).variance).toBeCloseTo(variance, 4);
  expect(ft.sobolIndices(fit(() => 7))).toBeNull();
});

test('a saved function opens the same, and a newer version is refused by name', () => {
  expect(ft.evaluate(ft.functionalFromNpz(ft.functionalToNpz(f)), point)).toEqual(
    ft.evaluate(f, point),
  );
  const future = packTrain(f.coefficients, { format: 'functional-train', version: 9 });
  expect(() => ft.functionalFromNpz(future)).toThrow('has version 9');
});
