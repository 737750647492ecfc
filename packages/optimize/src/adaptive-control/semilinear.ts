import type { Outcome, Status } from '@ranktrain/core';
import { checkOptions, iterationControls } from '@ranktrain/core/authoring';
import { maxRankOf } from '@ranktrain/tt/internal';
import { PulsingRun } from '../common/interruption.js';
import { checkEquation, type SemilinearProblem } from './problem.js';
import { stateEquation } from './state/equation.js';
import { estimate } from './state/estimator.js';
import { type TrainField, trainFieldOf } from './state/fields.js';
import { isUsable, relativeResidual, solveEquation } from './state/newton.js';
import { partsOf } from './state/parts.js';
import {
  Adaptivity,
  type AdaptivityOptions,
  adaptivityOptions,
  type Discretization,
} from './state/refinement.js';

/** Its `error` is the dual norm of the discrete residual, over the solution's energy norm. */
export interface SemilinearSolution extends Outcome, Discretization, TrainField {}

/**
 * Solves a semilinear equation with random data as a tensor train, by Newton's method and AMEn, and
 * refines whichever of mesh, degrees and ranks leaves the largest error.
 *
 * By default `tolerance` is 1e-4, and `maxIterations`, which counts solves, is 200.
 *
 * @example
 * solveSemilinear({ mesh, coefficient: { mean: 1, modes }, nonlinearity: Math.sinh, source: 10 });
 */
export function solveSemilinear(
  problem: SemilinearProblem,
  options: AdaptivityOptions = {},
): SemilinearSolution {
  checkOptions(options, [...iterationControls, ...adaptivityOptions]);
  const run = new PulsingRun(options, { tolerance: 1e-4, maxRank: 200, maxIterations: 200 });
  const adaptivity = new Adaptivity(checkEquation(problem), problem.mesh, options, run);
  // The tolerance is met only in the last space, since it is paid for in ranks.
  let [{ space }, last] = [adaptivity, !adaptivity.adapts];
  for (let x = space.zero; ;) {
    const accuracy = last
      ? Math.min(run.tolerance, adaptivity.adapts ? adaptivity.accuracy : 1)
      : adaptivity.accuracy;
    const solved = solveEquation(stateEquation(space, [], run), x, accuracy, run);
    const [estimated, error] = [estimate(solved, run), relativeResidual(solved)];
    const errors = [partsOf(estimated)];
    run.record({ error, rank: maxRankOf(solved.x) });

    const limited = solved.status !== 'converged';
    if (limited && isUsable(solved)) adaptivity.exhaustRanks();
    const rough = !limited && error > run.tolerance;
    const stop = isUsable(solved) ? run.exhaustion() : solved.status;
    last = stop !== undefined || !adaptivity.refine(errors);
    if (last && (stop || !rough)) {
      const unknown = adaptivity.adapts && Number.isNaN(estimated.sources.total);
      const status: Status =
        stop && (rough || unknown || adaptivity.wants(errors)) ? stop : solved.status;
      const end = adaptivity.conclude(status, space, errors);
      return {
        ...run.finish(end.status, error),
        ...end,
        ...trainFieldOf(space, solved.x, estimated),
      };
    }
    [x, space] = [adaptivity.space.from(space)(solved.x), adaptivity.space];
  }
}
