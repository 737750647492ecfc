import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { RanktrainError } from '@ranktrain/core';
import { invalid, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { printedJson } from '../../decks/printed.js';
import type { Model, ModelKind } from '../../models/model.js';
import { wholeInputs } from '../../models/names.js';
import { onDisk } from '../files.js';
import { lastLines, mostErrors, Programs, type Started, tailOf, wordsOf } from './programs.js';
import { bootstrap, replyMark, workerSource } from './python-worker.js';

/** Tried in turn, if the study names no interpreter. */
const usualInterpreters = process.platform === 'win32' ? ['python', 'py'] : ['python3', 'python'];

/** Milliseconds that an idle process has to leave by itself, and so to flush the user's files. */
const parting = 1000;

/** One lasting process, which answers one request at a time. */
class Interpreter {
  ended = false;
  private readonly started: Started;
  private readonly controller: AbortController;
  private settle: ((reply: { value?: unknown; fault?: string }) => void) | undefined;
  private account = '';

  constructor(started: Started, controller: AbortController) {
    [this.started, this.controller] = [started, controller];
    const printed = tailOf(started.stderr, mostErrors);
    started.stderr.on('data', (text: string) => process.stderr.write(text));
    createInterface({ input: started.stdout }).on('line', (line) => {
      if (line.startsWith(replyMark))
        this.settle?.(printedJson(line.slice(replyMark.length)) as object);
    });
    started.child.on('exit', () => (this.ended = true));
    void started.exit.then(({ account }) => {
      const end = lastLines(printed());
      this.account = end ? `${account}\nIts output ended:\n${end}` : account;
      this.settle?.({ fault: this.account });
    });
  }

  /** The reply to `request`. A signal ends the process, as nothing else stops a function. */
  async ask(request: unknown, signal?: AbortSignal): Promise<unknown> {
    const stop = (): void => this.controller.abort(signal?.reason);
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    const { value, fault } = await new Promise<{ value?: unknown; fault?: string }>((settle) => {
      this.settle = settle;
      if (this.account) settle({ fault: this.account });
      else this.started.child.stdin?.write(`${JSON.stringify(request)}\n`);
    });
    signal?.removeEventListener('abort', stop);
    if (fault !== undefined) throw new Error(fault);
    return value;
  }

  async close(): Promise<void> {
    this.started.child.stdin?.end();
    const timer = setTimeout(
      () => this.controller.abort(new Error('the study has ended')),
      parting,
    );
    await this.started.exit;
    clearTimeout(timer);
  }
}

function interpretersOf(given: unknown, folder: string): string[][] {
  if (given === undefined) return usualInterpreters.map((name) => [name]);
  const [program, ...words] = wordsOf(
    'interpreter',
    typeof given === 'string' ? [given] : given,
    '[uv, run, python], or one path',
  );
  return [[/[\\/]/.test(program) ? resolve(folder, program) : program, ...words]];
}

/** A function in a Python file. It runs in lasting processes, so that each pays for the imports once. */
export const pythonModel: ModelKind = {
  settings: ['function', 'interpreter'],
  async open(model, context): Promise<Model> {
    const { python: file, function: name = 'model' } = model;
    const { inputs, folder } = context;
    if (typeof file !== 'string') throw invalid('python', 'the path of a Python file', file);
    if (typeof name !== 'string') throw invalid('function', "a function's name", name);
    const path = resolve(folder, file);
    await onDisk(file, () => stat(path));
    const task = { path, function: name, inputs, whole: [...wholeInputs(context)] };
    const candidates = interpretersOf(model.interpreter, folder);
    const programs = new Programs();
    const [all, idle] = [new Set<Interpreter>(), [] as Interpreter[]];

    async function launch(): Promise<Interpreter> {
      const controller = new AbortController();
      const env = { PYTHONIOENCODING: 'utf-8', ...process.env, PYTHONUNBUFFERED: '1' };
      const options = { cwd: folder, env, signal: controller.signal };
      for (; ; candidates.shift()) {
        try {
          const started = await programs.start([...candidates[0], '-c', bootstrap], options);
          const interpreter = new Interpreter(started, controller);
          all.add(interpreter);
          void started.exit.then(() => all.delete(interpreter));
          return interpreter;
        } catch (cause) {
          if (!(cause instanceof RanktrainError)) throw cause;
          if (candidates.length > 1) continue;
          const message = `${cause.message}; install Python 3, or name it with the key interpreter`;
          throw new RanktrainError('missing-dependency', message, { cause, place: 'interpreter' });
        }
      }
    }

    /** A process with the function loaded, and the files that it imported from the function's folder. */
    async function load(signal?: AbortSignal): Promise<[Interpreter, string[]]> {
      const interpreter = await launch();
      try {
        await interpreter.ask(workerSource, signal);
        return [interpreter, (await interpreter.ask(task, signal)) as string[]];
      } catch (cause) {
        await interpreter.close();
        throw Object.assign(new Error(`${String(file)}: ${messageOf(cause)}`, { cause }), {
          unavailable: true,
        });
      }
    }

    const close = async (): Promise<void> => {
      await Promise.all([...all].map((interpreter) => interpreter.close()));
      await programs.close();
    };
    const [first, imported] = await load(context.signal).catch(async (cause: unknown) => {
      await close();
      if (cause instanceof RanktrainError) throw cause;
      throw new RanktrainError('invalid-file', messageOf(cause), { cause, place: 'python' });
    });
    idle.push(first);

    return {
      async run(x, { signal }) {
        let interpreter = idle.pop();
        while (interpreter?.ended) interpreter = idle.pop();
        interpreter ??= (await load(signal))[0];
        try {
          return (await interpreter.ask(x, signal)) as ModelOutputs;
        } finally {
          idle.push(interpreter);
        }
      },
      close,
      patience: { retries: 6, backoff: 0.01 },
      files: [path, ...imported],
    };
  },
};
