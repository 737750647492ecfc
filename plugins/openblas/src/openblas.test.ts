import { use } from '@ranktrain/core';
import { setBackend } from '@ranktrain/linalg';
import { checkBackend } from '@ranktrain/linalg/conformance';
import { add, norm, randomTrain, round, scale, subtract } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import plugin, { openblasBackend } from './index.js';

it('a missing library says what to install', () => {
  expect(() => openblasBackend({ path: '/nowhere/libopenblas.so' })).toThrow(
    /nowhere.*apt install libopenblas0-serial/,
  );
});

// `npm test` needs nothing but npm. CI installs the library and sets this.
describe.runIf(process.env.TEST_OPENBLAS)('with the library', () => {
  it('every routine conforms', () => {
    expect(checkBackend(openblasBackend({ always: true }))).toEqual([]);
  });

  it('rounding through the registry finds the rank of x + x', () => {
    use(plugin);
    setBackend('openblas');
    const x = randomTrain([90, 4, 90], 90);
    const { train } = round(add(x, x));
    setBackend('wasm');
    expect(train.ranks).toEqual(x.ranks);
    expect(norm(subtract(train, scale(x, 2)))).toBeLessThan(1e-12 * norm(x));
  });
});
