// The errors of OpenTURNS' sparse chaos and scikit-learn's Gaussian process. They take minutes, so
// they are cached.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLaw, type Law } from '@ranktrain/bases';
import { toScore } from '@ranktrain/bases/internal';
import { cache } from '../cache.js';
import type { TestRuns } from '../costly/truth.js';
import { runPython } from '../peers.js';
import { pointOf, type Simulator } from './simulator.js';

/** A function of `peers/surrogates.py`, with the versions of the packages that it needs. */
export interface Rival {
  readonly name: string;
  readonly versions: string;
}

/** One fit by a rival. */
export interface RivalFit {
  readonly error: number;
  readonly seconds: number;
}

/** What a rival is asked to fit: `runs` runs of a simulator, once for each seed. */
export interface Trial {
  readonly simulator: Simulator;
  readonly test: TestRuns;
  readonly runs: number;
  readonly seeds: number[];
}

/** SciPy makes the designs. */
const needs = {
  sparse_chaos: ['openturns', 'scipy'],
  gaussian_process: ['scikit-learn', 'scipy'],
};

const script = new URL('../../peers/surrogates.py', import.meta.url);

function call(name: string, parameters: object): unknown {
  const answer = runPython('surrogates', [name], JSON.stringify(parameters));
  if ('failure' in answer) throw new Error(`surrogates.py ${name}: ${answer.failure}`);
  return JSON.parse(answer.stdout);
}

/** The rivals that can run here, and the packages that the others lack. */
export function findRivals(): { rivals: Rival[]; missing: string[] } {
  const packages = [...new Set(Object.values(needs).flat())];
  const answer = runPython('surrogates', ['versions'], JSON.stringify({ packages }));
  const found = ('stdout' in answer ? JSON.parse(answer.stdout) : {}) as Record<string, string>;
  const rivals = Object.entries(needs)
    .filter(([, list]) => list.every((name) => name in found))
    .map(([name, list]) => ({ name, versions: list.map((p) => `${p} ${found[p]}`).join(', ') }));
  return { rivals, missing: packages.filter((name) => !(name in found)) };
}

const isBounded = (law: Law): boolean => law.support.every(Number.isFinite);

/** Uniform for a bounded law and a normal score for any other, with unit variance. An atom stands at the middle of its step. */
function coordinateOf(law: Law, x: number): number {
  if (!isBounded(law)) return toScore(law, x);
  const step = law.atoms?.probabilities[law.atoms.values.indexOf(x)] ?? 0;
  return Math.sqrt(12) * (law.cdf(x) - step / 2 - 0.5);
}

function measure(rival: Rival, { simulator, test, runs, seeds }: Trial): RivalFit[] {
  const laws = Object.values(simulator.inputs).map(createLaw);
  const d = laws.length;
  const coordinates = (row: ArrayLike<number>): number[] =>
    laws.map((law, k) => coordinateOf(law, row[k]));
  const designs = call('design', { dimension: d, runs, seeds }) as number[][][];
  const samples = designs.map((design) => {
    const rows = design.map((u) => laws.map((law, k) => law.quantile(u[k])));
    return {
      x: rows.map(coordinates),
      y: rows.map((row) => simulator.model(pointOf(simulator, row))),
    };
  });
  const at = Array.from(test.values, (_, p) => coordinates(test.points.subarray(p * d)));
  const parameters = { rival: rival.name, samples, bounded: laws.map(isBounded), at };
  const answers = call('predictions', parameters) as { values: number[]; seconds: number }[];
  return answers.map(({ values, seconds }) => ({ error: test.errorOf(values), seconds }));
}

/** A digest of all that the errors depend on. Single precision lets a law's last digits change. */
function keyOf(rival: Rival, { simulator, test, runs, seeds }: Trial): string {
  // Noise is a hash of the inputs' bits, so it is read at a point that no law's rounding can move.
  const first = Float32Array.from(test.points.subarray(0, Object.keys(simulator.inputs).length));
  const noisy = Math.fround(simulator.model(pointOf(simulator, first)));
  return createHash('sha256')
    .update(JSON.stringify([rival, simulator.inputs, runs, seeds, noisy, test.values.length]))
    .update(Float32Array.from(test.values.subarray(0, 64)))
    .update(readFileSync(script))
    .digest('hex')
    .slice(0, 24);
}

/** A rival's fit for each seed. */
export function rivalFits(rival: Rival, trial: Trial): RivalFit[] {
  const file = join(cache, `${keyOf(rival, trial)}.json`);
  if (existsSync(file)) return JSON.parse(readFileSync(file, 'utf8')) as RivalFit[];
  const fits = measure(rival, trial);
  mkdirSync(cache, { recursive: true });
  writeFileSync(`${file}.${process.pid}`, JSON.stringify(fits));
  renameSync(`${file}.${process.pid}`, file);
  return fits;
}
