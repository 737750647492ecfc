// The user's solver behind the black-box driver, which supplies concurrency and interruption.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import { Budget, isPromise, type ListSource, valuesAt } from '@ranktrain/blackbox/internal';
import { RanktrainError, type Status } from '@ranktrain/core';
import {
  checkFunction,
  checkOptions,
  invalid,
  isRecord,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import type { Awaitable } from '@ranktrain/cross';
import { showPoint } from '@ranktrain/fem/internal';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { Box } from '../../common/bounds.js';
import type { SolvedState } from '../problem.js';
import { readVector, type Setting } from './setting.js';

/** A checked {@link SolvedState}. */
export interface Solution {
  readonly state: Float64Array;
  readonly adjoint?: (load: Float64Array) => Awaitable<Float64Array>;
  readonly tangent?: (direction: Float64Array) => Float64Array;
  readonly curvature?: (direction: Float64Array, load: Float64Array) => Float64Array;
}

export type Linearized = Solution & Required<Pick<Solution, 'adjoint'>>;

/** What to keep of a solution, which may hold a whole factorisation. */
export type Reducer<Given, T> = (solution: Given, ξ: Float64Array) => Awaitable<T>;

/** Anything that gives states: the user's solver, or a surrogate of it. */
export interface Model {
  states<T>(u: Float64Array, points: Float64Array[], reducer: Reducer<Solution, T>): Algorithm<T[]>;
  linearized<T>(
    u: Float64Array,
    points: Float64Array[],
    reducer: Reducer<Linearized, T>,
  ): Algorithm<T[]>;
}

/** `next(value)`, at once unless the value is a promise. */
export const whenReady = <A, B>(
  value: Awaitable<A>,
  next: (value: A) => Awaitable<B>,
): Awaitable<B> => (isPromise(value) ? value.then(next) : next(value));

/** A result that a Krylov method cannot wait for. */
export function atOnce<T>(value: Awaitable<T>): T {
  if (isPromise(value)) throw invalid('adjoint', 'numbers, as there is a tangent', value);
  return value;
}

/** Whether a solve failed, as opposed to the problem being stated wrongly. */
export const isFailure = (thrown: unknown): thrown is RanktrainError =>
  thrown instanceof RanktrainError && thrown.code === 'model-failed';

/** The status that a failed solve or an interruption leaves. Anything else is thrown on. */
export function statusAfter(thrown: unknown, solver: StateSolver): Status {
  // A solver that has never worked is bad input.
  if (!isFailure(thrown) || !solver.hasWorked) return statusOf(thrown);
  solver.budget.run.warn(`${thrown.message}.`);
  return 'diverged';
}

/** The control after a small relative step within the bounds, in each entry that is not fixed. */
export function neighbours(
  { lower, upper }: Box,
  u: Float64Array,
  step: number,
): { i: number; moved: Float64Array }[] {
  const largest = maxAbs(u) || 1;
  return range(0, u.length)
    .filter((i) => lower[i] < upper[i])
    .map((i) => {
      const width = upper[i] - lower[i];
      // Bounds may be far wider than the control ever gets.
      const size = Math.max(Math.abs(u[i]), 0.1 * (width <= 1e3 * largest ? width : largest));
      const h = Math.min(step * size, width / 2);
      return { i, moved: u.with(i, u[i] + h <= upper[i] ? u[i] + h : u[i] - h) };
    });
}

/** One call of the solver. */
interface Job<T> {
  readonly u: Float64Array;
  readonly ξ: Float64Array;
  readonly guess?: Float64Array;
  readonly reducer: Reducer<Solution, T>;
}

export class StateSolver implements Model {
  readonly budget: Budget;
  adjoints = 0;
  tangents = 0;
  hasWorked = false;
  /** Whether the solver gives its own curvature. */
  curved = false;
  /** The latest mean state. */
  guess?: Float64Array;
  private size?: number;

  private readonly setting: Setting;
  private readonly step: number;

  constructor(setting: Setting, run: Run, step = 1e-6) {
    [this.setting, this.step, this.budget] = [setting, step, new Budget(run)];
  }

  states<T>(
    u: Float64Array,
    points: Float64Array[],
    reducer: Reducer<Solution, T>,
  ): Algorithm<T[]> {
    return this.perform(points.map((ξ) => ({ u, ξ, guess: this.guess, reducer })));
  }

  *linearized<T>(
    u: Float64Array,
    points: Float64Array[],
    reducer: Reducer<Linearized, T>,
  ): Algorithm<T[]> {
    const found = yield* this.states<{ done: T } | Solution>(u, points, (solution, ξ) =>
      solution.adjoint
        ? whenReady(reducer(solution as Linearized, ξ), (done) => ({ done }))
        : solution,
    );
    const results: T[] = [];
    for (const [p, one] of found.entries()) {
      if ('done' in one) results.push(one.done);
      else
        results.push(
          atOnce(reducer(yield* this.byDifferences(u, points[p], one.state), points[p])),
        );
    }
    return results;
  }

  private *perform<T>(jobs: readonly Job<T>[]): Algorithm<T[]> {
    const { solve } = this.setting.problem;
    const source: ListSource<Job<T>, T> = {
      f: ({ u, ξ, guess, reducer }) =>
        whenReady(solve(u.slice(), ξ.slice(), guess?.slice()), (given) =>
          reducer(this.read(given), ξ),
        ),
      place: ({ ξ }) => `solve at the variables ${showPoint(ξ)}`,
      budget: this.budget,
    };
    try {
      const results = yield* valuesAt(source, jobs);
      this.hasWorked ||= jobs.length > 0;
      return results;
    } catch (thrown) {
      // A result of the wrong length is bad input, and no failure that a shorter step might avoid.
      const cause = isFailure(thrown) ? thrown.cause : undefined;
      if (cause instanceof RanktrainError && cause.code === 'shape-mismatch')
        throw new RanktrainError(cause.code, (thrown as Error).message);
      throw thrown;
    }
  }

  private read(given: unknown): Solution {
    const whole = isRecord(given) && !ArrayBuffer.isView(given) ? given : { state: given };
    within('its result', () =>
      checkOptions(whole, ['state', 'adjoint', 'tangent', 'curvature'], 'field'),
    );
    const state = readVector('state', whole.state, this.size);
    if (state.length === 0) throw invalid('state', 'at least one number', state);
    const [n, m] = [(this.size = state.length), this.setting.metric.length];
    for (const name of ['adjoint', 'tangent', 'curvature'] as const)
      if (name in whole && whole[name] !== undefined) checkFunction(name, whole[name]);
    const { adjoint, tangent, curvature } = whole as Partial<
      SolvedState<Awaitable<ArrayLike<number>>>
    >;
    this.curved = !!(adjoint && curvature);
    return {
      state,
      adjoint:
        adjoint &&
        ((load) => (
          this.adjoints++,
          whenReady(adjoint(load.slice()), (g) => readVector('adjoint', g, m))
        )),
      tangent: tangent && ((v) => (this.tangents++, readVector('tangent', tangent(v.slice()), n))),
      curvature:
        curvature && ((v, load) => readVector('curvature', curvature(v.slice(), load.slice()), m)),
    };
  }

  /** The dense derivative of the state, from one step in each control. */
  private *byDifferences(
    u: Float64Array,
    ξ: Float64Array,
    state: Float64Array,
  ): Algorithm<Linearized> {
    checkLength('differencing a solver without an adjoint', u.length * (u.length + state.length));
    const [n, Sᵀ] = [state.length, allocate([u.length, state.length])];
    const jobs = neighbours(this.setting.box, u, this.step).map(({ i, moved }) => {
      const reducer = ({ state: y }: Solution): void =>
        y.forEach((value, j) => (Sᵀ.data[i * n + j] = (value - state[j]) / (moved[i] - u[i])));
      return { u: moved, ξ, guess: state, reducer };
    });
    yield* this.perform(jobs);
    return {
      state,
      adjoint: (data) => times(Sᵀ, { shape: [n, 1], data }).data,
      tangent: (data) => times({ shape: [1, u.length], data }, Sᵀ).data,
    };
  }
}

/** A function that is asked for no point twice. */
export function cached<T, Point extends Float64Array | Int32Array = Float64Array>(
  f: (points: Point[]) => Algorithm<T[]>,
): (points: Point[]) => Algorithm<T[]> {
  const known = new Map<string, T>();
  return function* (points) {
    const keys = points.map(String);
    const missing = new Map(
      keys.flatMap((key, p) => (known.has(key) ? [] : [[key, points[p]] as const])),
    );
    const found = yield* f([...missing.values()]);
    [...missing.keys()].forEach((key, p) => known.set(key, found[p]));
    return keys.map((key) => known.get(key) as T);
  };
}
