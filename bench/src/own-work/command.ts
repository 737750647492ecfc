import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { reportingUsage, type Usage, usageIn } from '../usage.js';
import type { Files } from './workloads.js';

/** What `ranktrain study` did. */
export interface StudyRun extends Usage {
  readonly result: { status: string; error: number; evaluations: number };
  /** The size of the folder that it wrote. */
  readonly storedMegabytes: number;
  /** Seconds by the clock, from start to end. */
  readonly elapsed: number;
  /** Seconds by the clock from the signal to the end, if it was still running by then. */
  readonly delay?: number;
}

const bin = fileURLToPath(new URL('../../../bin/ranktrain.js', import.meta.url));

/** Runs a study through the command, which gets SIGTERM after `patience` seconds. */
export async function runCommand(
  files: Files,
  patience: number,
  flags: string[] = [],
): Promise<StudyRun> {
  const cwd = mkdtempSync(join(tmpdir(), 'ranktrain-bench-'));
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
    const words = [
      ...reportingUsage,
      bin,
      'study',
      'study.json',
      '--out',
      'out',
      '--json',
      ...flags,
    ];
    const start = performance.now();
    const child = spawn(process.execPath, words, { cwd });
    let signalled: number | undefined;
    const timer = setTimeout(() => {
      signalled = performance.now();
      child.kill('SIGTERM');
    }, 1000 * patience);
    const [stdout, stderr] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'exit'),
    ]);
    clearTimeout(timer);
    if (stdout === '') throw new Error(`The study left no result: ${stderr.slice(0, 500)}`);
    const sizes = readdirSync(join(cwd, 'out')).map(
      (name) => statSync(join(cwd, 'out', name)).size,
    );
    return {
      ...usageIn(stderr),
      result: JSON.parse(stdout) as StudyRun['result'],
      storedMegabytes: sizes.reduce((a, b) => a + b) / 2 ** 20,
      elapsed: (performance.now() - start) / 1000,
      delay: signalled && (performance.now() - signalled) / 1000,
    };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
