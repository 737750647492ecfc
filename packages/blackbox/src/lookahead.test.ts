import { setImmediate as turn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Lookahead } from './lookahead.js';

function setUp(interrupted = () => false) {
  const begun = new Map();
  const f = ([x]: Float64Array) => new Promise((...ends) => begun.set(x, ends));
  const queue = new Lookahead(f, 2, interrupted);
  for (const x of [1, 2, 2, 3, 4]) queue.announce(Float64Array.of(x));
  return { queue, begun };
}

it('announced runs begin in order as slots come free, and each is made once', async () => {
  const { queue, begun } = setUp();
  expect([...begun.keys()]).toEqual([1, 2]);
  begun.get(2)[1](new Error('crashed'));
  await turn();
  expect([...begun.keys()]).toEqual([1, 2, 3]);
  begun.get(3)[0](30);
  expect(await queue.call(Float64Array.of(3))).toBe(30);
  await expect(queue.call(Float64Array.of(2))).rejects.toThrow('crashed');
  expect([...begun.keys()]).toEqual([1, 2, 3, 4]);
});

it.each(['closed', 'interrupted'])('no run begins once it is %s', async (how) => {
  let interrupted = false;
  const { queue, begun } = setUp(() => interrupted);
  if (how === 'closed') queue.close();
  else interrupted = true;
  begun.get(1)[0](10);
  await turn();
  expect([...begun.keys()]).toEqual([1, 2]);
});
