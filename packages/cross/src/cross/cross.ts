import type { AsyncOptions, Batched } from '@ranktrain/blackbox';
import {
  drive,
  driveAsync,
  type HashedPoints,
  Oracle,
  OutputReader,
  type Source,
  type Steps,
} from '@ranktrain/blackbox/internal';
import type { Complex, Controls, DType, Status } from '@ranktrain/core';
import {
  allControls,
  checkChoice,
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  checkShape,
  isRecord,
  Run,
} from '@ranktrain/core/authoring';
import type { TensorTrain, TrainResult } from '@ranktrain/tt';
import {
  absorbRight,
  assemble,
  checkIndex,
  rightUnfolding,
  checkSameShape,
  checkTrain,
} from '@ranktrain/tt/internal';
import { adaptiveCross, type Growth } from './algorithm.js';
import { type CrossMethod, crossMethods } from './variants.js';

/** Options of {@link cross}. By default the tolerance is 1e-10, with at most 10⁷ evaluations. */
export interface CrossOptions extends Controls {
  /** Indices where the function is known to matter, such as near a narrow peak. */
  readonly hints?: readonly ArrayLike<number>[];
  /** How ranks grow between checks. @defaultValue 'auto' */
  readonly method?: CrossMethod;
  /** A train like the function, such as an earlier result, whose pivots the first sweep takes. */
  readonly start?: TensorTrain;
  /** Fresh points on which the tolerance must be met. @defaultValue 1000, or a fifth of `maxEvaluations` if less */
  readonly probes?: number;
}

/** What a cross found. `error` is an estimate from fresh points. */
export interface CrossResult<D extends DType = DType> extends TrainResult<D> {
  /** Calls of the function, checks included. No index is asked for twice. */
  readonly evaluations: number;
  /** The points at which trains were compared with the function. */
  readonly probes: number;
}

/** A function of an index, or of a batch of them. A list of values adds a last mode to the train. */
export type GridFunction<Value, Flat, D extends DType> =
  ((index: Int32Array) => Value) | Batched<Int32Array, Flat, D>;

/** One real value, or a list of them. */
export type RealValue = number | ArrayLike<number>;

/** One complex value, or a list of them. */
export type ComplexValue = Complex | readonly Complex[];

/** Fresh points after each iteration: enough to supply pivots, and few beside a sweep. */
const probesPerSweep = 96;
/** Searches for the largest error before convergence; each costs a fibre in every mode. */
const localSearches = 2;
/** Iterations without progress before giving up, as the error may pause while ranks grow. */
const patience = 6;
/** Grid functions are mostly cheap and of higher rank, so fewer iterations are worth more evaluations in each. */
const bold: Growth = { firstRank: 4, margin: 20, slack: 4 };

const advice: Partial<Record<Status, string>> = {
  'only-zeros':
    'Every value seen was zero. If the function is not, give hints to where it matters.',
  'max-rank': 'maxRank kept the error above the tolerance.',
  stalled:
    'The error stopped falling. The function may be noisy, or not of low rank in this order of modes.',
};

function prepare(
  f: Source<Int32Array>['f'],
  shape: readonly number[],
  options: CrossOptions,
): [Steps<Int32Array, CrossResult>, Source<Int32Array>, Oracle<Int32Array>] {
  checkShape('shape', shape);
  if (isRecord(f)) {
    checkOptions(f, ['batch', 'outputs', 'dtype'], 'field');
    checkInteger('f.outputs', f.outputs ?? 1, 1);
    checkChoice('f.dtype', f.dtype ?? 'float64', ['float64', 'complex128']);
  }
  checkFunction(isRecord(f) ? 'f.batch' : 'f', isRecord(f) ? f.batch : f);
  const { hints = [], start } = options;
  const method = checkChoice('method', options.method ?? 'auto', crossMethods);
  if (start) {
    checkTrain('start', start);
    checkSameShape(
      start.shape.slice(0, start.shape.length === shape.length + 1 ? -1 : undefined),
      shape,
      ['start', 'shape'],
    );
  }
  checkList('hints', hints);
  hints.forEach((hint, i) => checkIndex(`hints[${i}]`, hint, shape));

  const run = new Run(options, { tolerance: 1e-10, maxEvaluations: 1e7, maxIterations: 100 });
  const probes = checkInteger(
    'probes',
    options.probes ?? Math.min(1000, Math.ceil(run.maxEvaluations / 5)),
    1,
  );
  const oracle = new Oracle<Int32Array>(shape.length, run);
  const reader = new OutputReader('complex');
  const problem = {
    shape,
    ask: (indices: Int32Array) => oracle.ask(indices),
    askHashed: (indices: HashedPoints<Int32Array>) => oracle.askHashed(indices),
    hints: hints.map((hint) => Int32Array.from(hint)),
    laws: shape.map((n) => new Float64Array(n).fill(1 / n)),
  };

  function* steps(): Steps<Int32Array, CrossResult> {
    const effort = {
      probesPerSweep: Math.min(probes, probesPerSweep),
      probes,
      climbs: localSearches,
      patience,
    };
    const result = yield* adaptiveCross(problem, run, effort, () => oracle.evaluations, {
      method,
      start,
      growth: bold,
    });
    const { cores } = result.train;
    const [last, outputs] = cores.slice(-2);
    const train =
      reader.kind === 'list'
        ? result.train
        : assemble([...cores.slice(0, -2), absorbRight(last, rightUnfolding(outputs))]);
    const warning = advice[result.status];
    return {
      ...result,
      train,
      evaluations: oracle.evaluations,
      warnings: warning ? [warning] : [],
    };
  }
  return [steps(), { f, reader, place: (index) => `f(${index.join(', ')})` }, oracle];
}

const crossOptions = [...allControls, 'hints', 'probes', 'method', 'start'];

/**
 * A train for the tensor with entries f(index), from about dnr² of them. Ranks adapt by themselves.
 *
 * The status is `'converged'` once fresh random points, and climbs of the error from the worst
 * of them, show the tolerance met. No such check can rule out a needle: give `hints` for those.
 *
 * @throws RanktrainError naming the index, if `f` throws or returns something that is not finite.
 * @example
 * const { train } = cross((i) => 1 / (1 + i[0] + i[1] + i[2]), [50, 50, 50]);
 */
export function cross(
  f: GridFunction<RealValue, ArrayLike<number>, 'float64'>,
  shape: readonly number[],
  options?: CrossOptions,
): CrossResult<'float64'>;
/** The same for a complex function. */
export function cross(
  f: GridFunction<ComplexValue, ArrayLike<number>, 'complex128'>,
  shape: readonly number[],
  options?: CrossOptions,
): CrossResult<'complex128'>;
export function cross(
  f: Source<Int32Array>['f'],
  shape: readonly number[],
  options: CrossOptions = {},
): CrossResult {
  checkOptions(options, crossOptions);
  return drive(...prepare(f, shape, options));
}

/** A value, or a promise of it. */
export type Awaitable<T> = T | PromiseLike<T>;

/**
 * {@link cross} for a function that may return promises. It gives the same bits, whatever the concurrency.
 *
 * @example
 * const { train } = await crossAsync(async ([i, j]) => i + j, [20, 20]);
 * entry(train, [3, 4]); // 7
 */
export function crossAsync(
  f: GridFunction<Awaitable<RealValue>, Awaitable<ArrayLike<number>>, 'float64'>,
  shape: readonly number[],
  options?: CrossOptions & AsyncOptions,
): Promise<CrossResult<'float64'>>;
/** The same for a complex function. */
export function crossAsync(
  f: GridFunction<Awaitable<ComplexValue>, Awaitable<ArrayLike<number>>, 'complex128'>,
  shape: readonly number[],
  options?: CrossOptions & AsyncOptions,
): Promise<CrossResult<'complex128'>>;
export async function crossAsync(
  f: Source<Int32Array>['f'],
  shape: readonly number[],
  options: CrossOptions & AsyncOptions = {},
): Promise<CrossResult> {
  checkOptions(options, [...crossOptions, 'concurrency']);
  return driveAsync(...prepare(f, shape, options), options);
}
