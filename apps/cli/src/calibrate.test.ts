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

test('experiments in a file are checked, calibrated and predicted, and feed a later study', async () => {
  const inputs =
    'inputs:\n  a: { distribution: uniform, min: 0, max: 10 }\n  b: { distribution: uniform, min: -5, max: 5 }\n';
  const folder = folderWith({
    'fit.yaml': `${inputs}model: { formula: a * T + b }\ndata: { values: tests.csv, conditions: [T], sd: 0.1 }\npredict: new.csv\n`,
    'tests.csv': 'T [K];length\r\n1;3,1\r\n1;2,9\r\n2;\r\n3;7,1\r\n3;6,9\r\n',
    'new.csv': 'T\n2\n',
    'later.yaml': 'inputs: out\nmodel: { formula: 2 * a + b }\naudit: 0\n',
  });
  const checked = await ranktrain(folder, ['check', 'fit.yaml', '--json']);
  expect(JSON.parse(checked.stdout)).toMatchObject({ inputs: { T: 1 }, outputs: { output: 5 } });
  const { status, stdout } = await ranktrain(folder, ['calibrate', 'fit.yaml', '--out', 'out']);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /It predicts (?:5\.00|4\.99)\d ± 0\.0(?:49|5[01]) [^]* are the column "length"/,
  );
  expect(readFileSync(join(folder, 'out/predictions.csv'), 'utf8')).toMatch(
    /^T,output,mean,sd,.*\n2,output,[45]\.\d+,0\.0[45]/,
  );
  // Were a and b independent, the deviation would be 0.15.
  const [later] = JSON.parse(
    (await ranktrain(folder, ['study', 'later.yaml', '--json'])).stdout,
  ).outputs;
  expect([later.mean, Math.sqrt(later.variance)]).toEqual([
    expect.closeTo(5, 2),
    expect.closeTo(0.05, 2.3),
  ]);
}, 120_000);
