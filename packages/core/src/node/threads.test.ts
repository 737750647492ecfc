import { expect, it } from 'vitest';
import { onThreads } from './index.js';

const inline = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
const job = (source, count = 7) => ({
  module: inline(`export default ${source}`),
  count,
  argumentsFor: (first, size) => [first, size],
});

it.each([1, 3, 20])('the parts from %i threads are joined in order', async (threads) => {
  const source = `(first, size) => {
    const numbers = Array.from({ length: size }, (_, i) => first + i);
    return { numbers, pairs: { shape: [size, 2], data: Float64Array.from(numbers.flatMap((i) => [i, i * i])) } };
  }`;
  expect(await onThreads(job(source, 3), { threads })).toEqual({
    numbers: [0, 1, 2],
    pairs: { shape: [3, 2], data: Float64Array.of(0, 0, 1, 1, 2, 4) },
  });
});

it('a thread that is held up leaves the other parts to the rest', async () => {
  // The first part waits until all the others are done.
  const done = new Int32Array(new SharedArrayBuffer(4));
  const source = `(first, size, done) => {
    if (first > 0) Atomics.add(done, 0, size);
    else while (Atomics.load(done, 0) < 100 - size);
    return Array(size).fill(first === 0);
  }`;
  const held = { ...job(source, 100), argumentsFor: (first, size) => [first, size, done] };
  const waited = await onThreads(held, { threads: 2 });
  expect(waited).toHaveLength(100);
  expect(waited.filter(Boolean).length).toBeLessThan(10);
});

it.each([
  ['(first) => { if (first) throw new Error("too hot"); for (;;); }', /default failed: too hot/],
  ['() => process.exit(3)', /ended with status 3/],
  ['() => ({ mean: 1 })', /result of default.mean: expected a list/],
  ['5', /no such function/],
])('a fault in %s is reported', async (source, message) => {
  await expect(onThreads(job(source), { threads: 2 })).rejects.toThrow(message);
});

it('an abort ends threads that would never return', async () => {
  const signal = AbortSignal.timeout(50);
  await expect(onThreads(job('() => { for (;;); }'), { signal })).rejects.toThrow(/timeout/);
});

it('arguments that cannot be copied are refused', async () => {
  const bad = { ...job('() => []'), argumentsFor: () => [() => 1] };
  await expect(onThreads(bad)).rejects.toThrow(/cannot be copied/);
});
