// The driver, for functions that return at once and for those that return promises.
import { checkOptions } from '@ranktrain/core/authoring';
import { checkLimit } from '@ranktrain/core/internal';
import { type Algorithm, type Batch, earliest } from './batch.js';
import { Interruption } from './interruption.js';

/** Options of the functions that wait for their user's function. */
export interface AsyncOptions {
  /** The most runs in flight at once. It changes no result. @defaultValue 1 */
  readonly concurrency?: number;
}

/** Milliseconds between turns of the event loop: soon enough for Ctrl-C, rare enough to cost little. */
const pauseInterval = 50;

/** How long runs in flight may go on past the deadline, so that quick ones are not wasted. */
const graceSeconds = 1;

/** The longest delay that a timer can hold, in milliseconds. */
export const longestDelay = 2 ** 31 - 1;

function fill(batch: Batch): void {
  if (batch.size === 0) return;
  if (batch.vectorized) {
    batch.vectorized.succeed(batch.vectorized.call());
    return;
  }
  for (let p = 0; p < batch.size; p++) {
    const point = batch.begin(p);
    let value: unknown;
    try {
      value = batch.call(point);
    } catch (cause) {
      batch.fail(p, cause);
      continue;
    }
    batch.succeed(p, value);
  }
}

/**
 * Runs an algorithm whose functions return at once. Whatever stops a batch is thrown into it.
 *
 * @example
 * const square = new BlackBox((x) => x * x);
 * execute(square.ask([1, 2, 3])); // [1, 4, 9]
 */
export function execute<Result>(algorithm: Algorithm<Result>): Result {
  let state = algorithm.next();
  while (!state.done) {
    try {
      fill(state.value);
    } catch (error) {
      state = algorithm.throw(error);
      continue;
    }
    state = algorithm.next();
  }
  return state.value;
}

/** Lets timers and signals through now and then, which a chain of settled promises never does. */
export function eventLoopYielder(): () => Promise<void> | undefined {
  let last = performance.now();
  return () => {
    if (performance.now() - last < pauseInterval) return undefined;
    last = performance.now();
    return new Promise((resolve) => setTimeout(resolve));
  };
}

async function fillAsync(
  batch: Batch,
  concurrency: number,
  pause: () => Promise<void> | undefined,
): Promise<void> {
  // An empty batch is a pause in a long computation.
  if (batch.size === 0) return pause();
  if (batch.vectorized) {
    await pause();
    batch.vectorized.succeed(await batch.vectorized.call());
    return;
  }
  // After an error no run is begun, but those in flight are finished and stored.
  const errors = new Map<number, unknown>();
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < batch.size && errors.size === 0) {
      const p = next++;
      try {
        const point = batch.begin(p);
        await new Promise((resolve) => resolve(batch.call(point))).then(
          (value) => batch.succeed(p, value),
          (cause: unknown) => batch.fail(p, cause),
        );
      } catch (error) {
        errors.set(p, error);
      }
      await pause();
    }
  };
  await Promise.all(Array.from({ length: Math.min(concurrency, batch.size) }, worker));
  if (errors.size > 0) throw earliest(errors);
}

/** Waits for `work`, but not past an abort or the deadline: a model that hangs must not hold back the result. */
async function unlessStopped<T>(
  work: Promise<T>,
  { signal, seconds = Infinity }: Batch,
): Promise<T> {
  const delay = 1000 * (seconds + graceSeconds);
  if (!signal && delay > longestDelay) return work;
  let onAbort = (): void => undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const stopped = new Promise<never>((_, reject) => {
    onAbort = () => reject(new Interruption('aborted'));
    if (delay <= longestDelay) timer = setTimeout(reject, delay, new Interruption('max-time'));
  });
  signal?.addEventListener('abort', onAbort);
  try {
    return await Promise.race([work, stopped]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  }
}

/**
 * {@link execute} for functions that may return promises. It gives the same bits, whatever the concurrency.
 *
 * @example
 * const square = new BlackBox(async (x) => x * x);
 * await executeAsync(square.ask([1, 2, 3]), { concurrency: 3 }); // [1, 4, 9]
 */
export async function executeAsync<Result>(
  algorithm: Algorithm<Result>,
  options: AsyncOptions = {},
): Promise<Result> {
  checkOptions(options, ['concurrency']);
  const concurrency = checkLimit('concurrency', options.concurrency ?? 1);
  const pause = eventLoopYielder();
  let state = algorithm.next();
  while (!state.done) {
    const batch = state.value;
    state = await unlessStopped(fillAsync(batch, concurrency, pause), batch).then(
      () => algorithm.next(),
      (error: unknown) => algorithm.throw(error),
    );
  }
  return state.value;
}
