// The same suites on an earlier commit, which is built beside this one.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cache } from './cache.js';
import type { Finding } from './finding.js';

/** A commit, built. */
export interface Build {
  readonly commit: string;
  readonly folder: string;
}

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Where today's suites go within a build, so that they import its packages. */
const guest = 'bench-present';

/** Builds a commit, unless the cache has it. Ends the process if there is no such commit. */
export function buildOf(name: string): Build {
  const words = ['rev-parse', '--short', '--verify', '--end-of-options', `${name}^{commit}`];
  const found = spawnSync('git', words, { cwd: root, encoding: 'utf8' });
  if (found.status !== 0) {
    console.error(`--against: "${name}" is no commit of this repository.`);
    process.exit(2);
  }
  const commit = found.stdout.trim();
  const folder = join(cache, 'commits', commit);
  const mark = join(folder, '.built');
  if (!existsSync(mark)) {
    console.error(`Building ${commit} in ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    for (const [program, ...list] of [
      ['git', 'clone', '--quiet', '--shared', '--no-checkout', root, '.'],
      ['git', 'checkout', '--quiet', '--detach', commit],
      ['npm', 'ci', '--include=dev'],
      ['node', 'scripts/ready.js', 'build'],
    ])
      execFileSync(program, list, { cwd: folder, stdio: ['ignore', 'ignore', 'inherit'] });
    writeFileSync(mark, '');
  }
  rmSync(join(folder, guest), { recursive: true, force: true });
  for (const part of ['package.json', 'src', 'peers'])
    cpSync(join(root, 'bench', part), join(folder, guest, part), { recursive: true });
  return { commit, folder };
}

/** A suite's figures for a build: by today's suite, or by the build's own where that needs what it lacks. */
export function findingsOf({ commit, folder }: Build, suite: string, only: string[]): Finding[] {
  const words = [suite, ...only.flatMap((part) => ['--only', part]), '--json'];
  for (const bench of [guest, 'bench']) {
    const main = join(bench, 'src', 'main.ts');
    const { status, stdout } = spawnSync(process.execPath, ['--import', 'tsx', main, ...words], {
      cwd: folder,
      env: { ...process.env, RANKTRAIN_BENCH_CACHE: cache },
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
    if (status !== 0) continue;
    // JSON has no NaN.
    const read = (key: string, value: unknown): unknown =>
      key === 'value' ? (value ?? NaN) : value;
    return (JSON.parse(stdout, read) as { findings: Finding[] }).findings;
  }
  console.error(`The suite ${suite} does not run at ${commit}.`);
  return [];
}

/** `finding` beside the first of `earlier` with its name and unit, which is taken off that list. */
export function compared(finding: Finding, earlier: Finding[], commit: string): Finding {
  const at = earlier.findIndex(({ name, unit }) => name === finding.name && unit === finding.unit);
  if (at < 0) return finding;
  const [{ value, detail }] = earlier.splice(at, 1);
  return { ...finding, earlier: { commit, value, detail, ratio: value / finding.value } };
}
