import type { Controls, Outcome } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import { add, apply, type RealTrain, round, subtract } from '@ranktrain/tt';
import { constrainedSolver, SolveTracker } from './constrained.js';
import { domainOf } from './domain.js';
import { checked, nodalValues, type PlaneFunction } from './fields.js';
import { checkSpace, type PatchSpace } from './space.js';
import { boundaryValues, continuity } from './stitching.js';
import { mostUncompressedBits, uncompressedArithmetic } from './uncompressed.js';

/** −Δu = f, with given values on the whole boundary. */
export interface PoissonProblem {
  readonly space: PatchSpace;
  readonly f: PlaneFunction;
  /** @defaultValue 0 */
  readonly boundary?: PlaneFunction;
}

/** Options of {@link solvePoisson}. */
export interface PoissonOptions extends Omit<Controls, 'maxEvaluations'> {
  /**
   * AMEn, or sparse Cholesky factors of the same system, on up to 9 bits. `'auto'` takes the factors on
   * up to 2¹⁷ nodes, unless ranks or iterations are capped. @defaultValue 'auto'
   */
  readonly solver?: 'auto' | 'train' | 'sparse';
}

/** Up to this many nodes, the factors take seconds. Beyond, a train of low rank can be quicker. */
const mostSparseNodes = 2 ** 17;

function solverOf(
  space: PatchSpace,
  { solver = 'auto', maxRank, maxIterations }: PoissonOptions,
): 'train' | 'sparse' {
  if (checkChoice('solver', solver, ['auto', 'train', 'sparse']) === 'sparse')
    checkInteger('bits, for the sparse solver', space.bits, 2, mostUncompressedBits);
  if (solver !== 'auto') return solver;
  return (maxRank ?? maxIterations) === undefined && sizeOf(space.shape) <= mostSparseNodes
    ? 'sparse'
    : 'train';
}

/**
 * Solves Su = Mf. The tolerance, 1e-8 by default, is on the residual.
 *
 * @example
 * const space = createPatchSpace([{ corners: [[0, 0], [1, 0], [1, 1], [0, 1]] }], { bits: 5 });
 * const { solution } = solvePoisson({ space, f: 1 });
 * valuesAt(space, solution, [[0.5, 0.5]])[0]; // 0.073…
 */
export function solvePoisson(
  problem: PoissonProblem,
  options: PoissonOptions = {},
): { solution: RealTrain; solver?: 'train' | 'sparse' } & Outcome {
  checkOptions(problem, ['space', 'f', 'boundary'], 'field');
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', 'solver']);
  const { space, f, boundary = 0 } = problem;
  checkSpace(space);
  const run = new Run(options, { tolerance: 1e-8 });
  const solver = solverOf(space, options);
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
  const F = continuity(domain, space, () => true);
  const source = nodalValues(space, f, { tolerance });

  function byTrain(): RealTrain {
    const solve = constrainedSolver(
      space.stiffness,
      F,
      { ...run.forwarded(), tolerance: run.tolerance },
      tracker,
    );
    const inside = solve(subtract(apply(space.mass, source), apply(space.stiffness, g)));
    return round(add(inside, g), { tolerance }).train;
  }

  function byFactors(): RealTrain {
    const stop = run.interruption();
    if (stop) {
      [tracker.status, tracker.error] = [stop, 1];
      return g;
    }
    const plain = uncompressedArithmetic(space.shape, tolerance, tracker);
    const [M, S] = [space.mass, space.stiffness].map((A) => plain.operator(A));
    const given = plain.fromTrain(g);
    const inside = plain.solver(
      space.stiffness,
      F,
    )(plain.add(M(plain.fromTrain(source)), -1, S(given)));
    const whole = plain.toTrain(plain.add(inside, 1, given));
    run.record({ error: tracker.error });
    if (tracker.error > run.tolerance) tracker.status = 'stalled';
    if (run.maxRank === Infinity) return whole;
    const capped = round(whole, { tolerance, maxRank: run.maxRank });
    if (capped.status !== 'converged')
      [tracker.status, tracker.error] = [capped.status, Math.max(tracker.error, capped.error)];
    return capped.train;
  }

  const solution = solver === 'sparse' ? byFactors() : byTrain();
  for (const warning of tracker.warnings) run.warn(warning);
  return { solution, solver, ...run.finish(tracker.status, tracker.error) };
}
