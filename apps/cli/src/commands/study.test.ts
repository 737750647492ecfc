import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { evaluateSurrogate, surrogateFromNpz } from '@ranktrain/cross/surrogate';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, it } from 'vitest';

const study = (model, more = '') =>
  `inputs:\n  x: { distribution: uniform, min: 0, max: 1 }\nmodel: { ${model} }\n${more}`;
const withModule = (source, more) =>
  folderWith({ 's.yaml': study('module: model.mjs', more), 'model.mjs': source });

it('init writes a study that converges, and never replaces a file', async () => {
  const folder = folderWith();
  expect((await ranktrain(folder, ['init', 'beam.json'])).status).toBe(0);
  expect(await ranktrain(folder, ['init', 'beam.json'])).toMatchObject({
    status: 2,
    stderr: 'ranktrain: beam.json: a file is already there\n',
  });
  const { status, stdout } = await ranktrain(folder, ['study', 'beam.json']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/Converged[^]*Report: .*ranktrain-out.beam.report\.html/);
});

it('--json prints the result alone, even if the model prints and leaves a timer', async () => {
  const folder = withModule(
    'setInterval(() => {}, 1000); export default async ({ x }) => (console.log("log"), x * x);',
  );
  const { status, stdout } = await ranktrain(folder, ['study', 's.yaml', '--json', '--out', 'o']);
  expect(status).toBe(0);
  expect(JSON.parse(stdout).outputs[0].mean).toBeCloseTo(1 / 3, 8);
  expect(readFileSync(join(folder, 'o/result.json'), 'utf8')).toBe(stdout);
  const surrogate = surrogateFromNpz(readFileSync(join(folder, 'o/surrogate.npz')));
  expect(evaluateSurrogate(surrogate, [0.5])[0]).toBeCloseTo(0.25, 8);
});

it('a missed tolerance exits with 3, and still writes', async () => {
  const folder = folderWith({ 's.yaml': study('formula: abs(x - 0.3)', 'tolerance: 1e-8') });
  const { status, stderr } = await ranktrain(folder, ['study', 's.yaml', '-o', 'o']);
  expect([status, stderr]).toEqual([3, expect.stringMatching(/not smooth in x/)]);
  expect(readdirSync(join(folder, 'o'))).toEqual(
    expect.arrayContaining(['report.html', 'result.json', 'surrogate.npz']),
  );
});

it.each([
  [
    'export default ({ x }) => { if (x > 0.9) throw new Error("mesh folded"); return x; }',
    /s.yaml: the model at x = 0.9\d* failed: mesh folded/,
  ],
  ['export default () => "1"', /the model at x = .*expected a finite number, got "1"/],
  ['export const f = 1', /line 3: model: the default export of model.mjs: expected a function/],
  ['export default (', /line 3: model: model.mjs: could not be loaded/],
])('a broken model exits with 2 and one line: %s', async (source, message) => {
  const { status, stdout, stderr } = await ranktrain(withModule(source), [
    'study',
    's.yaml',
    '--json',
  ]);
  expect([status, stdout, stderr.split('\n').length]).toEqual([2, '', 2]);
  expect(stderr).toMatch(message);
});

it.each([
  [['study', 'none.yaml']],
  [['study', '.']],
  [['stody']],
  [['study', '--jsn']],
  [['study', '--plugin', 'none']],
])('%j exits with 2', async (args) => {
  expect(await ranktrain(folderWith(), args)).toMatchObject({ status: 2, stdout: '' });
});

it('a plug-in adds a law, by option or from the study', async () => {
  const law =
    '{ parameters: [], create: () => ({ density: (x) => 2 * x, cdf: (x) => x * x, quantile: Math.sqrt }) }';
  const text = 'inputs: { x: { distribution: ramp } }\nmodel: { formula: x }\n';
  const folder = folderWith({
    'p.mjs': `export default { name: 'p', distributions: { ramp: ${law} } }`,
    'a.yaml': text,
    'b.yaml': `${text}plugins: [./p.mjs]`,
  });
  for (const args of [['a.yaml', '--plugin', 'p.mjs'], ['b.yaml']]) {
    const { stdout } = await ranktrain(folder, ['study', '--json', ...args]);
    expect(JSON.parse(stdout).outputs[0].mean).toBeCloseTo(2 / 3, 6);
  }
});

it('Ctrl-C writes the best result so far, although a run hangs', async () => {
  const folder = withModule(
    'let n = 0; export default ({ x }) => ++n < 40 ? Math.exp(x) : new Promise(() => { console.error("hung"); setInterval(() => {}, 1000); })',
  );
  const { status, stdout } = await ranktrain(folder, ['study', 's.yaml', '--json'], (child) =>
    child.stderr.once('data', () => child.kill('SIGINT')),
  );
  expect(status).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'aborted',
    outputs: [{ mean: expect.closeTo(Math.E - 1, 1) }],
  });
});

it('an earlier result stays whole if one file cannot be written', async () => {
  const folder = folderWith({ 'a.yaml': study('formula: x') });
  await ranktrain(folder, ['study', 'a.yaml', '-o', 'o']);
  const before = readFileSync(join(folder, 'o/surrogate.npz'));
  rmSync(join(folder, 'o/result.json'));
  mkdirSync(join(folder, 'o/result.json'));
  expect((await ranktrain(folder, ['study', '-o', 'o'])).status).toBe(2);
  expect(readFileSync(join(folder, 'o/surrogate.npz'))).toEqual(before);
  expect(readdirSync(join(folder, 'o')).join()).not.toMatch(/tmp/);
});

it('a second thread changes nothing in the result', async () => {
  const rows = Array.from({ length: 300 }, (_, p) => {
    const [x, z] = [(p * 0.618034) % 1, (p * 0.414214) % 1];
    return [x, z, Math.abs(x - z) + x * z].join();
  });
  const folder = folderWith({
    's.yaml': 'inputs: [x, z]\nmodel: { table: runs.csv }',
    'runs.csv': ['x,z,y', ...rows].join('\n'),
  });
  const one = await ranktrain(folder, ['study', 's.yaml', '--json', '--out', 'a', '--one-thread']);
  const two = await ranktrain(folder, ['study', 's.yaml', '--json', '--out', 'b']);
  expect(JSON.parse(one.stdout).evaluations).toBe(300);
  expect(two.stdout).toBe(one.stdout);
});
