import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { brief } from './finding.js';

/** What one peer did on one workload. */
export interface PeerRun {
  readonly peer: string;
  readonly seconds: number;
  readonly error?: number;
  readonly evaluations?: number;
}

/** What we did on it. */
export type Ours = Omit<PeerRun, 'peer'>;

/** A run in words. */
export const account = ({ peer, seconds, error = NaN, evaluations }: PeerRun): string =>
  `${peer} ${brief(seconds)} s, error ${brief(error)}${evaluations ? `, ${evaluations} evaluations` : ''}`;

/** The peers that ran, quickest first, and a line for each that could not. */
export interface PeerRuns {
  readonly runs: PeerRun[];
  readonly absent: string[];
}

/** The quickest peer's time. */
export const secondsOf = ({ runs }: PeerRuns): number => runs.at(0)?.seconds ?? NaN;

type Answer = { stdout: string } | { failure: string };

function runOnOneThread(program: string, words: string[], input?: string): Answer {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };
  const { status, stdout, stderr, error } = spawnSync(program, words, {
    env,
    input,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return status === 0
    ? { stdout }
    : { failure: error?.message ?? stderr.trim().replace(/^[^]*\n/, '') };
}

/** Runs a script in `peers/` on one thread. Peers are found through PYTHONPATH. */
export function runPython(script: string, words: string[], input?: string): Answer {
  const path = fileURLToPath(new URL(`../peers/${script}.py`, import.meta.url));
  return runOnOneThread('python3', ['-B', path, ...words], input);
}

/**
 * Times a peer that is built elsewhere. The environment variable names a program, which takes the
 * workload's name and prints its `seconds`, `error` and any `evaluations` as JSON, on its last line.
 */
export function runProgram(peer: string, variable: string, workload: string): PeerRuns {
  const missing = (why: string): PeerRuns => ({
    runs: [],
    absent: [`${peer} was not timed: ${why}`],
  });
  const program = process.env[variable];
  if (!program) return missing(`${variable} is not set`);
  const answer = runOnOneThread(program, [workload]);
  if ('failure' in answer) return missing(answer.failure);
  const line = answer.stdout.trim().replace(/^[^]*\n/, '');
  try {
    const { seconds, error, evaluations } = JSON.parse(line) as Ours;
    if (seconds > 0) return { runs: [{ peer, seconds, error, evaluations }], absent: [] };
  } catch {
    // It is reported with any other answer that has no time.
  }
  return missing(`expected JSON with seconds, got "${line.slice(0, 80)}"`);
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
