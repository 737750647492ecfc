import { availableParallelism } from 'node:os';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { NdArray } from '../arrays.js';
import { checkFunction, checkInteger, checkOptions, isRecord } from '../checks.js';
import { invalid } from '../errors.js';
import { callOnWorker } from './worker.js';

/** A batch whose items do not depend on each other. */
export interface SplitJob {
  /** The URL or absolute path of a module, such as `import.meta.resolve('@ranktrain/tt')`. */
  readonly module: string | URL;
  /** The function that it exports. @defaultValue 'default' */
  readonly name?: string;
  /** The number of items. */
  readonly count: number;
  /** The function's arguments for `size` items from number `first` on. They are copied to the thread. */
  readonly argumentsFor: (first: number, size: number) => readonly unknown[];
}

/** Options of {@link onThreads}. */
export interface ThreadOptions {
  /** At most 256. @defaultValue one for each core */
  readonly threads?: number;
  /** Ends the threads, and rejects with its reason. */
  readonly signal?: AbortSignal;
}

const mostThreads = 256;

/** More parts than threads, so that a slow core or a run of costly items holds up no other. */
const partsPerThread = 8;

/** The parts of a result, one after another. */
function joined(place: string, parts: readonly unknown[]): unknown {
  const [first] = parts;
  if (Array.isArray(first)) return parts.flat();
  if (first instanceof Float64Array || first instanceof Int32Array) {
    const lists = parts as (typeof first)[];
    const length = lists.reduce((sum, list) => sum + list.length, 0);
    const whole = first instanceof Int32Array ? new Int32Array(length) : new Float64Array(length);
    lists.reduce((at, list) => (whole.set(list, at), at + list.length), 0);
    return whole;
  }
  if (!isRecord(first) || ArrayBuffer.isView(first))
    throw invalid(
      place,
      'a list, an array, or an object of them, with an entry for each item',
      first,
    );
  const field = (key: string): unknown =>
    joined(
      `${place}.${key}`,
      (parts as (typeof first)[]).map((part) => part[key]),
    );
  if (!('shape' in first && 'data' in first))
    return Object.fromEntries(Object.keys(first).map((key) => [key, field(key)]));
  const arrays = parts as NdArray[];
  const rows = arrays.reduce((sum, { shape }) => sum + shape[0], 0);
  return { ...first, shape: arrays[0].shape.with(0, rows), data: field('data') };
}

/**
 * Splits a batch among worker threads, and joins the results in order. If each item's result
 * depends on its number alone, as for entries and samples, the bits are those of a single call.
 * Threads have the default backend and no plug-ins, unless the module sets them up.
 *
 * @throws RanktrainError if the function throws in any thread.
 * @example
 * await onThreads({
 *   module: import.meta.resolve('@ranktrain/sampling'),
 *   name: 'sampleIndices',
 *   count: 1e7,
 *   argumentsFor: (first, size) => [x, size, { first }],
 * });
 */
export async function onThreads<Result = unknown>(
  job: SplitJob,
  options: ThreadOptions = {},
): Promise<Result> {
  checkOptions(job, ['module', 'name', 'count', 'argumentsFor'], 'field');
  checkOptions(options, ['threads', 'signal']);
  checkFunction('argumentsFor', job.argumentsFor);
  const { name = 'default', count } = job;
  const given = String(job.module);
  const url = isAbsolute(given) ? pathToFileURL(given).href : given;
  if (!URL.canParse(url))
    throw invalid('module', 'a URL, as from import.meta.resolve, or an absolute path', given);
  const usual = Math.min(mostThreads, availableParallelism());
  const threads = Math.min(
    checkInteger('count', count, 1),
    checkInteger('threads', options.threads ?? usual, 1, mostThreads),
  );

  options.signal?.throwIfAborted();
  const failure = new AbortController();
  const signal = AbortSignal.any([failure.signal, ...(options.signal ? [options.signal] : [])]);
  const parts = new Array<unknown>(threads === 1 ? 1 : Math.min(count, partsPerThread * threads));
  const start = (part: number): number => Math.floor((count * part) / parts.length);
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < parts.length) {
      signal.throwIfAborted();
      const part = next++;
      const operands = job.argumentsFor(start(part), start(part + 1) - start(part));
      parts[part] = await callOnWorker({ url, name, operands }, signal);
    }
  };
  try {
    await Promise.all(Array.from({ length: threads }, work));
    return joined(`the result of ${name}`, parts) as Result;
  } catch (error) {
    failure.abort();
    options.signal?.throwIfAborted();
    throw error;
  }
}
