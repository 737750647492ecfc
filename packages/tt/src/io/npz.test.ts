import { test } from '@fast-check/vitest';
import { RanktrainError } from '@ranktrain/core';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { entry, rankOne, toDense } from '../index.js';
import { fromNpy, fromNpz, toNpy, toNpz } from './index.js';

// Written by numpy.savez, and by numpy.savez_compressed from big-endian Fortran arrays.
const files = ['row-major', 'column-major'].map((name) =>
  readFileSync(new URL(`../../fixtures/${name}.npz`, import.meta.url)),
);

test.each(files)("NumPy's files load in either memory order (%#)", (bytes) => {
  expect([...toDense(fromNpz(bytes)).data]).toEqual([1, 2, 3, 4]);
});

it('cores are ordered by number, not as text', () => {
  const x = rankOne(
    Array.from({ length: 12 }, (_, k) => ({ shape: [2], data: Float64Array.of(1, k + 2) })),
  );
  expect(entry(fromNpz(toNpz(x)), Array(12).fill(0).with(2, 1))).toBe(4);
});

test.prop([fc.constantFrom(...files), fc.nat(), fc.integer({ min: 1, max: 255 }), fc.boolean()], {
  numRuns: 1000,
})('a damaged file is refused, or reads as it did', (bytes, at, flip, cut) => {
  const copy = Uint8Array.from(bytes).slice(0, cut ? at % bytes.length : undefined);
  copy[at % bytes.length] ^= flip;
  let result;
  try {
    result = fromNpz(copy);
  } catch (error) {
    return void expect(error).toBeInstanceOf(RanktrainError);
  }
  expect(result).toEqual(fromNpz(bytes));
});

it('a pickle and an oversized header are refused', () => {
  const text = Buffer.from(toNpy({ shape: [1], data: new Float64Array(1) })).toString('latin1');
  const edited = (from, to) => Buffer.from(text.replace(from, to), 'latin1');
  expect(() => fromNpy(edited('<f8', '|O8'))).toThrow('pickle');
  expect(() => fromNpy(edited('(1,)', '(99999, 99999)'))).toThrow('the limit is 2^28');
});
