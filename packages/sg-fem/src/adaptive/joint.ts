import type { Controls, Outcome, Progress, RealArray, Status } from '@ranktrain/core';
import { checkInteger, checkOptions, checkPositive, invalid, Run } from '@ranktrain/core/authoring';
import { checkpoint, stopOf } from '@ranktrain/core/internal';
import {
  bisect,
  markBulk,
  type Mesh,
  refineUniformly,
  scalarSpace,
  transferMatrix,
} from '@ranktrain/fem';
import { referenceCells } from '@ranktrain/fem/internal';
import type { Preconditioner } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';
import { iterate } from '../balanced-minres/iteration.js';
import { equationOf } from '../balanced-minres/prepare.js';
import type { ErrorEstimates } from '../balanced-minres/solve.js';
import {
  downwardClosedSet,
  highestDegrees,
  type IndexSet,
  marginOf,
  maxChaosDegree,
  maxUnknowns,
  membersOf,
  totalDegreeSet,
} from '../chaos/index-sets.js';
import { dataOf, variablesOf } from '../diffusion/data.js';
import { chaosIndicators, spatialEstimator } from '../diffusion/estimator.js';
import { inverseOf } from '../galerkin/inverse.js';
import {
  type ChaosSolution,
  type DiffusionProblem,
  type EllipticProblem,
  isMatrixProblem,
} from '../diffusion/problem.js';
import { unlessInterrupted, zeroSolution } from '../diffusion/set-up.js';
import { rootOfSum, solutionOf, systemOf, withoutBoundary } from '../diffusion/system.js';
import { liftingOf } from '../diffusion/weak-form.js';
import { embed } from './subspace.js';

/** Options of {@link solveAdaptively}. */
export interface AdaptiveOptions extends Pick<
  Controls,
  'maxIterations' | 'maxSeconds' | 'seed' | 'signal' | 'onProgress'
> {
  /** The relative error to reach in the energy norm, which is that of the gradient. @defaultValue 0.05 */
  readonly energyTolerance?: number;
  /** The most nodes times polynomials. If it binds, the status is `'max-size'`. @defaultValue 2,000,000 */
  readonly maxUnknowns?: number;
  /** The share of the squared estimate that each step refines. @defaultValue 0.6 */
  readonly fraction?: number;
  /** Takes the place of the Cholesky factorisation of the mean matrix. */
  readonly preconditioner?: string | Preconditioner;
}

/** What is known on one mesh and index set. */
export interface AdaptiveStep extends Progress {
  /** The cells of the mesh. */
  readonly cells: number;
  /** The polynomials. */
  readonly size: number;
  /** The error by its sources. */
  readonly estimates: Required<ErrorEstimates>;
}

/** Its `error` is √2 times the estimates together, over the norm, since two-level estimates run low. */
export interface AdaptiveSolution extends ChaosSolution, Outcome {
  /** The final mesh. */
  readonly mesh: Mesh;
  /** One record for each solve. */
  readonly history: AdaptiveStep[];
  /** The error by its sources. */
  readonly estimates: Required<ErrorEstimates>;
}

interface Level {
  readonly solution: ChaosSolution;
  readonly status: Status;
  readonly estimates: Required<ErrorEstimates>;
  readonly cells: () => Float64Array;
  readonly margin: IndexSet;
  readonly gains: Float64Array;
}

/** A guard, far above what a preconditioned solve needs. */
const maxMinresSteps = 2000;
/** The error of a warm start inflates η, so the algebraic error must fall further below it. */
const warmStartSafety = 0.3;
/** Polynomials are cheap beside cells, so their error is kept this many times smaller. */
const chaosMargin = 3;

/** One balanced solve with all indicators, starting from the solution before. */
function solveLevel(
  problem: EllipticProblem,
  indices: IndexSet,
  before: ChaosSolution | undefined,
  options: AdaptiveOptions,
  run: Run,
): Level {
  const system = systemOf(problem, indices);
  const origin = system.origin as NonNullable<typeof system.origin>;
  for (const warning of before ? [] : origin.warnings) run.warn(warning);
  const start =
    before &&
    withoutBoundary(
      system,
      sparse.multiply(
        transferMatrix(before.mean.space, origin.space),
        embed(before.coefficients, before.chaos.indices, indices),
      ),
    );

  const [inverse, margin] = [inverseOf(system.mean, options.preconditioner), marginOf(indices)];
  const estimator = spatialEstimator(system, origin, inverse, indices, true);
  const indicatorsOf = (
    X: RealArray,
  ): { gains: Float64Array; space: ReturnType<typeof estimator.estimate> } => ({
    gains: chaosIndicators(system, inverse, margin, indices, X),
    space: estimator.estimate(X),
  });
  let found: ReturnType<typeof indicatorsOf> | undefined;
  const estimate = (X: RealArray): number => {
    found = indicatorsOf(X);
    return Math.hypot(rootOfSum(found.gains), found.space.η);
  };
  const inner = run.nested({ tolerance: 0, maxIterations: maxMinresSteps });
  const rule = {
    estimate,
    forecast: () => estimator.forecast(),
    balance: { of: 'variance', safety: warmStartSafety },
  } as const;
  const { X, status, algebraic, norm, estimated } = iterate(
    equationOf(system, indices, inverse, false, start),
    rule,
    inner,
  );
  for (const message of inner.finish(status, 0).warnings) run.warn(message);

  // A solve that was cut short may be worse than the one before it.
  if (before && status !== 'converged') checkpoint(run);
  const { gains, space } = estimated && found ? found : indicatorsOf(X);
  const chaos = rootOfSum(gains);
  const estimates = {
    norm,
    algebraic,
    discretization: Math.hypot(chaos, space.η),
    space: space.η,
    chaos,
  };
  return {
    solution: solutionOf<DiffusionProblem>(system, indices, X),
    status,
    estimates,
    cells: () => space.cells(),
    margin,
    gains,
  };
}

/** The mesh, refined until it has a free node. */
function firstMesh(problem: EllipticProblem): Mesh {
  const space = scalarSpace(problem.mesh, problem.element);
  const allFixed = liftingOf(dataOf(problem), space).fixed.length === space.size;
  return allFixed ? firstMesh({ ...problem, mesh: refineUniformly(problem.mesh) }) : problem.mesh;
}

/**
 * Solves a diffusion problem to a given error, refining the mesh and the index set together.
 *
 * Each step is a balanced solve. Then the larger source of error is refined, or both if they are
 * alike: simplices by bisection where their indicators are largest, other cells uniformly, and the
 * index set by the neighbours that promise most. The domain stays the polygon of the first mesh.
 *
 * @example
 * const { mean, variance, error } = solveAdaptively(problem, { energyTolerance: 0.02 });
 */
export function solveAdaptively(
  problem: EllipticProblem,
  options: AdaptiveOptions = {},
): AdaptiveSolution {
  checkOptions(options, [
    'energyTolerance',
    'maxUnknowns',
    'fraction',
    'preconditioner',
    'maxIterations',
    'maxSeconds',
    'seed',
    'signal',
    'onProgress',
  ]);
  const run = new Run(options, {
    tolerance: checkPositive('energyTolerance', options.energyTolerance ?? 0.05),
    maxIterations: 200,
  });
  const limit = checkInteger('maxUnknowns', options.maxUnknowns ?? 2e6, 1, maxUnknowns);
  const { fraction = 0.6 } = options;
  markBulk([], fraction);
  const variables = variablesOf(problem);
  if (isMatrixProblem(problem))
    throw invalid('problem', 'one with a mesh; adaptDegrees takes matrices', problem);

  // Degree 1 from the start, so that the variance is never zero for want of polynomials.
  let [mesh, indices] = [firstMesh(problem), totalDegreeSet(variables, 1)];
  let before: ChaosSolution | undefined;
  let finish = (status: Status): AdaptiveSolution => ({
    ...zeroSolution({ ...problem, mesh }, indices, run),
    ...run.finish(status, 1),
    history: [],
    mesh,
    estimates: {
      norm: 0,
      algebraic: Infinity,
      discretization: Infinity,
      space: Infinity,
      chaos: Infinity,
    },
  });
  for (;;) {
    const level = unlessInterrupted(run, () =>
      solveLevel({ ...problem, mesh }, indices, before, options, run),
    );
    if (!level) return finish(stopOf(run));
    const { solution, estimates, cells, margin, gains } = level;
    const total = Math.SQRT2 * Math.hypot(estimates.algebraic, estimates.discretization);
    const step = {
      error: total && total / estimates.norm,
      cells: mesh.cellCount,
      size: indices.size,
      estimates,
    };
    run.record(step);
    finish = (status) => ({
      ...solution,
      ...run.finish(status, step.error),
      history: run.history as AdaptiveStep[],
      mesh: solution.mean.space.mesh,
      estimates,
    });
    const status =
      level.status !== 'converged' || step.error <= run.tolerance ? level.status : run.exhaustion();
    if (status) return finish(status);

    if (estimates.chaos > estimates.space / chaosMargin) {
      const neighbours = membersOf(margin);
      const marked = Array.from(
        markBulk(
          gains.map((g) => Math.sqrt(Math.max(0, g))),
          fraction,
        ),
        (i) => neighbours[i],
      );
      indices = downwardClosedSet([...membersOf(indices), ...marked]);
    }
    if (estimates.space >= estimates.chaos) {
      mesh = referenceCells[mesh.cellType].simplex
        ? bisect(mesh, markBulk(cells(), fraction))
        : refineUniformly(mesh);
    }
    const unknowns = scalarSpace(mesh, problem.element).size * indices.size;
    if (unknowns > limit || Math.max(0, ...highestDegrees(indices)) >= maxChaosDegree / 2)
      return finish('max-size');
    before = solution;
  }
}
