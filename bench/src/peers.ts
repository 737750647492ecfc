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

/** Runs one workload of a script in `peers/`, on one thread. Peers are found through PYTHONPATH. */
export function runPeers(
  script: string,
  workload: string,
  ...parameters: (string | number)[]
): PeerRuns {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };
  const path = fileURLToPath(new URL(`../peers/${script}.py`, import.meta.url));
  const { status, stdout, stderr, error } = spawnSync(
    'python3',
    ['-B', path, workload, JSON.stringify(parameters)],
    { env, encoding: 'utf8' },
  );
  if (status !== 0)
    return { runs: [], absent: [error?.message ?? stderr.trim().replace(/^[^]*\n/, '')] };
  const { runs, absent } = JSON.parse(stdout) as PeerRuns;
  return { runs: runs.sort((a, b) => a.seconds - b.seconds), absent };
}
