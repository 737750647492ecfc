// Each export, run by its own language's tools, against `ranktrain evaluate`.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { surrogateToNpz } from '@ranktrain/cross/surrogate';
import { exportSurrogate } from '@ranktrain/study/export';
import { expect, it } from 'vitest';
import { folderWith, ranktrain } from '../src/command.js';
import { largestGap, randomSurrogates } from '../src/surrogates.js';

/** Debian's has NumPy alone. `.ci/programs` makes the other, with FMPy and pandas. */
const plainPython = '/usr/bin/python3';
const fullPython = process.env.FMPY_PYTHON ?? '/opt/fmpy/bin/python';

const strict = ['-std=c99', '-Wall', '-Wextra', '-pedantic', '-Werror', '-O2'];
const beside = (name) => fileURLToPath(new URL(`export/${name}`, import.meta.url));
const run = (cwd, program, args, input) =>
  execFileSync(program, args, { cwd, input, encoding: 'utf8', stdio: 'pipe' });
const lastJson = (text) => JSON.parse(text.trimEnd().split('\n').at(-1));
const csv = (rows) =>
  rows.map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join()).join('\n');

const cases = randomSurrogates(11, 8);
const evaluated = new Map();

async function evaluate({ surrogate, points }, cells) {
  // A table's header cannot hold every name that an export must.
  const inputs = surrogate.inputs.map((_, k) => `x${k}`);
  const folder = folderWith({
    's.npz': surrogateToNpz({ ...surrogate, inputs }),
    'x.csv': csv([inputs, ...cells]),
  });
  const { stdout } = await ranktrain(folder, ['evaluate', 's.npz', 'x.csv']);
  const rows = stdout.trimEnd().split('\n').slice(-points.length);
  return rows.flatMap((row) => row.split(',').slice(-surrogate.outputs.length).map(Number));
}

/** The exported file in a folder, and what `evaluate` gives. */
async function prepared(random, to, file) {
  const { surrogate, points } = random;
  const { inputs, bases } = surrogate;
  const cells = points.map((point) => point.map((x, k) => bases[k].law.categories?.[x] ?? x));
  if (!evaluated.has(random)) evaluated.set(random, await evaluate(random, cells));
  const folder = folderWith({ [file]: exportSurrogate(surrogate, { to, name: '2 "beams"' }) });
  return {
    folder,
    expected: evaluated.get(random),
    job: JSON.stringify({ inputs, points, cells }),
  };
}

it.each(cases)('Python, on arrays, dicts and DataFrames: %#', async (random) => {
  const { folder, expected, job } = await prepared(random, 'python', 'model.py');
  for (const [python, forms] of [
    [plainPython, ['array', 'dict']],
    [fullPython, ['frame']],
  ]) {
    const found = lastJson(run(folder, python, [beside('run_python.py'), ...forms], job));
    expect(found.names).toEqual(random.surrogate.inputs);
    for (const form of forms) expect(largestGap(found[form].flat(), expected)).toBeLessThan(1e-9);
  }
});

it.each(cases)('C: %#', async (random) => {
  const { folder, expected } = await prepared(random, 'c', 'model.c');
  run(folder, 'cc', [...strict, '-c', 'model.c']);
  run(folder, 'cc', [
    ...strict,
    '-fsanitize=address,undefined',
    '-I.',
    beside('run.c'),
    '-o',
    'run',
    '-lm',
  ]);
  const [name, ...values] = run(folder, './run', [], random.points.flat().join(' ')).split('\0');
  expect(name).toBe(random.surrogate.inputs[0].split('\0')[0]);
  expect(largestGap(values.join('').trim().split('\n').map(Number), expected)).toBeLessThan(1e-9);
});

it.each(cases)('JavaScript: %#', async (random) => {
  const { folder, expected, job } = await prepared(random, 'js', 'model.mjs');
  const found = lastJson(run(folder, process.execPath, [beside('run.js')], job));
  expect(largestGap(found, expected)).toBeLessThan(1e-9);
});

it.each(cases)('an FMU is valid, and runs in both of its kinds: %#', async (random) => {
  const { folder, expected, job } = await prepared(random, 'fmu', 'model.fmu');
  const found = lastJson(
    run(folder, fullPython, [beside('run_fmu.py'), 'model.fmu', ...strict], job),
  );
  expect(found.problems).toEqual([]);
  expect(largestGap(found.stepped.flat(), expected)).toBeLessThan(1e-9);
  const last = expected.slice(-random.surrogate.outputs.length);
  for (const values of found.simulated) expect(largestGap(values, last)).toBeLessThan(1e-9);
});
