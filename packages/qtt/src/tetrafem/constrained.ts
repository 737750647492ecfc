import type { Status } from '@ranktrain/core';
import {
  addOperators,
  diagonalOf,
  identityOperator,
  mean,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  scaleOperator,
  solve,
  type SolveOptions,
} from '@ranktrain/tt';
import { composition, image } from '../cores/product.js';

/** The outcome of many solves: the worst of each kind. */
export class SolveTracker {
  status: Status = 'converged';
  error = 0;
  readonly warnings = new Set<string>();
}

/**
 * Solves on the continuous functions that a projector F keeps, from a load that is given patch by patch.
 *
 * The stitched system is FAF + c(I − F): the rows of a node's copies are summed, and a penalty ties the
 * copies together. Summing the columns too keeps it symmetric, so that AMEn is sure to descend.
 */
export function constrainedSolver(
  A: RealOperator,
  F: RealOperator,
  options: SolveOptions & { tolerance: number },
  tracker: SolveTracker,
  extra: RealOperator[] = [],
): (load: RealTrain, start?: RealTrain) => RealTrain {
  const compress = (B: RealOperator): RealOperator =>
    roundOperator(B, { tolerance: 1e-13 }).operator;
  const c = mean(diagonalOf(A));
  const stitched = compress(
    addOperators(
      composition(F, composition(A, F, 3e-14), 3e-14),
      scaleOperator(identityOperator(A.rowShape), c),
      scaleOperator(F, -c),
      ...extra,
    ),
  );
  return (load, start) => {
    const b = image(
      F,
      round(load, { tolerance: options.tolerance / 100 }).train,
      options.tolerance / 10,
    );
    const { solution, status, error, warnings } = solve(stitched, b, { ...options, start });
    tracker.error = Math.max(tracker.error, error);
    if (status !== 'converged') tracker.status = status;
    for (const warning of warnings) tracker.warnings.add(warning);
    return solution;
  };
}
