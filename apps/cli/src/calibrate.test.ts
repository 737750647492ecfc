import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sample, transportFromNpz } from '@ranktrain/sampling';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { expect, test } from 'vitest';

const study = (model, data = 'readings.csv') =>
  `inputs:\n  x: { distribution: normal, mean: 0, sd: 1 }\nmodel: ${model}\ndata: { values: ${data}, sd: 0.02 }\n`;
const readings = '\ufeffvalue;\r\n0,5;\r\n1,0;\r\n';
/** Of x, for the outputs x and 2x. */
const [mean, sd] = [6250 / 12501, 12501 ** -0.5];

test('calibrate writes its files, and a second run replays the journal', async () => {
  const model =
    "import { appendFileSync } from 'node:fs';\nlet told;\nexport default ({ x }) => ((told ??= (appendFileSync('ran', '.'), 1)), [x, 2 * x]);";
  const folder = folderWith({
    'fit.yaml': study('{ module: ./model.mjs }'),
    'model.mjs': model,
    'readings.csv': readings,
  });
  const first = await ranktrain(folder, ['calibrate', 'fit.yaml', '--out', 'out', '--json']);
  expect(first.status).toBe(0);
  expect(JSON.parse(first.stdout)).toMatchObject({
    status: 'converged',
    inputs: { x: { mean: expect.closeTo(mean, 3), sd: expect.closeTo(sd, 4) } },
  });
  expect(readFileSync(join(folder, 'out/samples.csv'), 'utf8')).toMatch(
    /^x,weight\n0\.\d+,0\.\d+\n/,
  );
  expect(
    sample(transportFromNpz(readFileSync(join(folder, 'out/map.npz'))), 1).points[0],
  ).toBeCloseTo(mean, 1);

  const second = await ranktrain(folder, ['calibrate', 'fit.yaml', '--out', 'out']);
  expect(second.stdout).toContain('Log-evidence');
  expect(readFileSync(join(folder, 'out/result.json'), 'utf8')).toBe(first.stdout);
  expect(readFileSync(join(folder, 'ran'), 'utf8')).toBe('.');
}, 60_000);

test('a table of runs is calibrated through its surrogate, and a misfit exits with 3', async () => {
  const runs = `x,a,b\n${Array.from({ length: 30 }, (_, i) => [i / 5 - 3, i / 5 - 3, 0.4 * i - 6].join()).join('\n')}`;
  const folder = folderWith({
    'fit.yaml': study('{ table: runs.csv }', '[0.5, 2]'),
    'runs.csv': runs,
  });
  const { status, stdout, stderr } = await ranktrain(folder, ['calibrate', 'fit.yaml', '--json']);
  expect(status).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'misfit',
    surrogate: { accurate: true },
    inputs: { x: { mean: expect.closeTo(0.9, 2) } },
  });
  expect(stderr).toContain('cannot reach the data');
}, 60_000);

test('a missing data file is bad input', async () => {
  const { status, stderr } = await ranktrain(folderWith({ 'fit.yaml': study('{ formula: x }') }), [
    'calibrate',
    'fit.yaml',
  ]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/fit.yaml, line 4: data.values: readings.csv/);
}, 60_000);
