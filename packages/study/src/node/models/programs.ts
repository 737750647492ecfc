import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import { ProcessFamily } from '../processes.js';

/** Characters kept from the end of stdout, where the result is; it bounds the memory of a run. */
const mostOutput = 2 ** 24;
/** Characters kept from the end of stderr: as much as a message can show. */
const mostErrors = 2000;

/** Milliseconds that a program has to end by itself once asked. `srun` uses them to cancel its job. */
const grace = 2000;

/** How to start a program. */
export interface Launch {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly stdin: string;
  readonly signal: AbortSignal;
}

/** How a program ended. */
export interface Ending {
  readonly stdout: string;
  /** Its last lines. */
  readonly stderr: string;
  /** What went wrong, if anything. */
  readonly fault?: string;
}

/** Collects the last `most` characters of a stream. */
function tailOf(stream: Readable, most: number): () => string {
  let text = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    text += chunk;
    if (text.length > 2 * most) text = text.slice(-most);
  });
  return () => (text.length > most ? `…${text.slice(-most)}` : text);
}

/** Starts programs without a shell, and sees to it that none outlives its use. */
export class Programs {
  private readonly live = new Map<ProcessFamily, Promise<unknown>>();

  constructor() {
    process.on('exit', this.abandon);
  }

  /** Runs a program to its end. Only one that cannot be started at all is an error. */
  async run([program, ...words]: string[], { cwd, env, stdin, signal }: Launch): Promise<Ending> {
    signal.throwIfAborted();
    // In a session of its own it can be ended whole, and a Ctrl-C reaches it only through us.
    const child = spawn(program, words, { cwd, env, detached: process.platform !== 'win32' });
    if (child.pid === undefined) {
      const cause = await new Promise<NodeJS.ErrnoException>((resolve) =>
        child.on('error', resolve),
      );
      const reason = { ENOENT: 'no such program', EACCES: 'not executable' }[cause.code ?? ''];
      throw reason ? new RanktrainError('model-failed', `${program}: ${reason}`) : cause;
    }
    const family = new ProcessFamily(child.pid);
    const [stdout, stderr] = [tailOf(child.stdout, mostOutput), tailOf(child.stderr, mostErrors)];
    // A program need not read its input.
    child.stdin.on('error', () => undefined).end(stdin);

    let timer: NodeJS.Timeout | undefined;
    const finishOff = (): void => {
      family.signal('SIGKILL');
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
    };
    const stop = (): void => {
      family.signal('SIGTERM');
      timer ??= setTimeout(finishOff, grace);
    };
    signal.addEventListener('abort', stop);
    // What it left in the background may hold its pipes open for ever.
    child.on('exit', () => (timer ??= setTimeout(finishOff, grace)));

    const ending = new Promise<string | undefined>((resolve) => {
      child.on('close', (status, killer) => {
        clearTimeout(timer);
        signal.removeEventListener('abort', stop);
        if (signal.aborted || status !== 0) family.signal('SIGKILL');
        this.live.delete(family);
        if (signal.aborted) resolve(messageOf(signal.reason));
        else if (status === 0) resolve(undefined);
        else
          resolve(
            killer
              ? `${program} was ended by ${killer}`
              : `${program} exited with status ${String(status)}`,
          );
      });
    });
    this.live.set(family, ending);
    const fault = await ending;
    const lines = stderr()
      .trimEnd()
      .split(/[\r\n]+/);
    return { fault, stdout: stdout(), stderr: lines.slice(-12).join('\n').replaceAll('\t', '  ') };
  }

  /** Waits for the programs, whose signals must have aborted, to be gone. */
  async close(): Promise<void> {
    await Promise.all(this.live.values());
    process.off('exit', this.abandon);
  }

  private readonly abandon = (): void => {
    for (const family of this.live.keys()) family.signal('SIGKILL');
  };
}
