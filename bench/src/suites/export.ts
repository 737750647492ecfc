// How quickly each export evaluates the surrogate of the built-in example.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { fromNormals } from '@ranktrain/bases/joint';
import { createRandom } from '@ranktrain/core';
import { evaluateSurrogate, jointLawOf, surrogateFromNpz } from '@ranktrain/cross/surrogate';
import { exportSurrogate } from '@ranktrain/study/export';
import { brief, type Finding } from '../finding.js';
import { timed } from '../measure.js';
import { runPython } from '../peers.js';

const count = 200_000;

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const sumOf = (values: Float64Array): number => values.reduce((a, b) => a + b);

/** The best time for all points, and the sum of their outputs. */
interface Timing {
  readonly seconds: number;
  readonly sum: number;
}

function timeC(folder: string, sizes: number[]): Timing | string {
  const sources = ['model.c', pathOf('../../peers/exported.c')];
  const { status, error, stderr } = spawnSync(
    'cc',
    ['-std=c99', '-O2', ...sources, '-o', 'timed', '-lm'],
    { cwd: folder },
  );
  if (status !== 0) return error?.message ?? String(stderr);
  const words = ['points', ...sizes.map(String)];
  return JSON.parse(execFileSync('./timed', words, { cwd: folder, encoding: 'utf8' })) as Timing;
}

function timePython(folder: string): Timing | string {
  const answer = runPython('exported', [folder, join(folder, 'points')]);
  return 'failure' in answer ? answer.failure : (JSON.parse(answer.stdout) as Timing);
}

export async function* run(): AsyncIterable<Finding> {
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  try {
    execFileSync(
      process.execPath,
      [pathOf('../../../bin/ranktrain.js'), 'study', '--out', folder],
      { stdio: 'ignore' },
    );
    const surrogate = surrogateFromNpz(readFileSync(join(folder, 'surrogate.npz')));
    const [d, m, random] = [surrogate.inputs.length, surrogate.outputs.length, createRandom(1)];
    const normals = new Float64Array(count * d).map(() => random.normal());
    const points = fromNormals(jointLawOf(surrogate), normals);
    writeFileSync(join(folder, 'points'), points);
    for (const [to, file] of [
      ['c', 'model.c'],
      ['python', 'model.py'],
      ['js', 'model.mjs'],
    ] as const)
      writeFileSync(join(folder, file), exportSurrogate(surrogate, { to }));

    const own = timed(() => evaluateSurrogate(surrogate, points), 3);
    const { evaluate } = (await import(pathToFileURL(join(folder, 'model.mjs')).href)) as {
      evaluate: (points: Float64Array) => Float64Array;
    };
    const { seconds, value } = timed(() => evaluate(points), 3);
    const timings = {
      C: timeC(folder, [count, d, m]),
      Python: timePython(folder),
      JavaScript: { seconds, sum: sumOf(value) },
    };
    for (const [language, timing] of Object.entries(timings))
      yield {
        name: `The example in ${language}`,
        unit: 'million points a second',
        ...(typeof timing === 'string'
          ? { value: NaN, detail: timing }
          : {
              value: count / timing.seconds / 1e6,
              detail: `${brief(own.seconds / timing.seconds)} times the speed of evaluateSurrogate; its outputs' sum differs by ${brief(Math.abs(timing.sum / sumOf(own.value) - 1))}`,
            }),
      };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
