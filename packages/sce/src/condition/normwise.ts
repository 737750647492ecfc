// Condition numbers of a matrix as a whole.
import { createRandom, type DType, type NdArray } from '@ranktrain/core';
import {
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { allocate, maxAbs, norm2, promote, widthOf } from '@ranktrain/core/ndarray';
import { storedValues } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import {
  asSparse,
  checkCoefficient,
  frobeniusNorm,
  magnitudes,
  type Matrix,
  unitColumns,
} from '../matrix.js';
import { type AnySolver, CheckedSolver, directSolver } from './inverses/inverse.js';
import { type Sampled, type SamplingOptions, samplingOptions, visitSample } from './sampling.js';

/** Hager's iteration mostly ends after two or three steps, so this only bounds the cost. */
const mostIterations = 5;

/** Columns that are solved for at once, which shares the passes over a factor. */
const blockWidth = 32;
/** Fewer, in a run that must stop or report between them. */
const watchedWidth = 4;

/** A matrix, which is factored once; a matrix with a solver; or a solver with just a size and a norm. */
export type NormwiseProblem =
  | Matrix
  | { readonly matrix: Matrix; readonly solver?: AnySolver }
  | {
      readonly size: number;
      readonly norm: number;
      readonly solver: AnySolver;
      readonly dtype?: DType;
    };

/** A condition number ‖A‖‖A⁻¹‖. */
export interface NormwiseCondition extends Pick<Sampled, 'likelyUnderestimate' | 'warnings'> {
  /** The estimate of the condition number. */
  readonly condition: number;
  /** The estimate of ‖A⁻¹‖. */
  readonly inverseNorm: number;
}

function prepare(
  problem: NormwiseProblem,
  normOf: (a: Matrix) => number,
): { n: number; norm: number; solver: CheckedSolver; dtype: DType } {
  const given: unknown = problem;
  if (!isRecord(given)) throw invalid('problem', 'a matrix, or an object with a solver', given);
  if ('shape' in problem) return prepare({ matrix: problem }, normOf);
  if ('matrix' in problem) {
    checkOptions(problem, ['matrix', 'solver'], 'field');
    const { matrix, solver } = problem;
    checkCoefficient('matrix', matrix);
    return {
      n: matrix.shape[0],
      norm: normOf(matrix),
      solver: new CheckedSolver(solver ?? directSolver(matrix)),
      dtype: matrix.dtype ?? 'float64',
    };
  }
  checkOptions(problem, ['size', 'norm', 'solver', 'dtype'], 'field');
  const { size, norm, solver, dtype = 'float64' } = problem;
  return {
    n: checkInteger('size', size, 1),
    norm: checkPositive('norm', norm),
    solver: new CheckedSolver(solver),
    dtype,
  };
}

function conclude(norm: number, inverseNorm: number, solver: CheckedSolver): NormwiseCondition {
  const [condition, caveats] = [norm * inverseNorm, solver.caveats];
  if (condition * Number.EPSILON >= 1) {
    caveats.warnings.push(
      'the condition number is past 1/ε: unless the matrix is only badly scaled, it is singular to working precision',
    );
  }
  return { condition, inverseNorm, ...caveats };
}

/** Cuts `count` columns into the runs that are solved for at once. */
function blocksOf(count: number, width = blockWidth): number[][] {
  return range(0, Math.ceil(count / width)).map((k) => [
    k * width,
    Math.min(count, (k + 1) * width),
  ]);
}

/**
 * Estimates ‖A‖_F‖A⁻¹‖_F from one solve for each sample. The confidence is that of a matrix with one
 * dominant small singular value, where the estimate is unbiased. With many alike it varies less,
 * but is high by up to 25% for one sample, and 13% for two.
 *
 * @see Laub and Xia (2008), Algorithm 2.
 * @example
 * frobeniusCondition(A, { probability: 0.999, factor: 2 }).condition;
 */
export function frobeniusCondition(
  problem: NormwiseProblem,
  options: SamplingOptions = {},
): NormwiseCondition & Sampled {
  checkOptions(options, samplingOptions);
  const { n, norm, solver, dtype } = prepare(problem, frobeniusNorm);
  const lengths: number[] = [];
  const watched = options.maxSeconds ?? options.signal ?? options.onProgress;
  const { scale, ...sample } = visitSample(
    n,
    options,
    watched === undefined ? blockWidth : watchedWidth,
    (Z) => lengths.push(norm2(solver.solveColumns(promote(Z, dtype)).data)),
  );
  return { ...conclude(norm, scale * norm2(lengths), solver), ...sample };
}

/** Options of {@link oneNormCondition}. */
export interface OneNormOptions {
  /** The vectors that are improved together; more are more reliable, and n/4 make it exact. @defaultValue 2 */
  readonly columns?: number;
  /** The same seed gives the same bits. @defaultValue 1 */
  readonly seed?: number;
}

function oneNorm(a: Matrix): number {
  const A = asSparse(a);
  const sums = new Float64Array(A.shape[1]);
  magnitudes(storedValues(A)).forEach((size, p) => (sums[A.columns[p]] += size));
  return maxAbs(sums);
}

function largestColumnSum(Y: NdArray): number {
  const sums = new Float64Array(Y.shape[1]);
  magnitudes(Y).forEach((size, at) => (sums[at % sums.length] += size));
  return maxAbs(sums);
}

/** Each entry divided by its magnitude, with 1 for 0. */
function signsOf(Y: NdArray): NdArray {
  const [sizes, w] = [magnitudes(Y), widthOf(Y)];
  const sign = (value: number, at: number): number =>
    sizes[at >> (w - 1)] > 0 ? value / sizes[at >> (w - 1)] : 1 - (at % w);
  return { ...Y, data: Y.data.map(sign) };
}

/**
 * Estimates ‖A‖₁‖A⁻¹‖₁ by the block form of Hager's method, in about four solves for each column.
 * It is a lower bound, often exact and seldom short by more than a factor 3.
 *
 * @see Higham and Tisseur, SIAM J. Matrix Anal. Appl. 21 (2000).
 * @example
 * oneNormCondition(fromBands(100, { [-1]: -1, 0: 2, 1: -1 })).condition;
 */
export function oneNormCondition(
  problem: NormwiseProblem,
  options: OneNormOptions = {},
): NormwiseCondition {
  checkOptions(options, ['columns', 'seed']);
  const [t, random] = [
    checkInteger('columns', options.columns ?? 2, 1),
    createRandom(options.seed, 'one-norm'),
  ];
  const { n, norm, solver, dtype } = prepare(problem, oneNorm);
  const solve = (X: NdArray): NdArray => solver.solveColumns(promote(X, dtype));
  if (n <= 4 * t) {
    const sums = blocksOf(n).map(([first, end]) =>
      largestColumnSum(solve(unitColumns(n, range(first, end)))),
    );
    return conclude(norm, maxAbs(sums), solver);
  }

  // 1. Start from the constant vector and random signs, all of norm 1.
  let X = allocate([n, t]);
  X.data.forEach((_, at) => (X.data[at] = (at % t === 0 || random.uniform() < 0.5 ? 1 : -1) / n));
  const visited = new Set<number>();
  let best = 0;
  for (let iteration = 0; ; iteration++) {
    const Y = solve(X);
    const estimate = largestColumnSum(Y);
    if (iteration > 1 && estimate <= best) break;
    best = Math.max(best, estimate);
    if (iteration === mostIterations) break;

    // 2. The subgradients bound every column's norm from below; move to the most promising.
    const [Z, lowerBounds] = [solver.solveColumns(signsOf(Y), true), new Float64Array(n)];
    magnitudes(Z).forEach(
      (size, at) =>
        (lowerBounds[Math.floor(at / t)] = Math.max(lowerBounds[Math.floor(at / t)], size)),
    );
    const ranked = range(0, n).sort((i, j) => lowerBounds[j] - lowerBounds[i]);
    if (ranked.slice(0, t).every((j) => visited.has(j))) break;
    const next = ranked
      .slice(0, visited.size + t)
      .filter((j) => !visited.has(j))
      .slice(0, t);
    if (next.length < t) break;
    for (const j of next) visited.add(j);
    X = unitColumns(n, next);
  }
  return conclude(norm, best, solver);
}
