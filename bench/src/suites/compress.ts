import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brief, type Finding } from '../finding.js';
import { reportingUsage, usageIn } from '../usage.js';

const bin = fileURLToPath(new URL('../../../bin/ranktrain.js', import.meta.url));

/** Writes 1/(1 + s) for 2²⁷ entries, a slab at a time. */
function writeArray(path: string, d: number, n: number): void {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${new Array<number>(d).fill(n).join(', ')}), }`;
  writeFileSync(path, `\x93NUMPY\x01\x00\xf6\x00${header.padEnd(245)}\n`, 'latin1');
  const digitSum = (at: number): number => (at === 0 ? 0 : (at % n) + digitSum(Math.floor(at / n)));
  const slab = new Float64Array(2 ** 18).map((_, at) => digitSum(at));
  for (let lead = 0; lead < 2 ** 9; lead++) {
    const offset = 1 + digitSum(lead);
    appendFileSync(path, new Uint8Array(slab.map((s) => 1 / (offset + s)).buffer));
  }
}

/** The command on an array of 1 GiB, with long modes and with short ones. */
export function* run(): Iterable<Finding> {
  const folder = mkdtempSync(join(tmpdir(), 'ranktrain-'));
  try {
    for (const [d, n] of [
      [3, 512],
      [27, 2],
    ]) {
      writeArray(join(folder, 'a.npy'), d, n);
      const { stdout, stderr } = spawnSync(
        process.execPath,
        [...reportingUsage, bin, 'compress', 'a.npy', '-o', 'a.npz', '--json'],
        { cwd: folder, encoding: 'utf8' },
      );
      const { ranks, error } = JSON.parse(stdout) as { ranks: number[]; error: number };
      const { megabytes, seconds } = usageIn(stderr);
      yield {
        name: `Peak memory for ${d} modes of size ${n}`,
        value: megabytes,
        unit: 'MB',
        detail: `rank ${Math.max(...ranks)}, error ${brief(error)}, ${brief(seconds)} s`,
      };
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
