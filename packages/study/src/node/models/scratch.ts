import { mkdir, mkdtemp, readdir, rm, rmdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import { onDisk } from '../files.js';
import { type Ending, lastLines, type Launch, Programs } from './programs.js';

/** The failed runs whose folders stay. Each may be large, and a study that skips them may meet thousands. */
const mostKept = 20;

/** One run of a program. */
export interface Job<Outputs> {
  /** Tells the attempts at one point from those at others. */
  readonly key: string;
  readonly signal: AbortSignal;
  /** Fills the run's folder, and says what to start. */
  prepare(
    folder: string,
  ): Promise<
    Pick<Launch, 'cwd'> & { words: string[]; input: string | Uint8Array; env?: NodeJS.ProcessEnv }
  >;
  /** The outputs. It throws if the run has failed. */
  collect(ending: Ending, folder: string): Promise<Outputs>;
}

const clear = async (path?: string): Promise<void> =>
  path ? rm(path, { recursive: true, force: true }).catch(() => undefined) : undefined;

/** Runs programs, each with a folder of its own that is removed unless the run fails. */
export class ScratchRuns {
  private readonly programs = new Programs();
  private readonly scratch: string | undefined;
  /** The folder of each point's last failure, which stays for the user to look into. */
  private readonly kept = new Map<string, string>();
  private readonly running = new Set<Promise<unknown>>();
  private closed = false;

  constructor(scratch: string | undefined) {
    this.scratch = scratch;
  }

  run<Outputs>(job: Job<Outputs>): Promise<Outputs> {
    const work = this.attempt(job).finally(() => this.running.delete(work));
    this.running.add(work);
    return work;
  }

  /** Waits for the runs, whose signals must have aborted, to be gone. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.allSettled(this.running);
    await this.programs.close();
    if (this.scratch) await rmdir(this.scratch).catch(() => undefined);
  }

  private async attempt<Outputs>(job: Job<Outputs>): Promise<Outputs> {
    const { key, signal } = job;
    await clear(this.kept.get(key));
    this.kept.delete(key);
    const parent = this.scratch ?? tmpdir();
    const own = await onDisk(parent, async () => {
      await mkdir(parent, { recursive: true });
      return mkdtemp(join(parent, 'run-'));
    });
    let ending: Ending | undefined;
    try {
      const { words, cwd, input, env } = await job.prepare(own);
      const environment = { ...process.env, RANKTRAIN_SCRATCH: own, ...env };
      ending = await this.programs.run(
        words.map((word) => word.replaceAll('{scratch}', () => own)),
        { cwd, env: environment, signal },
        input,
      );
      return await job.collect(ending, own);
    } catch (cause) {
      if (!ending || cause instanceof RanktrainError) throw cause;
      // Only a folder that holds something is worth keeping.
      const holds = (await readdir(own).catch(() => [])).length > 0;
      if (holds && !this.closed && this.kept.size < mostKept) this.kept.set(key, own);
      // Many simulators print their errors with the rest of their log.
      const stream = ending.stderr.trim() ? 'stderr' : 'stdout';
      const lines = [
        messageOf(cause),
        this.kept.get(key) === own && `Its files are in ${own}`,
        ending[stream].trim() && `Its ${stream} ended:\n${lastLines(ending[stream])}`,
      ];
      throw new Error(lines.filter(Boolean).join('\n'), { cause });
    } finally {
      if (this.kept.get(key) !== own) await clear(own);
    }
  }
}
