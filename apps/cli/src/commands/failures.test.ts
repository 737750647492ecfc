import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, it } from 'vitest';

const unit = { distribution: 'uniform', min: 0, max: 1 };
const inputs = { x: unit, y: unit };
const study = (model, keys = {}) =>
  JSON.stringify({ inputs, model, failures: 'skip', tolerance: 1e-3, ...keys });
const linesOf = (folder, file) => readFileSync(join(folder, file), 'utf8').trim().split('\n');

it('a study that is killed resumes to the same result, and tries no failed run again', async () => {
  const model = `import { appendFileSync, existsSync, rmSync } from 'node:fs';
    let count = 0;
    export default ({ x, y }) => {
      if (++count > 40 && existsSync('kill')) rmSync('kill'), process.kill(process.pid, 'SIGKILL');
      appendFileSync('calls', x + '\\n');
      if (x + y > 1.3) throw new Error('<b>diverged</b>');
      return Math.exp(x) * (1 + y);
    };`;
  const files = { 's.json': study({ module: './m.mjs' }, { overlap: true }), 'm.mjs': model };
  const [whole, broken] = [folderWith(files), folderWith({ ...files, kill: '' })];
  const run = (folder) => ranktrain(folder, ['study', 's.json', '-o', 'o', '--json']);
  expect((await run(broken)).status).toBeNull();
  const before = linesOf(broken, 'calls').length;
  const journalled = linesOf(broken, 'o/journal.jsonl').map((line) => JSON.parse(line));
  expect(journalled.filter(({ failed }) => failed).length).toBeGreaterThan(2);

  const [unbroken, resumed] = await Promise.all([run(whole), run(broken)]);
  expect(resumed).toMatchObject({ status: 0, stdout: unbroken.stdout });
  const later = linesOf(broken, 'calls').slice(before);
  expect(journalled.filter(({ x }) => x && later.includes(String(x[0])))).toEqual([]);
  const { evaluations, failures, outputs } = JSON.parse(resumed.stdout);
  expect(linesOf(whole, 'calls')).toHaveLength(evaluations + failures.count);
  expect(outputs[0].mean).toBeCloseTo(1.5 * (Math.E - 1), 2);
  const report = readFileSync(join(broken, 'o/report.html'), 'utf8');
  expect(report).toMatch(/<h2>Failed runs<\/h2>[^]*depends on (x and y|y and x)[^]*<svg/);
  expect(report).not.toContain('<b>diverged');
});

it('a failed run names the key, and a model that always fails is stopped early', async () => {
  const model = { command: ['sh', '-c', 'echo no licence >&2; exit 9'], retries: 0 };
  const folder = folderWith({
    'stop.json': study(model, { failures: 'stop' }),
    'skip.json': study(model, { concurrency: 32 }),
  });
  expect(await ranktrain(folder, ['study', 'stop.json'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no licence\n.*"failures: skip"/),
  });
  expect(await ranktrain(folder, ['study', 'skip.json'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(
      /"batch: 32"[^]*16 of the first 16 runs failed[^]*no licence\n.*--retry-failed/,
    ),
  });
});

it("a table's failed rows are counted and explained", async () => {
  const marks = ['', 'NaN', 'NA', '#DIV/0!'];
  const rows = Array.from({ length: 100 }, (_, p) => {
    const [x, y] = [(p + 0.5) / 100, (0.5 + 0.618034 * p) % 1];
    return [x, y, x > 0.85 ? marks[p % 4] : x + 2 * y].join();
  });
  const folder = folderWith({
    's.json': study({ table: 't.csv' }),
    't.csv': `x,y,f\n${rows.join('\n')}`,
  });
  const { stdout, stderr } = await ranktrain(folder, ['study', 's.json', '-o', 'o']);
  expect(stdout).toMatch(/15 runs failed.* 15% \(8.6% to 24%, at 95%\).\n.* depends on x\./);
  expect(stderr).toContain('continues smoothly');
  const { outputs } = JSON.parse(readFileSync(join(folder, 'o/result.json'), 'utf8'));
  expect(outputs[0].sobol.first.y).toBeCloseTo(0.8, 3);
});

it('ask and tell go on around empty cells, to the result of a model that fails there', async () => {
  const keys = { batch: 32 };
  const folder = folderWith({
    'offline.json': study({ offline: ['f'] }, keys),
    'formula.json': study({ formula: { f: 'x * y + 0 * sqrt(0.8 - x)' } }, { ...keys, audit: 0 }),
  });
  const ask = () => ranktrain(folder, ['ask', 'offline.json', '-o', 'o']);
  for (;;) {
    const rows = (await ask()).stdout.trim().split('\n').slice(1);
    if (rows.length === 0) break;
    expect(rows.length).toBeGreaterThan(16);
    const told = rows
      .map((row) => row.split(',').map(Number))
      .map(([id, x, y]) => [id, x > 0.8 ? '' : x * y]);
    writeFileSync(join(folder, 'r.csv'), ['id,f', ...told.reverse()].join('\n'));
    expect((await ranktrain(folder, ['tell', 'offline.json', 'r.csv', '-o', 'o'])).status).toBe(0);
  }
  const found = JSON.parse(readFileSync(join(folder, 'o/result.json'), 'utf8'));
  const direct = JSON.parse((await ranktrain(folder, ['study', 'formula.json', '--json'])).stdout);
  expect(found).toMatchObject({ status: 'converged', outputs: direct.outputs });
  expect(found.failures).toMatchObject({ interval: direct.failures.interval, inputs: ['x'] });
});
