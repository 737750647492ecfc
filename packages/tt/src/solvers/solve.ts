import type { DType, Outcome, Promoted } from '@ranktrain/core';
import { checkFunction, checkOptions, isRecord } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import { commonType } from '@ranktrain/core/ndarray';
import { subtract } from '../algebra/arithmetic.js';
import { logNorm } from '../algebra/orthogonalize.js';
import { promoteTrain, type TensorTrain } from '../format/train.js';
import { checkOperand, checkSquareOperator, type TrainOperator } from '../operators/operator.js';
import { apply } from '../operators/products.js';
import { sweepControls } from '../sweep/alternate.js';
import { startSolve, type TrainSolver, trainSolversPlugin } from './methods.js';
import type { TrainSolverOptions } from './options.js';

/** Options of {@link solve}. By default `tolerance` is 1e-8, `maxRank` 512 and `maxIterations` 100. */
export interface SolveOptions extends TrainSolverOptions {
  /**
   * `'amen'`, `'mals'`, `'als'`, `'cg'`, `'gmres'`, or a plug-in. `'als'` keeps the ranks of `start`,
   * or else `maxRank`. `'cg'` and `'gmres'` iterate on whole trains with rounding, and suit
   * well-conditioned operators. @defaultValue 'amen'
   */
  readonly method?: string | TrainSolver;
}

/** The solution of a linear system. Its `error` is the true ‖b − Ax‖ / ‖b‖. */
export interface Solution<D extends DType = DType> extends Outcome {
  /** The iterate of least residual. */
  readonly solution: TensorTrain<D>;
}

/** A plug-in's result, with the true residual in place of its own word. */
function verified(
  A: TrainOperator,
  b: TensorTrain,
  found: ReturnType<TrainSolver>,
  tolerance: number,
): Solution {
  const dtype = commonType(A, b);
  checkOperand('method(A, b).solution', isRecord(found) ? found.solution : found, b.shape, dtype);
  const { solution, status = 'stalled', history = [], warnings = [] } = found;
  const missed = logNorm(subtract(b, apply(A, solution)));
  const error = missed === -Infinity ? 0 : Math.exp(missed - logNorm(b));
  return {
    solution: promoteTrain(solution, dtype),
    status: error <= tolerance ? 'converged' : status === 'converged' ? 'stalled' : status,
    error,
    iterations: found.iterations ?? history.length,
    history,
    warnings,
  };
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
  const { method = 'amen', ...settings } = options;
  checkOperand('b', b, A.rowShape);
  if (settings.start !== undefined)
    checkOperand('start', settings.start, A.columnShape, commonType(A, b));
  const solver = resolve('trainSolvers', method, trainSolversPlugin);
  checkFunction('method', solver);
  const { tolerance } = startSolve(settings);
  const found = solver(A, b, { ...settings, tolerance });
  const isOurs = Object.values(trainSolversPlugin.trainSolvers).includes(solver);
  return (isOurs ? found : verified(A, b, found, tolerance)) as Solution<Promoted<A, B>>;
}
