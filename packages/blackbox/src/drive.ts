// The two drivers. Both run the same generator, and store each value by its point's position,
// so the order in which runs finish cannot change a bit.
import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { checkLimit, invalid, messageOf, norm2, widthOf } from '@ranktrain/core/internal';
import { Interruption, type Oracle, type Points, type Steps } from './oracle.js';
import type { OutputReader } from './outputs.js';

/** A function that takes many points at once. */
export interface Batched<P, Values = ArrayLike<number>, D extends DType = 'float64'> {
  /** From m points, row by row, to their values, row by row. Complex values come interleaved. */
  readonly batch: (points: P) => Values;
  /** The length of each value, if values are lists. */
  readonly outputs?: number;
  /** @defaultValue 'float64' */
  readonly dtype?: D;
}

/** A user's function, as a driver sees it. */
export interface Source<P extends Points> {
  readonly f: ((point: P) => unknown) | Batched<P, unknown, DType>;
  readonly reader: OutputReader;
  /** Names a point in a message, such as `f(1, 2)`. */
  readonly place: (point: P) => string;
}

/** One batch being filled. */
class Collector<P extends Points> {
  readonly size: number;
  private values: NdArray | undefined;
  private readonly source: Source<P>;
  private readonly oracle: Oracle<P>;
  private readonly points: P;
  /** The user's function gets a copy, which it may keep or change. */
  readonly given: P;

  constructor(source: Source<P>, oracle: Oracle<P>, points: P) {
    [this.source, this.oracle, this.points] = [source, oracle, points];
    this.size = points.length / oracle.dimension;
    this.given = points.slice() as P;
  }

  private readonly place = (p: number): string => this.source.place(this.row(this.points, p));

  private row(points: P, p: number): P {
    return points.subarray(p * this.oracle.dimension, (p + 1) * this.oracle.dimension) as P;
  }

  /** Counts one run and returns its point, unless the computation must stop. */
  begin(p: number): P {
    const status = this.oracle.evaluations > 0 && this.oracle.run.interruption();
    if (status) throw new Interruption(status);
    this.oracle.evaluations++;
    return this.row(this.given, p);
  }

  failure(p: number, cause: unknown): Error {
    return new RanktrainError('model-failed', `${this.place(p)} failed: ${messageOf(cause)}`, {
      cause,
    });
  }

  put(p: number, value: unknown): void {
    this.values ??= this.source.reader.batchFor(this.size, value);
    this.source.reader.write(value, this.values, p, this.place);
  }

  putAll(flat: unknown, { outputs, dtype }: Batched<P, unknown, DType>): void {
    const list = Object(flat) as ArrayLike<unknown>;
    const [m, w] = [outputs ?? 1, widthOf({ dtype })];
    this.oracle.evaluations += this.size;
    if (list.length !== this.size * m * w) {
      const expected = `${this.size * m * w} numbers for ${this.size} points`;
      throw invalid(
        'the batch function',
        expected,
        'length' in list ? list.length : flat,
        'shape-mismatch',
      );
    }
    // Plain numbers that are all finite need no reading, once the first has set the form.
    const plain = w === 1 && outputs === undefined && flat instanceof Float64Array;
    if (plain && Number.isFinite(norm2(flat))) {
      this.put(0, flat[0]);
      this.values?.data.set(flat);
      return;
    }
    const part = (i: number): unknown =>
      w === 1 ? list[i] : { re: list[2 * i], im: list[2 * i + 1] };
    for (let p = 0; p < this.size; p++) {
      this.put(
        p,
        outputs === undefined ? part(p) : Array.from({ length: m }, (_, j) => part(p * m + j)),
      );
    }
  }

  finish(): NdArray {
    return this.values as NdArray;
  }
}

function evaluate<P extends Points>({ f }: Source<P>, batch: Collector<P>): NdArray {
  if (typeof f !== 'function') batch.putAll(f.batch(batch.given), f);
  else {
    for (let p = 0; p < batch.size; p++) {
      const point = batch.begin(p);
      let value: unknown;
      try {
        value = f(point);
      } catch (cause) {
        throw batch.failure(p, cause);
      }
      batch.put(p, value);
    }
  }
  return batch.finish();
}

/** Runs an algorithm on a function that returns at once. */
export function drive<P extends Points, Result>(
  steps: Steps<P, Result>,
  source: Source<P>,
  oracle: Oracle<P>,
): Result {
  let state = steps.next();
  while (!state.done) {
    let values: NdArray;
    try {
      values = evaluate(source, new Collector(source, oracle, state.value));
    } catch (error) {
      state = steps.throw(error);
      continue;
    }
    state = steps.next(values);
  }
  return state.value;
}

/** Lets timers and signals through now and then, which a chain of settled promises never does. */
export function breather(): () => Promise<void> | undefined {
  let last = performance.now();
  return () => {
    if (performance.now() - last < 50) return undefined;
    last = performance.now();
    return new Promise((resolve) => setTimeout(resolve));
  };
}

async function evaluateAsync<P extends Points>(
  { f }: Source<P>,
  batch: Collector<P>,
  concurrency: number,
  breathe: () => Promise<void> | undefined,
): Promise<NdArray> {
  if (typeof f !== 'function') {
    await breathe();
    batch.putAll(await f.batch(batch.given), f);
    return batch.finish();
  }
  // After a failure no run is begun, and the one reported is the earliest in the batch.
  const failures = new Map<number, unknown>();
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < batch.size && failures.size === 0) {
      const p = next++;
      try {
        const point = batch.begin(p);
        const value = await new Promise((resolve) => resolve(f(point))).catch((cause: unknown) => {
          throw batch.failure(p, cause);
        });
        batch.put(p, value);
      } catch (error) {
        failures.set(p, error);
      }
      await breathe();
    }
  };
  await Promise.all(Array.from({ length: Math.min(concurrency, batch.size) }, work));
  if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
  return batch.finish();
}

/** Waits for `work`, but not past an abort: a model that hangs must not hold back the result. */
async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  let onAbort = (): void => undefined;
  const aborted = new Promise<never>(
    (_, reject) => (onAbort = () => reject(new Interruption('aborted'))),
  );
  signal.addEventListener('abort', onAbort);
  try {
    return await Promise.race([work, aborted]);
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}

/** Options of the functions that wait for their user's function. */
export interface AsyncOptions {
  /** The most runs in flight at once. It changes no result. @defaultValue 1 */
  readonly concurrency?: number;
}

/** Runs an algorithm on a function that may return promises. */
export async function driveAsync<P extends Points, Result>(
  steps: Steps<P, Result>,
  source: Source<P>,
  oracle: Oracle<P>,
  options: AsyncOptions & { readonly signal?: AbortSignal },
): Promise<Result> {
  const concurrency = checkLimit('concurrency', options.concurrency ?? 1);
  const breathe = breather();
  let state = steps.next();
  while (!state.done) {
    const batch = new Collector(source, oracle, state.value);
    state = await unlessAborted(
      evaluateAsync(source, batch, concurrency, breathe),
      options.signal,
    ).then(
      (values) => steps.next(values),
      (error: unknown) => steps.throw(error),
    );
  }
  return state.value;
}
