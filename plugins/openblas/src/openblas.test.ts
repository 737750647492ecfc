import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { use } from '@ranktrain/core';
import { setBackend } from '@ranktrain/linalg';
import { checkBackend } from '@ranktrain/linalg/conformance';
import { add, norm, randomTrain, round, scale, subtract } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import plugin, { openblasBackend } from './index.js';

it('a missing library says what to install', () => {
  expect(() => openblasBackend({ path: '/nowhere/libopenblas.so' })).toThrow(
    /nowhere.*apt install libopenblas0-pthread/,
  );
});

/** One of Debian's builds, which are installed side by side. */
const debian = (file) =>
  readdirSync('/usr/lib')
    .map((platform) => `/usr/lib/${platform}/${file}`)
    .find((path) => existsSync(path)) ?? file;

/** Multiplies matrices of small whole numbers, whose product is exact, and counts the wrong results. */
const products = `(async () => {
  const { parentPort, workerData: { path, id, n, count } } = require('node:worker_threads');
  const { openblasBackend } = await import('@ranktrain/openblas');
  const { wasmBackend } = await import('@ranktrain/linalg');
  const backend = openblasBackend({ path, always: true });
  const a = { shape: [n, n], data: new Float64Array(n * n).map((_, i) => (i * id) % 11) };
  const bytes = (by) => Buffer.from(by.multiply(a, a, 'plain', 'plain').data.buffer);
  const right = bytes(wasmBackend);
  parentPort.postMessage('ready');
  let wrong = 0;
  for (let i = 0; i < count; i++) if (!bytes(backend).equals(right)) wrong++;
  parentPort.postMessage({ wrong });
})()`;
// Without the flags of the test runner, workers load the built packages.
const start = (workerData) => new Worker(products, { eval: true, execArgv: [], workerData });
const wrongProducts = (workerData) =>
  new Promise((resolve, reject) =>
    start(workerData)
      .on('message', (message) => message !== 'ready' && resolve(message.wrong))
      .on('error', reject),
  );

// `npm test` needs nothing but npm. CI installs the library and sets this.
describe.runIf(process.env.TEST_OPENBLAS)('with the library', () => {
  it('every routine conforms', () => {
    expect(checkBackend(openblasBackend({ always: true }))).toEqual([]);
  });

  it.each(['serial', 'pthread'])('the %s build is right on four threads', async (build) => {
    const path = debian(`openblas-${build}/libopenblas.so.0`);
    const threads = [1, 2, 3, 4].map((id) => wrongProducts({ path, id, n: 24, count: 60_000 }));
    expect(await Promise.all(threads)).toEqual([0, 0, 0, 0]);
  });

  it('a worker that is terminated within a call does not keep the lock', async () => {
    const path = debian('openblas-serial/libopenblas.so.0');
    const worker = start({ path, id: 1, n: 700, count: Infinity });
    await once(worker, 'message');
    await setTimeout(50);
    await worker.terminate();
    expect(await wrongProducts({ path, id: 2, n: 24, count: 10 })).toBe(0);
  });

  it('a build with 64-bit integers is refused', () => {
    const path = debian('openblas64-serial/libopenblas64.so.0');
    expect(() => openblasBackend({ path })).toThrow('has 64-bit integers');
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
