import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { closeSync, existsSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { RanktrainError } from '@ranktrain/core';
import { invalid, messageOf } from '@ranktrain/core/authoring';
import { ProcessFamily } from '../processes.js';
import { StandardStreams } from './pipes.js';
import { batchFileCommand } from './windows.js';

/** Characters kept from the end of stdout, where the result is; it bounds the memory of a run. */
const mostOutput = 2 ** 24;
/** Characters kept from the end of stderr: as much as a message can show. */
export const mostErrors = 2000;

/** Milliseconds that a program has to end by itself once asked. `srun` uses them to cancel its job. */
const grace = 2000;

/** How to start a program. */
export interface Launch {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Ends the program, with all that it started. */
  readonly signal: AbortSignal;
}

/** How a program ended. */
export interface Exit {
  /** Its exit status, if it ended by itself. */
  readonly status?: number;
  /** The same in words, or what else ended it. */
  readonly account: string;
}

/** A program that has begun. */
export interface Started {
  readonly child: ChildProcess;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Settles when it is gone and both streams have ended. */
  readonly exit: Promise<Exit>;
}

/** What a program did. */
export interface Ending extends Exit {
  readonly stdout: string;
  readonly stderr: string;
}

/** The words of a command, from the study's key `place`. */
export function wordsOf(place: string, given: unknown, example: string): string[] {
  const isWord = (word: unknown): boolean =>
    typeof word === 'number' ||
    typeof word === 'boolean' ||
    (typeof word === 'string' && !word.includes('\0'));
  if (Array.isArray(given) && given[0] && given.every(isWord)) return given.map(String);
  throw invalid(place, `a list such as ${example}, as no shell reads it`, given);
}

/** Collects the last `most` characters of a stream. */
export function tailOf(stream: Readable, most: number): () => string {
  let text = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    text += chunk;
    if (text.length > 2 * most) text = text.slice(-most);
  });
  return () => (text.length > most ? `…${text.slice(-most)}` : text);
}

/** The end of a program's output, for a message. */
export function lastLines(text: string): string {
  const lines = text
    .slice(-mostErrors - 1)
    .trimEnd()
    .split(/[\r\n]+/);
  return lines.slice(-12).join('\n').replaceAll('\t', '  ');
}

function spawnAlone(
  words: readonly string[],
  { cwd, env }: Launch,
  stdio: StdioOptions,
): ChildProcess {
  const windows = process.platform === 'win32';
  const batch = windows ? batchFileCommand(words, cwd, env, existsSync) : undefined;
  const [program, ...rest] = batch ?? words;
  // In a session of its own it can be ended whole, and a Ctrl-C reaches it only through us.
  return spawn(program, rest, {
    cwd,
    env,
    stdio,
    detached: !windows,
    windowsVerbatimArguments: !!batch,
  });
}

/** Why a program did not start. That is never the fault of a point. */
async function refusalOf(child: ChildProcess, program: string): Promise<Error> {
  const cause = await new Promise<NodeJS.ErrnoException>((resolve) => child.on('error', resolve));
  const missing = existsSync(program)
    ? 'the interpreter on its first line was not found; has it Windows line ends?'
    : 'no such program';
  const reason = { ENOENT: missing, EACCES: 'not executable' }[cause.code ?? ''];
  if (!reason) return Object.assign(cause, { unavailable: true });
  return new RanktrainError('model-failed', `${program}: ${reason}`, { cause });
}

/** Starts programs without a shell, and sees to it that none outlives its use. */
export class Programs {
  private readonly live = new Map<ProcessFamily, Promise<unknown>>();
  private readonly streams = new StandardStreams();

  constructor() {
    process.on('exit', this.abandon);
  }

  /** Runs a program on `input` to its end. Only one that cannot be started at all is an error. */
  async run(words: readonly string[], launch: Launch, input: string | Uint8Array): Promise<Ending> {
    const started = await this.start(words, launch, input);
    const [stdout, stderr] = [
      tailOf(started.stdout, mostOutput),
      tailOf(started.stderr, mostErrors),
    ];
    return { ...(await started.exit), stdout: stdout(), stderr: stderr() };
  }

  /** Starts a program. Without `input`, its stdin stays open. */
  async start(
    words: readonly string[],
    launch: Launch,
    input?: string | Uint8Array,
  ): Promise<Started> {
    launch.signal.throwIfAborted();
    const own = input === undefined ? undefined : this.streams.open(input);
    const theirs = own && [own.stdin, own.stdout.write, own.stderr.write];
    const ours =
      own && [own.stdout, own.stderr].map(({ read }) => new Socket({ fd: read, writable: false }));
    let child: ChildProcess;
    try {
      child = spawnAlone(words, launch, theirs ?? 'pipe');
      if (child.pid === undefined) throw await refusalOf(child, words[0]);
    } catch (error) {
      ours?.forEach((stream) => stream.destroy());
      throw error;
    } finally {
      theirs?.forEach((descriptor) => closeSync(descriptor));
    }
    // A program need not read its input.
    child.stdin?.on('error', () => undefined);
    if (input !== undefined) child.stdin?.end(input);
    const [stdout, stderr] = ours ?? ([child.stdout, child.stderr] as Readable[]);
    const exit = this.supervise(child, [stdout, stderr], words[0], launch.signal);
    return { child, stdout, stderr, exit };
  }

  /** Waits for the programs, whose signals must have aborted, to be gone. */
  async close(): Promise<void> {
    await Promise.all(this.live.values());
    this.streams.close();
    process.off('exit', this.abandon);
  }

  private supervise(
    child: ChildProcess,
    streams: readonly Readable[],
    program: string,
    signal: AbortSignal,
  ): Promise<Exit> {
    const family = new ProcessFamily(child);
    let timer: NodeJS.Timeout | undefined;
    const finishOff = (): void => {
      family.signal('SIGKILL');
      for (const stream of streams) stream.destroy();
    };
    const stop = (): void => {
      family.signal('SIGTERM');
      timer ??= setTimeout(finishOff, grace);
    };
    signal.addEventListener('abort', stop);
    // What it left in the background may hold its pipes open for ever.
    child.on('exit', () => (timer ??= setTimeout(finishOff, grace)));

    const closed = [child, ...streams].map(
      (each) => new Promise((resolve) => each.on('error', () => undefined).on('close', resolve)),
    );
    const exit = Promise.all(closed).then((): Exit => {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
      const { exitCode: status, signalCode } = child;
      if (signal.aborted || status !== 0) family.signal('SIGKILL');
      this.live.delete(family);
      if (signal.aborted) return { account: messageOf(signal.reason) };
      if (status === null) return { account: `${program} was ended by ${String(signalCode)}` };
      return { status, account: `${program} exited with status ${status}` };
    });
    this.live.set(family, exit);
    return exit;
  }

  private readonly abandon = (): void => {
    for (const family of this.live.keys()) family.signal('SIGKILL');
  };
}
