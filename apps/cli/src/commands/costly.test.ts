import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSurrogate, surrogateToNpz } from '@ranktrain/cross/surrogate';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, it } from 'vitest';

const inputs = {
  x: { distribution: 'uniform', min: 0, max: 1 },
  '=y': { distribution: 'uniform', min: 1, max: 2 },
};
const unbroken = buildSurrogate({ inputs, model: (given) => Math.exp(given.x) / given['=y'] });
const bits = Buffer.from(surrogateToNpz({ ...unbroken.surrogate, errors: unbroken.errors }));

it('a study killed at several points ends with the unbroken result, and exports its runs', async () => {
  const concurrency = 3;
  const folder = folderWith({
    's.json': JSON.stringify({ inputs, model: { module: 'm.mjs' }, concurrency }),
    'm.mjs': `import fs from 'node:fs';
      export default (given) => {
        fs.appendFileSync('calls', '.');
        if (fs.statSync('calls').size >= Number(fs.readFileSync('limit'))) process.kill(process.pid, 'SIGKILL');
        return Math.exp(given.x) / given['=y'];
      };`,
  });
  const limits = [1, 20, 55];
  for (const limit of [...limits, Infinity]) {
    writeFileSync(join(folder, 'limit'), String(limit));
    expect((await ranktrain(folder, ['study', 's.json', '-o', 'o'])).status).toBe(
      limit < Infinity ? null : 0,
    );
  }
  expect(readFileSync(join(folder, 'o/surrogate.npz'))).toEqual(bits);
  expect(readFileSync(join(folder, 'calls')).length).toBeLessThanOrEqual(
    unbroken.evaluations + concurrency * limits.length,
  );

  const [header, ...rows] = (await ranktrain(folder, ['runs', 'o'])).stdout.trim().split('\n');
  expect([header, rows.length]).toEqual(["x,'=y,output", unbroken.evaluations]);
  for (const [x, y, output] of rows.map((row) => row.split(',').map(Number)))
    expect(output).toBe(Math.exp(x) / y);
});

it('a second study of the folder is refused, and Ctrl-C ends the first with its children', async () => {
  const command = ['sh', '-c', 'echo $$ >pipe; exec sleep 600'];
  const folder = folderWith({ 's.json': JSON.stringify({ inputs, model: { command } }) });
  execFileSync('mkfifo', [join(folder, 'pipe')]);
  let child;
  const first = ranktrain(folder, ['study', 's.json'], (started) => (child = started));
  const pid = Number(readFileSync(join(folder, 'pipe')));
  expect(await ranktrain(folder, ['study', 's.json'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`in use by another study (process ${child.pid})`),
  });
  child.kill('SIGINT');
  await first;
  expect(() => process.kill(pid, 0)).toThrow(/ESRCH/);
});

it('evaluate adds a column, warns of rows out of range, and names a bad cell', async () => {
  const folder = folderWith({
    's.npz': bits,
    'p.csv': "note;'=Y;X\n@home;2;0,5\n\nfar;2;1,5\n",
    'bad.csv': 'x,=y\n1,2\n1,two\n',
  });
  const { status, stdout, stderr } = await ranktrain(folder, ['evaluate', 's.npz', 'p.csv']);
  const [header, row] = stdout.split('\n').map((line) => line.split(','));
  expect([status, header]).toEqual([0, ['note', "'=Y", 'X', 'output']]);
  expect([...row.slice(0, 3), Number(row[3])]).toEqual([
    "'@home",
    '2',
    '0.5',
    expect.closeTo(Math.exp(0.5) / 2, 4),
  ]);
  expect(stderr).toMatch(/^Warning: x is outside its range, 0 to 1, in 1 row \(first in row 4\)/);
  expect(
    JSON.parse((await ranktrain(folder, ['evaluate', 's.npz', 'p.csv', '--json'])).stdout)
      .rows[0][0],
  ).toBe('@home');
  expect(await ranktrain(folder, ['evaluate', 's.npz', 'bad.csv', '--json'])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/bad.csv, row 3, column 2/),
  });
});

it('a study of a served surrogate finds its mean', async () => {
  const folder = folderWith({ 's.npz': bits });
  let child;
  const server = ranktrain(
    folder,
    ['serve', 's.npz', '--port', '0', '--json'],
    (started) => (child = started),
  );
  const { url } = JSON.parse((await once(child.stdout, 'data'))[0]);
  writeFileSync(join(folder, 's.json'), JSON.stringify({ inputs, model: { url } }));
  const { stdout } = await ranktrain(folder, ['study', 's.json', '--json']);
  expect(JSON.parse(stdout).outputs[0].mean).toBeCloseTo((Math.E - 1) * Math.LN2, 4);
  child.kill('SIGTERM');
  expect((await server).status).toBe(0);
});

it('the template plug-in works when installed outside the workspace', async () => {
  const root = fileURLToPath(new URL('../../../..', import.meta.url));
  const loss = { distribution: 'power', exponent: 2 };
  const folder = folderWith({
    'package.json': '{ "type": "module" }',
    'p.csv': 'x\n0.25\n',
    's.json': JSON.stringify({
      inputs: { loss },
      model: { rod: 3, solver: 'descent', preconditioner: 'rowScaling' },
    }),
    'user.js': `import { writeFileSync } from 'node:fs';
      import { createBasis } from '@ranktrain/bases';
      import { use } from '@ranktrain/core';
      import { surrogateToNpz } from '@ranktrain/cross/surrogate';
      import { runStudy } from '@ranktrain/study';
      import { readStudy } from '@ranktrain/study/node';
      import { fromCores } from '@ranktrain/tt';
      import plugin from 'ranktrain-plugin-template';
      import './node_modules/ranktrain-plugin-template/check.js';
      use(plugin);
      console.log((await runStudy(await readStudy('s.json'))).outputs[0].mean);
      const cores = [[0, 1], [1]].map((data) => ({ shape: [1, data.length, 1], data: Float64Array.from(data) }));
      const bases = [createBasis({ basis: 'cosines', size: 2 })];
      writeFileSync('cos.npz', surrogateToNpz({ inputs: ['x'], outputs: ['y'], bases, coefficients: fromCores(cores), offsets: [0], scales: [1] }));`,
  });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(root, 'node_modules/@ranktrain'), join(folder, 'node_modules/@ranktrain'));
  cpSync(join(root, 'templates/plugin'), join(folder, 'node_modules/ranktrain-plugin-template'), {
    recursive: true,
  });

  // With three cells the output is (2/3)/(9 + loss), and the density of the loss is 2·loss.
  const mean = expect.closeTo((4 / 3) * (1 - 9 * Math.log(10 / 9)), 6);
  const [verdict, found] = execFileSync(process.execPath, ['user.js'], {
    cwd: folder,
    encoding: 'utf8',
  }).split('\n');
  expect([verdict, Number(found)]).toEqual(['The plug-in conforms.', mean]);
  const plugged = (...words) =>
    ranktrain(folder, [...words, '--json', '--plugin', 'ranktrain-plugin-template']);
  expect(JSON.parse((await plugged('study', 's.json')).stdout).outputs[0].mean).toEqual(mean);
  expect(JSON.parse((await plugged('evaluate', 'cos.npz', 'p.csv')).stdout).rows).toEqual([
    [0.25, expect.closeTo(Math.SQRT1_2, 12)],
  ]);
  expect((await ranktrain(folder, ['evaluate', 'cos.npz', 'p.csv'])).stderr).toMatch(
    /"cosines" is not among the bases/,
  );
});
