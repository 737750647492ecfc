import type { Controls, Outcome } from '@ranktrain/core';
import { checkOptions, iterationControls, Run } from '@ranktrain/core/authoring';
import { add, apply, type RealTrain, round, subtract } from '@ranktrain/tt';
import { constrainedSolver, SolveTracker } from './constrained.js';
import { domainOf } from './domain.js';
import { checked, nodalValues, type PlaneFunction } from './fields.js';
import { checkSpace, type PatchSpace } from './space.js';
import { boundaryValues, continuity } from './stitching.js';

/** −Δu = f, with given values on the whole boundary. */
export interface PoissonProblem {
  readonly space: PatchSpace;
  readonly f: PlaneFunction;
  /** @defaultValue 0 */
  readonly boundary?: PlaneFunction;
}

/**
 * Solves Su = Mf by AMEn. The tolerance, 1e-8 by default, is on the residual.
 *
 * @example
 * const space = createPatchSpace([{ corners: [[0, 0], [1, 0], [1, 1], [0, 1]] }], { bits: 5 });
 * const { solution } = solvePoisson({ space, f: 1 });
 * valuesAt(space, solution, [[0.5, 0.5]])[0]; // 0.073…
 */
export function solvePoisson(
  problem: PoissonProblem,
  options: Omit<Controls, 'maxEvaluations'> = {},
): { solution: RealTrain } & Outcome {
  checkOptions(problem, ['space', 'f', 'boundary'], 'field');
  checkOptions(options, [...iterationControls, 'maxRank', 'seed']);
  const { space, f, boundary = 0 } = problem;
  checkSpace(space);
  const run = new Run(options, { tolerance: 1e-8 });
  const [domain, tracker, tolerance] = [
    domainOf(space.patches),
    new SolveTracker(),
    Math.max(1e-13, run.tolerance / 100),
  ];
  const outer = domain.edges.filter(({ twin }) => !twin);
  const g = boundaryValues(
    domain,
    space,
    outer.map((edge) => ({
      edge,
      rank: 0,
      at: (t) => checked('boundary', boundary)(domain.maps[edge.patch].curves[edge.side](t)),
    })),
  );
  const solver = constrainedSolver(
    space.stiffness,
    continuity(domain, space, () => true),
    { ...run.forwarded(), tolerance: run.tolerance },
    tracker,
  );
  const inside = solver(
    subtract(apply(space.mass, nodalValues(space, f, { tolerance })), apply(space.stiffness, g)),
  );
  for (const warning of tracker.warnings) run.warn(warning);
  return {
    solution: round(add(inside, g), { tolerance }).train,
    ...run.finish(tracker.status, tracker.error),
  };
}
