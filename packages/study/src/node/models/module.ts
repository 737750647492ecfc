import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { RanktrainError } from '@ranktrain/core';
import { invalid, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Model, ModelKind } from '../../models/model.js';
import { loadedPlugins, locate } from '../modules.js';

/** Past this many runs in flight, they share threads. */
const mostThreads = 64;

/** What each thread runs. Request 0 is answered unasked, with the type of the default export. */
const script = `import('node:worker_threads').then(async ({ parentPort, workerData }) => {
  const { core, plugins, url } = workerData;
  for (const plugin of plugins) (await import(core)).use((await import(plugin)).default);
  const model = (await import(url)).default;
  parentPort.on('message', async ({ id, inputs }) => {
    try {
      parentPort.postMessage({ id, value: await model(inputs) });
    } catch (error) {
      parentPort.postMessage({ id, fault: String(error?.message ?? error) });
    }
  });
  parentPort.postMessage({ id: 0, value: typeof model });
}).catch((error) => setImmediate(() => { throw error; }));`;

interface Reply {
  readonly id: number;
  readonly value?: unknown;
  readonly fault?: string;
}

/** One worker with the module loaded. */
class Thread {
  /** The type of the default export, once it is loaded. */
  readonly ready: Promise<unknown>;
  ended = false;
  private readonly worker: Worker;
  private readonly waiting = new Map<number, (reply: Omit<Reply, 'id'>) => void>();
  private count = 0;

  constructor(url: string) {
    const plugins = [...loadedPlugins];
    const core =
      plugins.length > 0 &&
      pathToFileURL(createRequire(import.meta.url).resolve('@ranktrain/core')).href;
    this.worker = new Worker(script, { eval: true, workerData: { core, plugins, url } })
      .on('message', (reply: Reply) => this.waiting.get(reply.id)?.(reply))
      .on('error', (error) => void this.end(messageOf(error)))
      .on('exit', (status) => void this.end(`the module exited with status ${status}`));
    this.ready = this.reply(0);
    this.ready.catch(() => undefined);
  }

  /** The runs in flight. */
  get load(): number {
    return this.waiting.size - Number(this.waiting.has(0));
  }

  async run(inputs: Record<string, number>, signal: AbortSignal): Promise<unknown> {
    const stop = (): void => void this.end(messageOf(signal.reason));
    signal.addEventListener('abort', stop);
    this.worker.postMessage({ id: ++this.count, inputs });
    return this.reply(this.count).finally(() => signal.removeEventListener('abort', stop));
  }

  /** Fails the runs in flight. A thread stuck in native code is not waited for long. */
  async end(fault: string): Promise<void> {
    this.ended = true;
    for (const settle of this.waiting.values()) settle({ fault });
    await Promise.race([this.worker.terminate(), sleep(1000, 0, { ref: false })]);
  }

  private reply(id: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiting.set(id, ({ value, fault }) => {
        this.waiting.delete(id);
        if (fault === undefined) resolve(value);
        else reject(new Error(fault));
      });
    });
  }
}

/** A module's file, and those that it imports by relative paths, however indirectly. */
function sourcesOf(path: string, found = new Set<string>()): Set<string> {
  if (found.has(path)) return found;
  found.add(path);
  const text = /\.[cm]?[jt]s$/.test(path) ? readFileSync(path, 'utf8') : '';
  for (const [, specifier] of text.matchAll(
    /\b(?:from|import|require)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g,
  )) {
    try {
      sourcesOf(createRequire(path).resolve(specifier), found);
    } catch {
      // It stood in a comment, or is never reached.
    }
  }
  return found;
}

/** A JavaScript module whose default export is the model. It runs on worker threads. */
export const moduleModel: ModelKind = {
  async open({ module: given }, { folder, concurrency, signal: opening }): Promise<Model> {
    if (typeof given !== 'string') throw invalid('module', 'a path', given);
    const path = locate(given, folder);
    const { href } = pathToFileURL(path);
    const most = Math.min(concurrency, mostThreads);
    // The first batches are 16 wide, and these threads start while the first run goes alone.
    let threads = Array.from({ length: Math.min(most, 16) }, () => new Thread(href));
    const close = async (): Promise<void> => {
      await Promise.all(threads.map((thread) => thread.end('the study has ended')));
    };

    const giveUp = (): void => void close();
    opening?.addEventListener('abort', giveUp);
    try {
      const type = await threads[0].ready.catch((cause: unknown) => {
        throw new RanktrainError(
          'invalid-file',
          `${given}: could not be loaded: ${messageOf(cause)}`,
          { cause },
        );
      });
      if (type !== 'function')
        throw new RanktrainError(
          'invalid-argument',
          `the default export of ${given}: expected a function, got ${type === 'undefined' ? 'nothing' : String(type)}`,
        );
    } catch (error) {
      await close();
      throw error;
    } finally {
      opening?.removeEventListener('abort', giveUp);
    }

    return {
      async run(inputs, { signal }) {
        threads = threads.filter(({ ended }) => !ended);
        if (threads.length < most && threads.every(({ load }) => load > 0))
          threads.push(new Thread(href));
        const idlest = threads.reduce((best, thread) => (thread.load < best.load ? thread : best));
        return (await idlest.run(inputs, signal)) as ModelOutputs;
      },
      close,
      patience: { retries: 6, backoff: 0.01 },
      files: [...sourcesOf(path)],
    };
  },
};
