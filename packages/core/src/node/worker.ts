import { Worker } from 'node:worker_threads';
import { RanktrainError } from '../errors.js';

/** One call of an exported function. */
export interface Call {
  readonly url: string;
  readonly name: string;
  readonly operands: readonly unknown[];
}

interface Reply {
  readonly value?: unknown;
  readonly fault?: { readonly message: string; readonly code?: RanktrainError['code'] };
}

/** What a worker runs. It is text, so that bundlers need not know of it. */
const script = `import('node:worker_threads').then(({ parentPort }) => {
  parentPort.on('message', async ({ url, name, operands }) => {
    try {
      const work = (await import(url))[name];
      if (typeof work !== 'function') throw new Error('the module exports no such function');
      parentPort.postMessage({ value: await work(...operands) });
    } catch (error) {
      const code = error?.name === 'RanktrainError' ? error.code : undefined;
      parentPort.postMessage({ fault: { message: String(error?.message ?? error), code } });
    }
  });
});`;

/** Workers that have loaded their modules stay for the next batch, but do not keep the process alive. */
const idle = new Set<Worker>();

function acquireWorker(): Worker {
  for (const worker of idle) if (idle.delete(worker)) return worker;
  const worker = new Worker(script, { eval: true });
  return worker.on('exit', () => idle.delete(worker)).on('error', () => idle.delete(worker));
}

/** Makes the call on a worker. An abort ends that worker. */
export function callOnWorker(call: Call, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const worker = acquireWorker();
    const fail = (message: string, code?: RanktrainError['code']): void =>
      reject(
        new RanktrainError(
          code ?? 'model-failed',
          code ? message : `${call.name} failed: ${message}`,
        ),
      );
    const onAbort = (): void => void worker.terminate();
    const onError = (error: Error): void => fail(error.message);
    const onExit = (status: number): void => fail(`its thread ended with status ${status}`);
    const onMessage = ({ value, fault }: Reply): void => {
      signal.removeEventListener('abort', onAbort);
      idle.add(worker.off('error', onError).off('exit', onExit).off('message', onMessage));
      worker.unref();
      if (fault) fail(fault.message, fault.code);
      else resolve(value);
    };
    signal.addEventListener('abort', onAbort);
    worker.on('message', onMessage).on('error', onError).on('exit', onExit).ref();
    try {
      worker.postMessage(call);
    } catch (error) {
      const message = `the arguments of ${call.name} cannot be copied to a thread: ${String(error)}`;
      onMessage({ fault: { message, code: 'invalid-argument' } });
    }
  });
}
