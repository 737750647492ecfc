import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';

/**
 * Runs that may be made in any order, or all at once. A batch stores each value by its position,
 * so that order cannot change a bit. Algorithms only pass batches on; drivers call their methods.
 */
export interface Batch<Point = unknown> {
  /** The number of runs. */
  readonly size: number;
  /** After this signal, runs in flight are not waited for. */
  readonly signal?: AbortSignal;
  /** The time left. Soon after it, runs in flight are not waited for either. */
  readonly seconds?: number;
  /** Counts run p and gives its point. Throws an {@link Interruption} if it must not be made. */
  begin(p: number): Point;
  /** Calls the user's function. */
  call(point: Point): unknown;
  /** Stores the value of run p. Throws if it is no acceptable value. */
  succeed(p: number, value: unknown): void;
  /** Stores the failure of run p. Throws if a failure is to stop the batch. */
  fail(p: number, cause: unknown): void;
  /** Present if the function takes all points in one call, which then replaces the single ones. */
  readonly vectorized?: { call(): unknown; succeed(values: unknown): void };
}

/** A computation that yields the batches it needs, and goes on when they have been run. */
export type Algorithm<Result, Point = unknown> = Generator<Batch<Point>, Result, undefined>;

/** Thrown for a failure that is not the fault of its point, so that no driver goes on around it. */
export class FatalFailure extends Error {
  constructor(cause: unknown) {
    super(messageOf(cause), { cause });
  }
}

/** The error of a run that threw. `place` is the point as a message shows it. */
export function failedRun(place: string, point: unknown, cause: unknown): RanktrainError {
  const message = `${place} failed: ${messageOf(cause)}`;
  return new RanktrainError('model-failed', message, { cause, place, point });
}

/** Of the errors that stopped a batch, by position, the one to report: the same whatever the concurrency. */
export const earliest = (errors: ReadonlyMap<number, unknown>): unknown =>
  errors.get([...errors.keys()].reduce((a, b) => Math.min(a, b)));
