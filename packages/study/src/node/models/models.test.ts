import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { use } from '@ranktrain/core';
import { folderWith } from '@ranktrain/testing/command';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkModelKind } from '../../conformance.js';
import { openModel } from '../../models/open.js';
import { runStudy } from '../../run.js';
import { openJournal } from '../journal/folder.js';
import { processFacts } from '../processes.js';
import { nodeModelsPlugin } from './index.js';

use(nodeModelsPlugin);

async function open(model, folder = folderWith(), concurrency = 1, { skip, ...keys } = {}) {
  const journal = await openJournal(join(folder, 'out'));
  const study = {
    inputs: { x: 1 },
    model: { backoff: 0, ...model },
    concurrency,
    source: { name: 's', lines: {}, folder },
    ...keys,
  };
  const opened = await openModel(study, { journal, skip }).catch((error) => {
    journal.close();
    throw error;
  });
  const close = async () => (await opened.close(), journal.close());
  onTestFinished(close);
  return { ...opened, close, folder };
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

  it('can open /dev/stdin, /dev/stdout and /dev/stderr, again and again', async () => {
    const { run } = await shell('cat /dev/stdin >/dev/stdout; echo >/dev/stdout', { retries: 0 });
    for (let x = 0; x < 20; x++) expect(await run({ x })).toEqual({ x });
    const failing = await shell('echo a >/dev/stderr; echo b >/dev/stderr; exit 1', { retries: 0 });
    await expect(failing.run({ x: 1 })).rejects.toThrow(/ended:\na\nb$/);
  });

  it.each(['NaN', '{"a": "NaN", "b": -Infinity}', '[1, -nan]'])(
    'that prints %s is not finite',
    async (text) => {
      const model = { command: ['echo', text.replace('"NaN"', '1')], retries: 0 };
      await expect(runStudy({ inputs: { x: 1 }, model })).rejects.toMatchObject({
        code: 'not-finite',
      });
    },
  );

  it.each([
    ['in the same way', 'exit 3', {}, 2],
    ['by not being finite', 'echo NaN', {}, 2],
    ['in ever new ways', 'exit $(wc -l <n)', {}, 7],
    ['with retries of its own', 'exit 3', { retries: 3 }, 4],
  ])(
    'that fails %s, where failures are skipped, is tried so often and no more',
    async (_, end, settings, attempts) => {
      const folder = folderWith();
      for (let session = 0; session < 2; session++) {
        const model = { command: ['sh', '-c', `echo >>n; ${end}`], ...settings };
        const { run, close } = await open(model, folder, 1, { skip: true });
        await expect(run({ x: 1 }).finally(close)).rejects.toThrow(/status|finite/);
      }
      expect(readFileSync(join(folder, 'n'))).toHaveLength(attempts);
    },
  );

  it('that hangs does not outlast maxSeconds', async () => {
    const command = ['sh', '-c', 'echo >>n; test $(wc -l <n) = 3 && sleep 600; wc -l <n'];
    const source = { name: 's', lines: {}, folder: folderWith() };
    const inputs = { x: { distribution: 'uniform', min: 0, max: 1 } };
    const { status } = await runStudy({ inputs, model: { command }, maxSeconds: 1, source });
    expect(status).toBe('max-time');
  });

  it('must be a list that names a program', async () => {
    await expect(open({ command: 'python3 model.py' })).rejects.toThrow(/expected a list such as/);
    await expect((await open({ command: ['no-such-program'] })).run({ x: 1 })).rejects.toThrow(
      /^no-such-program: no such program$/,
    );
  });
});

describe('a command with decks', () => {
  const y = { file: 'y.txt', pattern: String.raw`y = (\S+)` };

  it('runs in its own folder, on the rounded value, which the journal records', async () => {
    const folder = folderWith({
      'deck.in': Buffer.from('\xb5 = {{x:.2f}}\r\n', 'latin1'),
      'sim.sh':
        'cmp deck.in data/expected && test "$1" = x=0.24 && cat offset >y.txt && echo >offset',
      offset: 'y = 7',
    });
    mkdirSync(join(folder, 'data'));
    writeFileSync(join(folder, 'data/expected'), Buffer.from('\xb5 = 0.12\r\n', 'latin1'));
    const command = ['sh', 'sim.sh', 'x={{2*x}}', 'offset'];
    const model = { command, templates: ['deck.in'], files: ['data'], outputs: { y }, retries: 0 };
    const { run, warnings } = await open(model, folder, 1, { inputs: { x: 0.1234, idle: 1 } });
    expect(await run({ x: 0.1234, idle: 1 })).toEqual({ y: 7 });
    expect(readFileSync(join(folder, 'out/journal.jsonl'), 'utf8')).toContain('{"x":[0.12,1],');
    expect(readFileSync(join(folder, 'offset'), 'utf8')).toBe('y = 7');
    expect(warnings).toEqual([
      'No template uses the input "idle".',
      'The format of x is coarse: it turns 0.1234 into 0.12. Give it more digits.',
    ]);
  });

  it.each([
    ['UTF-8 with a mark', Buffer.from('\ufeffy = {{θ}}\n')],
    ['UTF-16', Buffer.from('\ufeffy = {{θ}}\r\n', 'utf16le')],
  ])('reads a template in %s, under another name and on stdin', async (_, deck) => {
    const outputs = { y: { pattern: '^y = (.*)' } };
    const model = { command: ['cat'], templates: { deck: 'deck.in' }, stdin: 'deck', outputs };
    const { run } = await open(model, folderWith({ 'deck.in': deck }), 1, { inputs: { θ: 1 } });
    expect(await run({ θ: 2.5 })).toEqual({ y: 2.5 });
  });

  it('never takes an old file for the result', async () => {
    const model = { command: ['true', 'y.txt'], files: ['y.txt'], outputs: { y }, retries: 0 };
    const { run } = await open(model, folderWith({ 'y.txt': 'y = 1' }));
    await expect(run({ x: 1 })).rejects.toThrow('the output "y": the run wrote no file y.txt');
  });

  it('may end with another status, and is known by its template', async () => {
    const folder = folderWith();
    const model = { command: ['sh', 'deck'], templates: ['deck'], exitStatus: [0, 1] };
    for (const factor of [2, 3]) {
      writeFileSync(join(folder, 'deck'), `echo {{${factor} * x}}; exit 1`);
      const { run, close } = await open(model, folder);
      expect(await run({ x: 1 }).finally(close)).toBe(factor);
    }
  });

  it.each([
    [{ templates: ['none'] }, /none: no such file/],
    [{ templates: { '../deck': 'deck' } }, /expected a path within the run's folder/],
    [{ outputs: { y: { file: '/tmp/y' } } }, /expected a path within the run's folder/],
    [{ templates: ['deck'] }, /deck, line 2, "{{y}}": .*unknown name "y"/],
  ])('refuses %j before any run', async (settings, message) => {
    await expect(
      open({ command: ['true'], ...settings }, folderWith({ deck: '\n{{y}}' })),
    ).rejects.toThrow(message);
  });
});

it("a Dakota driver gets Dakota's file, and its exit status is passed over", async () => {
  const folder = folderWith({
    'driver.sh': `#!/bin/sh
      test "$1 $2" = "$DAKOTA_PARAMETERS_FILE $DAKOTA_RESULTS_FILE" && cp "$1" ../../../seen
      awk 'NR == 2 { a = $1 } NR == 3 { b = $1 } END { if (a < 0) print "FAIL"; else print a - b, "f1", a * b }' "$1" >"$2"
      exit 1`,
  });
  chmodSync(join(folder, 'driver.sh'), 0o755);
  const inputs = {
    n: 3,
    u: { distribution: 'uniform', min: 0, max: 1 },
    z: { distribution: 'normal', mean: 0, sd: 1 },
  };
  const model = { dakota: ['./driver.sh'], outputs: ['f1', 'f2'], retries: 0 };
  const { run, warnings } = await open(model, folder, 1, { inputs });
  expect(await run({ n: 3, u: 0.2, z: 1.5 })).toEqual({ f1: 1.3, f2: 0.3 });
  expect(warnings[0]).toContain('as Dakota does: "z", "u", "n"');
  const lines = readFileSync(join(folder, 'seen'), 'utf8').trimEnd().split('\n');
  expect(lines.map((line) => line.lastIndexOf(' '))).toEqual(lines.map(() => 43));
  expect(lines.map((line) => line.trim()).join('|')).toBe(
    '3 variables|1.500000000000000e+00 z|2.000000000000000e-01 u|3 n|2 functions|1 ASV_1:f1|1 ASV_2:f2|' +
      '3 derivative_variables|1 DVV_1:z|2 DVV_2:u|3 DVV_3:n|0 analysis_components|1 eval_id|0 metadata',
  );
  await expect(run({ n: 3, u: 0.2, z: -1 })).rejects.toThrow('results.out says "FAIL"');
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

  it('may be a package that exports only import', async () => {
    const folder = folderWith();
    const home = join(folder, 'node_modules/beam');
    mkdirSync(home, { recursive: true });
    writeFileSync(join(home, 'package.json'), '{ "exports": { "import": "./beam.mjs" } }');
    writeFileSync(join(home, 'beam.mjs'), 'export default () => 7');
    expect(await (await open({ module: 'beam' }, folder)).run({ x: 1 })).toBe(7);
  });

  it('that hangs while it loads does not outlast maxSeconds', async () => {
    const folder = folderWith({
      'm.mjs': 'for (;;) await new Promise((done) => setTimeout(done, 1e5))',
    });
    await expect(open({ module: 'm.mjs' }, folder, 1, { maxSeconds: 0 })).rejects.toThrow(
      /had not answered when maxSeconds/,
    );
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

it("a plug-in's kind wins over a newer built-in one, and its settings may have such a name", async () => {
  const kind = { settings: ['python'], open: () => ({ run: () => 7 }) };
  use({ name: 'older', models: { dakota: kind } });
  expect(await (await open({ dakota: 1, python: 3 })).run({ x: 1 })).toBe(7);
  expect(() => use({ name: 'rival', models: { dakota: kind } })).toThrow(/both define/);
});
