// Batches of numeric points and values, each packed in one typed array: a cross asks for millions.
import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import type { Pausing } from '@ranktrain/core/internal';
import { allocate, norm2, widthOf } from '@ranktrain/core/ndarray';
import { type Algorithm, type Batch, failedRun, FatalFailure } from './batch.js';
import type { Budget } from './budget.js';
import { type AsyncOptions, execute, executeAsync } from './execute.js';
import { statusOf } from './interruption.js';
import type { OutputReader } from './outputs.js';

/** m points of d coordinates, row by row. */
export type Points = Int32Array | Float64Array;

/**
 * A computation that yields packed points and receives their values, one row for each. Code that
 * only passes requests on leaves `P` open, and so also serves an `Algorithm`, with `P` a `Batch`.
 */
export type Steps<P, Result> = Generator<P, Result, P extends Points ? NdArray : undefined>;

/** The budget of a function of `dimension` coordinates. */
type PackedBudget = Budget & { readonly dimension: number };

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
  /**
   * If present, a run that throws or is not finite does not stop its batch. Its row is NaN, and its
   * error comes here, in the order of the points. Until some run has shown the form of the rows, they are empty.
   */
  readonly onFailure?: (error: RanktrainError) => void;
}

class PackedBatch<P extends Points> implements Batch<P> {
  readonly size: number;
  readonly signal: AbortSignal | undefined;
  readonly vectorized: Batch['vectorized'];
  private values: NdArray | undefined;
  private readonly failures = new Map<number, RanktrainError>();
  private readonly source: Source<P>;
  private readonly budget: PackedBudget;
  private readonly points: P;
  /** The user's function gets a copy, which it may keep or change. */
  private readonly given: P;

  constructor(source: Source<P>, budget: PackedBudget, points: P) {
    [this.source, this.budget, this.points] = [source, budget, points];
    this.size = points.length / budget.dimension;
    this.signal = budget.signal;
    this.given = points.slice() as P;
    const { f } = source;
    if (typeof f !== 'function')
      this.vectorized = {
        call: () => f.batch(this.given),
        succeed: (flat) => this.putAll(flat, f),
      };
  }

  get seconds(): number {
    return this.budget.seconds;
  }

  begin(p: number): P {
    this.budget.charge();
    return this.row(this.given, p);
  }

  call(point: P): unknown {
    const f = this.source.f as (point: P) => unknown;
    return f(point);
  }

  succeed(p: number, value: unknown): void {
    const { reader, onFailure } = this.source;
    // A bare NaN says nothing about the form of the values, so it must not set it.
    if (onFailure && typeof value === 'number' && !Number.isFinite(value)) {
      this.fail(p, new Error(`it gave ${value}`));
      return;
    }
    this.values ??= reader.batchFor(this.size, value);
    try {
      reader.write(value, this.values, p, this.place);
    } catch (error) {
      if (!(error instanceof RanktrainError)) throw error;
      const fields = { place: this.place(p), point: this.row(this.points, p).slice() };
      const refusal = new RanktrainError(error.code, error.message, fields);
      if (!onFailure || error.code !== 'not-finite') throw refusal;
      this.failures.set(p, refusal);
    }
  }

  fail(p: number, cause: unknown): void {
    const fatal = cause instanceof FatalFailure;
    const point = this.row(this.points, p).slice();
    const error = failedRun(this.place(p), point, fatal ? cause.cause : cause);
    if (fatal || !this.source.onFailure) throw error;
    this.failures.set(p, error);
  }

  private readonly place = (p: number): string => this.source.place(this.row(this.points, p));

  private row(points: P, p: number): P {
    return points.subarray(p * this.budget.dimension, (p + 1) * this.budget.dimension) as P;
  }

  private putAll(flat: unknown, { outputs, dtype }: Batched<P, unknown, DType>): void {
    const list = Object(flat) as ArrayLike<unknown>;
    const [m, w] = [outputs ?? 1, widthOf({ dtype })];
    this.budget.evaluations += this.size;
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
      this.succeed(0, flat[0]);
      this.values?.data.set(flat);
      return;
    }
    const part = (i: number): unknown =>
      w === 1 ? list[i] : { re: list[2 * i], im: list[2 * i + 1] };
    for (let p = 0; p < this.size; p++) {
      this.succeed(
        p,
        outputs === undefined ? part(p) : Array.from({ length: m }, (_, j) => part(p * m + j)),
      );
    }
  }

  finish(): NdArray {
    const { reader, onFailure } = this.source;
    if (this.failures.size === 0) return this.values as NdArray;
    const values =
      this.values ??
      (reader.kind ? reader.batchFor(this.size, undefined) : allocate([this.size, 0]));
    const width = values.data.length / this.size;
    for (const [p, error] of [...this.failures].sort(([a], [b]) => a - b)) {
      values.data.fill(NaN, p * width, (p + 1) * width);
      onFailure?.(error);
    }
    return values;
  }
}

/** `steps` as an algorithm that any driver can run. */
export function* inBatches<P extends Points, Result>(
  steps: Generator<P, Result, NdArray>,
  source: Source<P>,
  budget: PackedBudget,
): Algorithm<Result, P> {
  let state = steps.next();
  while (!state.done) {
    const batch = new PackedBatch(source, budget, state.value);
    let values: NdArray;
    try {
      yield batch;
      values = batch.finish();
    } catch (error) {
      state = steps.throw(error);
      continue;
    }
    state = steps.next(values);
  }
  return state.value;
}

/** Runs `steps` on a function that returns at once. */
export function drive<P extends Points, Result>(
  steps: Generator<P, Result, NdArray>,
  source: Source<P>,
  budget: PackedBudget,
): Result {
  return execute(inBatches(steps, source, budget));
}

/** Runs `steps` on a function that may return promises. */
export function driveAsync<P extends Points, Result>(
  steps: Generator<P, Result, NdArray>,
  source: Source<P>,
  budget: PackedBudget,
  { concurrency }: AsyncOptions,
): Promise<Result> {
  return executeAsync(inBatches(steps, source, budget), { concurrency });
}

/** Lets signals through at the pauses of a long computation, which must itself see whether to stop. */
export function* withSignals<T>(computation: Pausing<T>): Steps<Float64Array, T> {
  for (;;) {
    const step = computation.next();
    if (step.done) return step.value;
    try {
      yield new Float64Array(0);
    } catch (thrown) {
      statusOf(thrown);
    }
  }
}
