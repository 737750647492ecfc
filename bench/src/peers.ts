import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** What one peer did on one workload. */
export interface PeerRun {
  readonly peer: string;
  readonly seconds: number;
  readonly error?: number;
  readonly evaluations?: number;
}

/** The peers that ran, quickest first, and a line for each that could not. */
export interface PeerRuns {
  readonly runs: PeerRun[];
  readonly absent: string[];
}

/** The quickest peer's time. */
export const secondsOf = ({ runs }: PeerRuns): number => runs.at(0)?.seconds ?? NaN;

/** Runs a script in `peers/` on one thread. Peers are found through PYTHONPATH. */
export function runPython(
  script: string,
  words: string[],
  input?: string,
): { stdout: string } | { failure: string } {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };
  const path = fileURLToPath(new URL(`../peers/${script}.py`, import.meta.url));
  const { status, stdout, stderr, error } = spawnSync('python3', ['-B', path, ...words], {
    env,
    input,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return status === 0
    ? { stdout }
    : { failure: error?.message ?? stderr.trim().replace(/^[^]*\n/, '') };
}

/** Times the peers on one workload of a script. */
export function runPeers(
  script: string,
  workload: string,
  ...parameters: (string | number)[]
): PeerRuns {
  const answer = runPython(script, [workload, JSON.stringify(parameters)]);
  if ('failure' in answer) return { runs: [], absent: [answer.failure] };
  const { runs, absent } = JSON.parse(answer.stdout) as PeerRuns;
  return { runs: runs.sort((a, b) => a.seconds - b.seconds), absent };
}
