import type { DType, Outcome, Promoted } from '@ranktrain/core';
import { checkChoice, checkOptions, commonType, invalid, Run } from '@ranktrain/core/internal';
import type { TensorTrain } from '../format/train.js';
import { checkOperand, checkSquareOperator, type TrainOperator } from '../operators/operator.js';
import { defaultMaxRank, type SweepControls, sweepControls } from '../sweep/alternate.js';
import { solveAlternating, type Solved } from './alternating.js';
import { solveWithRounding } from './krylov.js';
import type { LocalOptions } from './local.js';
import { prepareMatrix } from './system.js';

/** Options of {@link solve}. By default `tolerance` is 1e-8, `maxRank` 512 and `maxIterations` 100. */
export interface SolveOptions extends SweepControls, LocalOptions {
  /**
   * `'als'` keeps the ranks of `start`, or else `maxRank`. `'cg'` and `'gmres'` iterate on
   * whole trains with rounding, and suit well-conditioned operators. @defaultValue 'amen'
   */
  readonly method?: 'amen' | 'mals' | 'als' | 'cg' | 'gmres';
  /** A first guess. */
  readonly start?: TensorTrain;
  /** For `'cg'` and `'gmres'`: an approximation of A⁻¹, a function that applies one, or a registered name. */
  readonly precondition?: string | TrainOperator | ((r: TensorTrain) => TensorTrain);
}

/** The solution of a linear system. Its `error` is the true ‖b − Ax‖ / ‖b‖. */
export interface Solution<D extends DType = DType> extends Outcome {
  /** The iterate of least residual. */
  readonly solution: TensorTrain<D>;
}

/** The run of a linear solve, once the options that all methods share are checked. */
export function startSolve(
  options: Omit<SolveOptions, 'start'> & { readonly start?: unknown },
): Run {
  const { method, start, maxRank } = options;
  if (method === 'als' && start === undefined && !Number.isFinite(maxRank)) {
    throw invalid('maxRank', "the rank at which 'als' is to work, or else a start", maxRank);
  }
  const maxIterations = method === 'cg' || method === 'gmres' ? 1000 : 100;
  return new Run(options, { tolerance: 1e-8, maxRank: defaultMaxRank, maxIterations });
}

/**
 * Solves Ax = b for a square A, to a true relative residual of `tolerance`. Ranks adapt.
 * A pass costs O(d(nRr³ + n²R²r²)) for each local step, and less for sparse cores.
 *
 * @throws RanktrainError naming the mode and both sizes, if shapes do not fit.
 * @see Dolgov and Savostyanov (2014), doi:10.1137/140953289.
 * @example
 * const { solution, status, error } = solve(kroneckerSum([A, A, A]), ones([n, n, n]));
 */
export function solve<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  b: TensorTrain<B>,
  options: SolveOptions = {},
): Solution<Promoted<A, B>> {
  checkOptions(options, [
    ...sweepControls,
    'method',
    'start',
    'solver',
    'preconditioner',
    'precondition',
  ]);
  checkSquareOperator('A', A);
  const { start } = options;
  checkOperand('b', b, A.rowShape);
  const dtype = commonType(A, b);
  if (start !== undefined) checkOperand('start', start, A.columnShape, dtype);
  const method = checkChoice('method', options.method ?? 'amen', [
    'amen',
    'mals',
    'als',
    'cg',
    'gmres',
  ]);
  const onTrains = method === 'cg' || method === 'gmres';
  for (const name of onTrains
    ? (['solver', 'preconditioner'] as const)
    : (['precondition'] as const)) {
    if (options[name] !== undefined)
      throw invalid(name, `nothing, with the method '${method}'`, options[name]);
  }
  const run = startSolve(options);
  const { solutions, status, error }: Solved = onTrains
    ? solveWithRounding(A, b, method, options, run)
    : solveAlternating(
        prepareMatrix([{ row: 0, column: 0, operator: A }], 1, dtype),
        [b],
        start && [start],
        method,
        options,
        run,
      );
  return { solution: solutions[0] as TensorTrain<Promoted<A, B>>, ...run.finish(status, error) };
}
