import { createRandom } from '@ranktrain/core';
import { tabulate } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { wasmBackend } from '../index.js';

const random = createRandom(5);
const gaussian = (m, n) => tabulate([m, n], () => random.normal());
const at = (a, i, j) => a.data[i * a.shape[1] + j];
const transposed = (a) => tabulate(a.shape.toReversed(), ([i, j]) => at(a, j, i));
const plainProduct = (a, b) =>
  tabulate([a.shape[0], b.shape[1]], ([i, j]) => {
    let sum = 0;
    for (let p = 0; p < a.shape[1]; p++) sum += at(a, i, p) * at(b, p, j);
    return sum;
  });
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

describe('a product that skips zeros has the bits of one that does not', () => {
  const patterns = [
    () => true,
    (i, j) => i <= j,
    (i, j) => i > j + 3,
    (i, j) => i < 16 === j < 12,
    () => false,
  ];
  it.each([
    [21, 13, 29],
    [24, 42, 31],
  ])('at %i × %i × %i', (m, n, k) => {
    for (const [ofA, ofB] of patterns.flatMap((p) => patterns.map((q) => [p, q]))) {
      const a = tabulate([m, k], ([i, j]) => (ofA(i, j) ? random.normal() : 0));
      const b = tabulate([k, n], ([i, j]) => (ofB(i, j) ? random.normal() : 0));
      const { data } = plainProduct(a, b);
      expect(wasmBackend.multiply(a, b, 'plain', 'plain').data).toEqual(data);
      expect(
        wasmBackend.multiply(transposed(a), transposed(b), 'transpose', 'transpose').data,
      ).toEqual(data);
    }
  });
});

describe('QR of a tall matrix is accurate in every column, whichever method it takes', () => {
  const [base, noise] = [gaussian(200, 30), gaussian(200, 30)];
  const leaning = (size) => (i, j) => at(base, i, 0) + size * at(noise, i, j);
  const repeating = (size) => (i, j) => at(base, i, j % 17) + size * at(noise, i, j);
  it.each([
    ['independent columns', (i, j) => at(base, i, j), 30],
    ['columns of very different sizes', (i, j) => at(base, i, j) * 10 ** (-9 * j), 30],
    ...[0.3, 0.2, 1e-2, 1e-7].map((size) => [`columns that differ by ${size}`, leaning(size), 30]),
    [
      'columns that each lean on the last',
      (i, j) => at(base, i, j) + 2 * (j && at(base, i, j - 1)),
      30,
    ],
    ['repeated columns', repeating(0), 17],
    ['columns that all but repeat', repeating(1e-13), 30],
    ['a new column after repeated ones', (i, j) => at(base, i, j === 29 ? j : j % 17), 30],
  ])('for %s', (_, entry, rank) => {
    const a = tabulate([200, 30], ([i, j]) => entry(i, j));
    const { Q, R } = wasmBackend.qr(a, { orthogonal: true, deflate: true });
    expect(Q.shape).toEqual([200, rank]);
    const gram = plainProduct(transposed(Q), Q).data;
    expect(largest(gram.map((value, p) => value - Number(p % (rank + 1) === 0)))).toBeLessThan(
      5e-14,
    );
    const sizes = [...Array(30).keys()].map((j) => largest(a.data.filter((_, p) => p % 30 === j)));
    const missed = plainProduct(Q, R).data.map((value, p) => (value - a.data[p]) / sizes[p % 30]);
    expect(largest(missed)).toBeLessThan(2e-14);
    expect(wasmBackend.qr(a, { orthogonal: false, deflate: true }).R).toEqual(R);
  });
});
