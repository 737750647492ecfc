import { PointTable } from '@ranktrain/blackbox/internal';
import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { fibres, hashedFibres } from './fibres.js';

it.each([true, false])('hashed fibres are the written ones (forward: %s)', (forward) => {
  const [d, n, random] = [5, 3, createRandom(1)];
  const some = (count) =>
    Array.from({ length: count }, () => new Int32Array(d).map(() => random.integer(n)));
  const table = new PointTable();
  for (let k = 0; k < d; k++) {
    const block = [some(4), k, n, some(6), forward];
    const [written, { hashes, at }] = [fibres(...block), hashedFibres(...block)];
    expect(at(new Int32Array(4 * n * 6).map((_, place) => place))).toEqual(written);
    expect(table.identifyHashes(hashes)).toEqual(table.identify(written, d));
  }
});
