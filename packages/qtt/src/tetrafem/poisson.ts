import type { Controls, Outcome } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { attempt, sharedControls, stopOf } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { add, type RealTrain, round, solve, subtract } from '@ranktrain/tt';
import { image } from '../cores/product.js';
import { SolveTracker, stitched } from './constrained.js';
import { checked, nodalValues, type PlaneFunction } from './fields.js';
import { checkSpace, domainOfSpace, type PatchSpace } from './space.js';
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
    domainOfSpace(space),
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
  const source = nodalValues(space, f, { ...sharedControls(run), tolerance });

  function byTrain(): RealTrain {
    const A = stitched(space.stiffness, F, run);
    const load = subtract(
      image(space.mass, source, tolerance, run),
      image(space.stiffness, g, tolerance, run),
    );
    const b = image(F, load, run.tolerance / 10, run);
    const { solution: inside, ...outcome } = solve(A, b, {
      ...run.forwarded(),
      tolerance: run.tolerance,
    });
    [tracker.status, tracker.error] = [outcome.status, outcome.error];
    for (const warning of outcome.warnings) run.warn(warning);
    return round(add(inside, g), { tolerance }).train;
  }

  function byFactors(): RealTrain {
    const plain = uncompressedArithmetic(space.shape, tolerance, tracker, run);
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

  const solution = attempt(solver === 'sparse' ? byFactors : byTrain);
  if (!solution) return { solution: g, solver, ...run.finish(stopOf(run), 1) };
  return { solution, solver, ...run.finish(tracker.status, tracker.error) };
}
