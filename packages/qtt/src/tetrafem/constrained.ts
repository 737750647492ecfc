import type { Outcome, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint, sharedControls } from '@ranktrain/core/internal';
import {
  addOperators,
  diagonalOf,
  identityOperator,
  mean,
  type RealOperator,
  type RealTrain,
  roundOperator,
  scaleOperator,
  type TensorTrain,
} from '@ranktrain/tt';
import { prepareMatrix, solveAlternating, startSolve } from '@ranktrain/tt/internal';
import { composition } from '../cores/product.js';

/** The outcome of many solves: the worst of each kind. */
export class SolveTracker {
  status: Status = 'converged';
  error = 0;
  readonly warnings = new Set<string>();
}

/** Products of operators drop only rounding noise. */
const productAccuracy = 3e-14;

/**
 * A on the continuous functions that a projector F keeps.
 *
 * The stitched system is FAF + c(I − F): the rows of a node's copies are summed, and a penalty ties the
 * copies together. Summing the columns too keeps it symmetric, so that AMEn is sure to descend.
 */
export function stitched(
  A: RealOperator,
  F: RealOperator,
  run: Run,
  extra: RealOperator[] = [],
): RealOperator {
  const c = mean(diagonalOf(A));
  const inner = composition(A, F, productAccuracy, run);
  const terms = [
    composition(F, inner, productAccuracy, run),
    scaleOperator(identityOperator(A.rowShape), c),
    scaleOperator(F, -c),
  ];
  checkpoint(run);
  return roundOperator(addOperators(...terms, ...extra), { tolerance: 1e-13 }).operator;
}

/** AMEn for any number of loads, each with its own tolerance. A residual counts by `share`, if its load is a small part of a field. */
export function amenSolver(
  A: RealOperator,
  tracker: SolveTracker,
  run: Run,
): (b: RealTrain, tolerance: number, start?: RealTrain, share?: number) => RealTrain {
  const prepared = prepareMatrix([{ row: 0, column: 0, operator: A }], 1, 'float64');
  const maxRank = run.maxRank < Infinity ? run.maxRank : undefined;
  return (b, tolerance, start, share = 1) => {
    const passes = (
      from?: TensorTrain[],
      maxIterations?: number,
    ): { solutions: TensorTrain[] } & Outcome => {
      const own = startSolve({ ...sharedControls(run), tolerance, maxRank, maxIterations });
      const { solutions, status, error } = solveAlternating(prepared, [b], from, 'amen', {}, own);
      checkpoint(run);
      return { solutions, ...own.finish(status, error) };
    };
    // From a good start one pass is enough, and stopping there spares the pass that only truncates.
    const quick = start && passes([start], 1);
    const { solutions, status, error, warnings } =
      quick?.status === 'converged' ? quick : passes(quick?.solutions);
    tracker.error = Math.max(tracker.error, share * error);
    if (status !== 'converged') tracker.status = status;
    for (const warning of warnings) tracker.warnings.add(warning);
    return solutions[0] as RealTrain;
  };
}
