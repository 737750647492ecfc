// Batches of any type of point and value.
import type { RanktrainError } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { type Algorithm, type Batch, failedRun } from './batch.js';
import type { Budget } from './budget.js';

/** What came of one run. The `error` of a failed one has its `point`, and what was thrown as its `cause`. */
export type RunResult<Value> =
  | { readonly ok: true; readonly value: Value }
  | { readonly ok: false; readonly error: RanktrainError };

/** A user's function, with the budget that it draws on. */
export interface ListSource<Point, Value> {
  readonly f: (point: Point) => Value | PromiseLike<Value>;
  /** Names a point in a message. */
  readonly place: (point: Point) => string;
  readonly budget: Budget;
}

export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as { then?: unknown } | undefined)?.then === 'function';

/** The value of a run. A failure is thrown. */
export function valueOf<Value>(result: RunResult<Value>): Value {
  if (result.ok) return result.value;
  throw result.error;
}

/** Runs `points`, and hands each result to `store` as it comes. If that throws, the batch stops. */
export function* runEach<Point, Value>(
  { f, place, budget }: ListSource<Point, Value>,
  points: readonly Point[],
  store: (p: number, result: RunResult<Value>) => void,
): Algorithm<void, Point> {
  budget.admit(points.length);
  if (points.length === 0) return;
  const batch: Batch<Point> = {
    size: points.length,
    signal: budget.signal,
    seconds: budget.seconds,
    begin(p) {
      budget.charge();
      return points[p];
    },
    call: (point) => f(point),
    succeed(p, value) {
      if (isPromise(value)) {
        const expected = 'a value (promises need the Async function)';
        throw invalid(place(points[p]), expected, value, 'model-failed');
      }
      store(p, { ok: true, value: value as Value });
    },
    fail: (p, cause) =>
      store(p, { ok: false, error: failedRun(place(points[p]), points[p], cause) }),
  };
  yield batch;
}

/** The values at `points`, uncached. A failure stops the batch. */
export function* valuesAt<Point, Value>(
  source: ListSource<Point, Value>,
  points: readonly Point[],
): Algorithm<Value[], Point> {
  const values = new Array<Value>(points.length);
  yield* runEach(source, points, (p, result) => (values[p] = valueOf(result)));
  return values;
}
