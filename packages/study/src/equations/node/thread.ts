// The solvers never yield, so they run on a thread, and this one stays free for signals and progress.
import { Worker } from 'node:worker_threads';
import { type ErrorCode, type Progress, RanktrainError } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import { loadedPlugins } from '../../node/modules.js';
import type { EquationFile } from '../file.js';
import type { EquationResult } from '../result.js';
import type { EquationOptions } from '../solve.js';

/** Options of {@link solveEquationOnThread}. */
export interface ThreadEquationOptions extends EquationOptions {
  /** The name of the dense linear algebra that the thread is to use. */
  readonly backend?: string;
}

const script = `import('node:worker_threads').then(async ({ parentPort, workerData }) => {
  const { modules, plugins, backend, file, flag } = workerData;
  const [core, linalg, { solveEquation }] = await Promise.all(modules.map((url) => import(url)));
  for (const plugin of plugins) core.use((await import(plugin)).default);
  if (backend) linalg.setBackend(backend);
  const signal = { get aborted() { return Atomics.load(flag, 0) !== 0; } };
  try {
    const result = solveEquation(file, { signal, onProgress: (progress) => parentPort.postMessage({ progress }) });
    parentPort.postMessage({ result });
  } catch (error) {
    if (!(error instanceof core.RanktrainError)) throw error;
    parentPort.postMessage({ refusal: [error.code, error.message] });
  }
}).catch((error) => setImmediate(() => { throw error; }));`;

interface Message {
  readonly progress?: Progress;
  readonly result?: EquationResult;
  readonly refusal?: [ErrorCode, string];
}

/** `solveEquation` on another thread, with the plug-ins that `loadPlugin` has loaded. Its `signal` can be aborted meanwhile. */
export function solveEquationOnThread(
  file: EquationFile,
  options: ThreadEquationOptions = {},
): Promise<EquationResult> {
  checkOptions(options, ['signal', 'onProgress', 'backend']);
  const [{ signal, onProgress, backend }, flag] = [
    options,
    new Int32Array(new SharedArrayBuffer(4)),
  ];
  const abort = (): void => void Atomics.store(flag, 0, 1);
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  const modules = [
    import.meta.resolve('@ranktrain/core'),
    import.meta.resolve('@ranktrain/linalg'),
    import.meta.resolve('@ranktrain/study/equations'),
  ];
  const worker = new Worker(script, {
    eval: true,
    workerData: { modules, plugins: [...loadedPlugins], backend, file, flag },
  });
  return new Promise<EquationResult>((resolve, reject) => {
    worker
      .on('message', ({ progress, result, refusal }: Message) => {
        if (progress) onProgress?.(progress);
        if (result) resolve(result);
        if (refusal) reject(new RanktrainError(...refusal));
      })
      .on('error', reject)
      .on('exit', (status) => reject(new Error(`the solver's thread ended with status ${status}`)));
  }).finally(() => {
    signal?.removeEventListener('abort', abort);
    void worker.terminate();
  });
}
