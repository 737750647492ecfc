import {
  createRandom,
  type DType,
  type NdArray,
  type Outcome,
  RanktrainError,
} from '@ranktrain/core';
import { checkInteger, checkList, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { range, scaled } from '@ranktrain/linalg/ndarray';
import { add, scale } from '../algebra/arithmetic.js';
import { normalize, rightOrthogonal } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import { randomTrain, rankOne, zeros } from '../format/constructors.js';
import { assemble, promoteTrain, type TensorTrain } from '../format/train.js';
import { diagonalOf } from '../operators/algebra.js';
import { isHermitian, normalizeOperator, typicalGain } from '../operators/measures.js';
import {
  checkOperand,
  checkSquareOperator,
  type RealOperator,
  type TrainOperator,
} from '../operators/operator.js';
import { sparseCore } from '../operators/sparse-core.js';
import { extrema } from '../search/extrema.js';
import {
  alternate,
  defaultMaxRank,
  statusOf,
  type SweepControls,
  sweepControls,
} from '../sweep/alternate.js';
import { componentsOf, joinComponents } from '../sweep/components.js';
import { operatorSites } from '../sweep/site.js';
import { residualNorm } from '../lazy/norms.js';
import { EigenEquation } from './eigen-equation.js';
import type { StopReason } from '../sweep/accuracy.js';

/** The most pairs: ranks must reach the count, and local problems grow with its square. */
const largestCount = 256;

/** The rank of a random start, which is enough to overlap the low states and still cheap. */
const startingRank = 8;

/** The random part of a given start: above rounding error, but below any tolerance. */
const perturbation = 1e-12;

/** A fall of the eigenvalues within this many rounding errors shows no lower pair. */
const noiseMargin = 100;

/** Options of {@link lowestEigenpairs}. By default `tolerance` is 1e-7, `maxRank` 512 and `maxIterations` 100. */
export interface EigenOptions extends SweepControls {
  /** How many pairs, counting repeated eigenvalues; at most 256. @defaultValue 1 */
  readonly count?: number;
  /** Cores changed at a time. One site grows its ranks by the residual, and is cheaper. @defaultValue 1 */
  readonly sites?: 1 | 2;
  /** First guesses for some or all of the vectors. @defaultValue random trains */
  readonly start?: readonly TensorTrain[];
}

/** Eigenpairs. Their `error` is the true ‖AX − XΛ‖ over the largest |λ|. */
export interface Eigenpairs<D extends DType = DType> extends Outcome {
  /** Smallest first. Each is an upper bound on the true eigenvalue of its place. */
  readonly values: number[];
  /** Orthonormal. */
  readonly vectors: TensorTrain<D>[];
}

/** The state of the iteration after a pass. */
interface Iterate {
  readonly trains: NdArray[][];
  readonly values: number[];
  readonly referenceNorm: number;
  readonly vanishing: boolean;
  readonly error: number;
  readonly exact: boolean;
}

/**
 * Every coordinate vector is an eigenvector of a diagonal operator, so sweeps stop at the first local
 * minimum. A beam search does far better, and its find is the guess for such an operator.
 */
function guessIfDiagonal(A: TrainOperator): TensorTrain[] {
  const isDiagonal = A.cores
    .map(sparseCore)
    .every(({ rows, columns }) => rows.every((i, p) => i === columns[p]));
  if (!isDiagonal || A.dtype !== 'float64') return [];
  const { index } = extrema(diagonalOf(A as RealOperator)).smallest;
  return [
    rankOne(
      A.rowShape.map((n, k) => ({
        shape: [n],
        data: new Float64Array(n).fill(1, index[k], index[k] + 1),
      })),
    ),
  ];
}

/** A block train of the guesses and of random trains, right-orthogonal after its first core. */
function firstGuess(
  { columnShape: shape, dtype }: TrainOperator,
  count: number,
  given: readonly TensorTrain[],
  run: Run,
): NdArray[] {
  const rank = Math.min(run.maxRank, Math.max(startingRank, count));
  const noise = randomTrain(shape.with(0, count * shape[0]), rank, { seed: run.seed, dtype });
  if (given.length === 0) return rightOrthogonal(noise.cores).cores;
  // A trace of the random train fills the missing components, and keeps the ranks up to `count`.
  const trains = range(0, count).map((c) =>
    c < given.length
      ? normalize(promoteTrain(given[c], dtype)).cores
      : promoteTrain(zeros(shape), dtype).cores,
  );
  const guess = add(assemble(joinComponents(trains)), scale(normalize(noise), perturbation));
  return round(guess, { tolerance: 0, maxRank: run.maxRank }).train.cores;
}

/**
 * The lowest eigenpairs of a Hermitian operator, by DMRG on a block train.
 *
 * `'converged'` says that the pairs are eigenpairs to the tolerance, and that a further pass from
 * random local starts found none lower. No sweep can prove that none exists.
 *
 * @throws RanktrainError if A is not Hermitian.
 * @see White (1992), doi:10.1103/PhysRevLett.69.2863.
 * @see Dolgov, Khoromskij, Oseledets and Savostyanov (2014), doi:10.1016/j.cpc.2013.12.017.
 * @example
 * const { values, vectors } = lowestEigenpairs(H, { count: 2 });
 */
export function lowestEigenpairs<D extends DType>(
  A: TrainOperator<D>,
  options: EigenOptions = {},
): Eigenpairs<D> {
  checkOptions(options, [...sweepControls, 'count', 'sites', 'start']);
  checkSquareOperator('A', A);
  const run = new Run(options, { tolerance: 1e-7, maxRank: defaultMaxRank, maxIterations: 100 });
  const count = checkInteger(
    'count',
    options.count ?? 1,
    1,
    Math.min(largestCount, sizeOf(A.columnShape)),
  );
  const scheme = checkInteger('sites', options.sites ?? 1, 1, 2) === 1 ? 'amen' : 'mals';
  const { start = [] } = options;
  checkList('start', start);
  if (start.length > count) throw invalid('start', `at most ${count} trains`, start.length);
  start.forEach((x, c) => checkOperand(`start[${c}]`, x, A.columnShape, A.dtype));
  if (run.maxRank < count)
    throw invalid('maxRank', `at least count, which is ${count}`, run.maxRank);
  const { operator, exponent } = normalizeOperator(A);
  const gain = typicalGain(operator);
  if (!isHermitian(operator, gain)) {
    throw new RanktrainError(
      'invalid-argument',
      'A: not Hermitian; it differs from its adjoint by more than rounding error',
    );
  }

  const guess = firstGuess(A, count, start.length > 0 ? start : guessIfDiagonal(operator), run);
  const equation = new EigenEquation(
    operatorSites(operator.cores),
    gain,
    guess,
    count,
    createRandom(run.seed, 'eigen'),
  );
  const snapshot = (error: number, exact: boolean): Iterate => {
    const { sweep, values, referenceNorm, vanishing } = equation;
    return {
      ...componentsOf(sweep, count),
      values: [...values],
      referenceNorm,
      vanishing,
      error,
      exact,
    };
  };
  let last = snapshot(Infinity, false);
  const total = (): number => equation.values.reduce((sum, value) => sum + value);
  // Converged pairs need not be the lowest. So a pass that truncates also searches for lower ones.
  let beforeSearch = Infinity;
  const passes = (forcePass: boolean): StopReason =>
    alternate(equation, scheme, run, {
      forcePass,
      onPass(kind) {
        equation.useGuardVectors = kind === 'truncate';
        if (equation.useGuardVectors) beforeSearch = total();
      },
      onIterate: (error, exact) => (last = snapshot(error, exact)),
    });
  const hasFallen = (): boolean =>
    beforeSearch - total() >
    count * run.tolerance * last.referenceNorm + noiseMargin * equation.noise;

  let reason = passes(false);
  while (reason === 'converged' && hasFallen()) reason = passes(true);

  const { trains, values, referenceNorm, vanishing, exact } = last;
  const residuals = (): number[] =>
    trains.map((x, c) => residualNorm(operator.cores, x, x.with(0, scaled(x[0], values[c]))));
  if (vanishing && gain > 0)
    run.warn(
      'The eigenvalues are zero to rounding error, so the residual is relative to the size of A.',
    );
  const order = range(0, count).sort((i, j) => values[i] - values[j]);
  return {
    values: order.map((c) => timesPowerOfTwo(values[c], exponent)),
    vectors: order.map((c) => assemble(trains[c]) as TensorTrain<D>),
    ...run.finish(
      statusOf(reason, run),
      exact ? last.error : Math.hypot(...residuals()) / referenceNorm,
    ),
  };
}
