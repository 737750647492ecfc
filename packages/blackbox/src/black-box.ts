import type { Controls } from '@ranktrain/core';
import { checkFunction, checkList, checkOptions, describe, Run } from '@ranktrain/core/authoring';
import type { Algorithm } from './batch.js';
import { Budget } from './budget.js';
import { type ListSource, runEach, type RunResult, valueOf } from './list.js';

/** Options of a {@link BlackBox}. Its limits hold over all algorithms that use it, and `maxSeconds` counts from its creation. */
export interface BlackBoxOptions<Point> extends Pick<
  Controls,
  'maxEvaluations' | 'maxSeconds' | 'signal'
> {
  /** Points with equal keys are run once. @defaultValue no cache */
  readonly key?: (point: Point) => string | number;
  /** Names a point in a message. @defaultValue `f(point)` */
  readonly describe?: (point: Point) => string;
}

/**
 * A costly function of any type of point and value, behind a budget and a cache. An algorithm is a
 * generator that gets its values by `yield*`, so that any driver can run it.
 *
 * @example
 * const box = new BlackBox((x) => x * x - 2, { key: (x) => x, maxEvaluations: 100 });
 * const bisect = function* (low, high) {
 *   while (high - low > 1e-9) {
 *     const middle = (low + high) / 2;
 *     const [y] = yield* box.ask([middle]);
 *     [low, high] = y < 0 ? [middle, high] : [low, middle];
 *   }
 *   return low;
 * };
 * execute(bisect(0, 2)); // 1.41421356…
 */
export class BlackBox<Point, Value> {
  private readonly source: ListSource<Point, Value>;
  private readonly key: BlackBoxOptions<Point>['key'];
  private readonly cache = new Map<string | number, RunResult<Value>>();

  constructor(
    f: (point: Point) => Value | PromiseLike<Value>,
    options: BlackBoxOptions<Point> = {},
  ) {
    checkFunction('f', f);
    checkOptions(options, ['key', 'describe', 'maxEvaluations', 'maxSeconds', 'signal']);
    const { key, describe: place = (point: Point): string => `f(${describe(point)})` } = options;
    if (key !== undefined) checkFunction('key', key);
    checkFunction('describe', place);
    this.key = key;
    this.source = { f, place, budget: new Budget(new Run(options, { tolerance: 0 })) };
  }

  /** Runs begun, failed ones included. */
  get evaluations(): number {
    return this.source.budget.evaluations;
  }

  /** Runs that `maxEvaluations` still allows. */
  get remaining(): number {
    return this.source.budget.remaining;
  }

  /**
   * The values at `points`. After a failure no further run is begun; finished ones stay in the cache.
   *
   * @throws RanktrainError for the earliest point that failed.
   * @throws Interruption if the new points do not all fit in the budget, or at a signal or deadline.
   */
  *ask(points: readonly Point[]): Algorithm<Value[], Point> {
    return (yield* this.results(points, true)).map(valueOf);
  }

  /**
   * {@link ask}, but every point is run, and a failure is returned in its place.
   *
   * @throws Interruption as `ask` does.
   */
  attempt(points: readonly Point[]): Algorithm<RunResult<Value>[], Point> {
    return this.results(points, false);
  }

  private *results(
    points: readonly Point[],
    stopAtFailure: boolean,
  ): Algorithm<RunResult<Value>[], Point> {
    checkList('points', points);
    // Without keys, each position is a point of its own, known to this batch alone.
    const cache = this.key ? this.cache : new Map<string | number, RunResult<Value>>();
    const keys = points.map((point, p) => (this.key ? this.key(point) : p));
    const missing = new Map<string | number, Point>();
    for (const [p, key] of keys.entries()) {
      const known = cache.get(key);
      if (stopAtFailure && known?.ok === false) throw known.error;
      if (!known && !missing.has(key)) missing.set(key, points[p]);
    }
    const missingKeys = [...missing.keys()];
    yield* runEach(this.source, [...missing.values()], (p, result) => {
      cache.set(missingKeys[p], result);
      if (stopAtFailure && !result.ok) throw result.error;
    });
    return keys.map((key) => cache.get(key) as RunResult<Value>);
  }
}
