import { expect, it } from 'vitest';
import { multiply, qr } from '../index.js';
import { withArena } from './arena.js';

const bytes = () => withArena((arena) => arena.doubles.byteLength);
const filled = (m, n) => ({ shape: [m, n], data: new Float64Array(m * n).map((_, at) => at % 7) });

it('calls leave nothing behind in the arena', () => {
  const a = filled(60, 40);
  qr(a);
  const before = bytes();
  for (let call = 0; call < 500; call++) qr(a);
  expect(bytes()).toBe(before);
});

it('a peak is given back, and a large product never makes one', () => {
  withArena((arena) => arena.reserve(2 ** 25));
  expect(bytes()).toBeLessThan(2 ** 20);
  const tall = filled(2 ** 21, 2);
  expect(multiply(tall, tall, 'transpose').shape).toEqual([2, 2]);
  expect(bytes()).toBeLessThan(2 ** 23);
});

it('more than WebAssembly can address is refused, and the next call works', () => {
  const greedy = () => withArena((arena) => [1, 2, 3].map(() => arena.reserve(2 ** 28)));
  expect(greedy).toThrow(expect.objectContaining({ code: 'too-large' }));
  expect([...multiply(filled(1, 3), filled(3, 1)).data]).toEqual([5]);
});
