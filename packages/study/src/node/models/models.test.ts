import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { use } from '@ranktrain/core';
import { folderWith } from '@ranktrain/testing/command';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkModelKind } from '../../conformance.js';
import { openModel } from '../../models/open.js';
import { openJournal } from '../journal/folder.js';
import { processFacts } from '../processes.js';
import { nodeModelsPlugin } from './index.js';

use(nodeModelsPlugin);

async function open(model, folder = folderWith(), concurrency = 1) {
  const journal = await openJournal(join(folder, 'out'));
  const study = {
    inputs: { x: 1 },
    model: { backoff: 0, ...model },
    concurrency,
    source: { name: 's', lines: {}, folder },
  };
  const opened = await openModel(study, { journal });
  const close = async () => (await opened.close(), journal.close());
  onTestFinished(close);
  return { run: opened.run, close, folder };
}
const shell = (script, settings) => open({ command: ['sh', '-c', script], ...settings });
const isAlive = (pid) => processFacts(Number(pid))?.ended === false;

describe('a command', () => {
  it.each([
    ['all of stdout', String.raw`printf '{\n "a": 1,\n "b": 2\n}\n'`, { a: 1, b: 2 }],
    ['the last line', String.raw`printf 'step 1\n{"log": 0}\r\n[1, 2]\r\n\n'`, [1, 2]],
    ['its input', 'cat', { x: 0.1 }],
  ])('gives %s', async (_, script, outputs) => {
    expect(await (await shell(script)).run({ x: 0.1 })).toEqual(outputs);
  });

  it('gets its words as they are, and an empty folder that is then removed', async () => {
    const script =
      'test "$1" = "$RANKTRAIN_SCRATCH" && test -z "$(ls "$1")" && touch "$1/f" && echo "${#2}"';
    const { run, close, folder } = await open({
      command: ['sh', '-c', script, 'sh', '{scratch}', '$(a); b'],
      retries: 0,
    });
    expect(await Promise.all([run({ x: 1 }), run({ x: 2 })])).toEqual([7, 7]);
    await close();
    expect(readdirSync(join(folder, 'out'))).toEqual(['journal.jsonl']);
  });

  it('is tried again after a crash, nonsense, a wrong form and a hang', async () => {
    const script =
      'echo >>n; case $(wc -l <n) in 2) kill -SEGV $$;; 3) echo NaN;; 4) echo [1,2];; 5) sleep 60;; *) echo 7;; esac';
    const { run } = await shell(script, { timeout: 1 });
    expect([await run({ x: 1 }), await run({ x: 2 })]).toEqual([7, 7]);
  });

  it('that keeps failing shows the end of its stderr, and leaves its files', async () => {
    const { run, folder } = await shell(
      'touch "$RANKTRAIN_SCRATCH/log"; seq 500 >&2; echo mesh folded >&2; exit 4',
      { retries: 2 },
    );
    await expect(run({ x: 1 })).rejects.toThrow(
      /status 4 \(tried 3 times\)\nIts files are in .*\nIts stderr ended:\n490\n[^]*mesh folded$/,
    );
    expect(readdirSync(join(folder, 'out/scratch'))).toHaveLength(1);
  });

  it.each(['timeout', 'close'])(
    'leaves no process after a %s, however stubborn',
    async (ending) => {
      const script =
        'trap "" TERM; sleep 60 & a=$!; setsid sleep 60 & echo $$ $a $! >p; mv p pids; wait';
      const { run, close, folder } = await shell(script, {
        retries: 0,
        timeout: ending === 'timeout' ? 1 : 60,
      });
      const failure = run({ x: 1 }).catch((error) => error.message);
      await vi.waitUntil(() => existsSync(join(folder, 'pids')), 30_000);
      if (ending === 'close') await close();
      expect(await failure).toMatch(/timeout of 1 s|has ended/);
      const pids = readFileSync(join(folder, 'pids'), 'utf8').split(' ');
      await vi.waitUntil(() => !pids.some(isAlive), 10_000);
    },
  );

  it('is known by its script, and not by a log that it writes', async () => {
    const folder = folderWith({ 'm.sh': 'echo >>"$1"; echo 1', log: '' });
    const once = async () => {
      const { run, close } = await open({ command: ['sh', 'm.sh', 'log'] }, folder);
      return [await run({ x: 1 }).finally(close), readFileSync(join(folder, 'log')).length];
    };
    expect([await once(), await once()]).toEqual([
      [1, 1],
      [1, 1],
    ]);
    writeFileSync(join(folder, 'm.sh'), 'echo 2');
    expect(await once()).toEqual([2, 1]);
  });

  it('must be a list that names a program', async () => {
    await expect(open({ command: 'python3 model.py' })).rejects.toThrow(/expected a list such as/);
    await expect((await open({ command: ['no-such-program'] })).run({ x: 1 })).rejects.toThrow(
      /^no-such-program: no such program$/,
    );
  });
});

describe('a module', () => {
  const module = (source, settings, concurrency) =>
    open({ module: 'm.mjs', ...settings }, folderWith({ 'm.mjs': source }), concurrency);

  it('runs on as many threads as the concurrency', async () => {
    const { run } = await module(
      'import { threadId } from "node:worker_threads"; export default () => threadId',
      {},
      3,
    );
    expect(new Set(await Promise.all([1, 2, 3, 4, 5, 6].map((x) => run({ x })))).size).toBe(3);
  });

  it('gets a new thread after an endless loop or an exit', async () => {
    const source = `import fs from 'node:fs'; const n = new URL('n', import.meta.url);
      export default () => { fs.appendFileSync(n, '.'); const { size } = fs.statSync(n); while (size === 1); return size === 2 ? process.exit(3) : 7; }`;
    expect(await (await module(source, { timeout: 1 })).run({ x: 1 })).toBe(7);
  });

  it('is known by what it imports', async () => {
    const folder = folderWith({ 'm.mjs': 'export { default } from "./n.mjs"' });
    for (const value of [1, 2]) {
      writeFileSync(join(folder, 'n.mjs'), `export default () => ${value}`);
      const { run, close } = await open({ module: 'm.mjs' }, folder);
      expect(await run({ x: 1 }).finally(close)).toBe(value);
    }
  });
});

it('the conformance check passes a command, and catches a model with a memory', async () => {
  const points = [{ x: 1 }, { x: 2 }];
  expect(
    await checkModelKind(nodeModelsPlugin.models.command, { model: { command: ['cat'] }, points }),
  ).toEqual([]);
  let count = 0;
  expect(
    await checkModelKind({ open: () => ({ run: () => count++ }) }, { model: {}, points }),
  ).toEqual([expect.stringMatching(/same outputs again/)]);
});
