// Adaptive stochastic Galerkin in train form, after Eigel, Pfeffer and Schneider: each step refines
// whichever of the mesh, the chaos and the ranks has the largest estimate.
import type { Controls, Outcome, RealArray, Status } from '@ranktrain/core';
import {
  allControls,
  checkChoice,
  checkInteger,
  checkOptions,
  invalid,
  Run,
} from '@ranktrain/core/authoring';
import { checkLimit } from '@ranktrain/core/internal';
import { maxAbs, norm2, view } from '@ranktrain/core/ndarray';
import { bisect, markBulk, type Mesh, refineUniformly } from '@ranktrain/fem';
import { referenceCells } from '@ranktrain/fem/internal';
import { times } from '@ranktrain/linalg/internal';
import { concatenate, identity, range, take } from '@ranktrain/linalg/ndarray';
import { fromCores, type RealTrain } from '@ranktrain/tt';
import { leftUnfolding, maxRankOf, rightUnfolding } from '@ranktrain/tt/internal';
import { maxChaosDegree, membersOf, setOf, totalDegreeSet } from '../chaos/index-sets.js';
import { momentsOf } from '../chaos/variable.js';
import { boundaryVariables, dataOf, variablesOf } from '../diffusion/data.js';
import { chaosIndicators, spatialEstimator } from '../diffusion/estimator.js';
import type { DiffusionProblem, EllipticProblem } from '../diffusion/problem.js';
import { checkResidualForm, residualEstimate } from '../diffusion/residual-estimator.js';
import { affineSystem, restrictedTo, type System, withoutBoundary } from '../diffusion/system.js';
import { inverseOf, type SpatialInverse } from '../galerkin/inverse.js';
import { solveInTrainForm, type TrainSolution } from './solve.js';

/**
 * Options of {@link adaptDiffusionTrain}. The `tolerance`, 0.02 by default, is on the estimated
 * error in the energy norm, over the solution's.
 */
export interface AdaptiveTrainOptions extends Omit<Controls, 'maxEvaluations'> {
  /** If false, the mesh stays, and its error is not counted. @defaultValue true */
  readonly refineMesh?: boolean;
  /**
   * How the mesh's error is estimated. The `'residual'` estimator is several times too large, by an
   * unknown constant, and needs simplices, a scalar coefficient, and no reaction or Robin condition.
   * @defaultValue 'two-level'
   */
  readonly estimator?: 'two-level' | 'residual';
  /** It stops, with `'max-size'`, once the train has this many unknowns. @defaultValue 1e6 */
  readonly maxSize?: number;
  /** The degree of each variable to start from, such as an earlier result's; 0 leaves one out. */
  readonly degrees?: readonly number[];
}

/** One solve, with its relative estimates. */
export interface TrainStep {
  /** Unknowns in space. */
  readonly unknowns: number;
  /** The variables that took part. */
  readonly variables: number;
  /** The unknowns of the train, less those of its gauge. */
  readonly size: number;
  /** The error that the mesh leaves. */
  readonly space: number;
  /** That of the degrees, and of the variables left out. */
  readonly chaos: number;
  /** That of the ranks: the solver's residual. */
  readonly algebra: number;
}

/** The last solve. A variable that never mattered has a mode of size 1. */
export interface AdaptiveTrainSolution
  extends Outcome, Pick<TrainSolution, 'coefficients' | 'law' | 'mean' | 'variance'> {
  /** The last mesh. */
  readonly mesh: Mesh;
  /** The degree of each variable. */
  readonly degrees: number[];
  /** What each solve had, and lacked. */
  readonly steps: TrainStep[];
}

/** The coefficients of 1, y₁, …, yₘ, as columns. They hold nearly all of the mesh's error. */
function linearPart({ cores }: RealTrain): RealArray {
  let columns = identity(1);
  for (const core of cores.slice(1).reverse()) {
    const sliceOf = (i: number): RealArray => rightUnfolding(take(core, 1, [i]));
    const constant = take(columns, 1, [0]);
    const own = core.shape[1] > 1 ? [times(sliceOf(1), constant)] : [];
    const later = times(sliceOf(0), columns);
    columns = concatenate(
      [take(later, 1, [0]), ...own, take(later, 1, range(1, later.shape[1]))],
      1,
    );
  }
  return times(leftUnfolding(cores[0]), columns);
}

/** The train with a mode of size 1 for each variable of degree 0. */
function padded({ cores }: RealTrain, degrees: readonly number[]): RealTrain {
  const all = [cores[0]];
  let next = 1;
  for (const degree of degrees) {
    const r = all[all.length - 1].shape[2];
    all.push(degree > 0 ? cores[next++] : view(identity(r), [r, 1, r]));
  }
  return fromCores(all);
}

/** The indicators of the variables and the cells, from the system of all variables. */
function indicators(
  system: System,
  inverse: SpatialInverse,
  solved: TrainSolution,
  active: number[],
  estimator: AdaptiveTrainOptions['estimator'],
): { variables: Float64Array; space: number; cells?: () => Float64Array } {
  const m = system.laws.length;
  const members = membersOf(totalDegreeSet(m, 1));
  const X = withoutBoundary(system, linearPart(solved.coefficients));
  const margin = setOf(m, members.slice(1));
  const variables = chaosIndicators(
    system,
    inverse,
    margin,
    totalDegreeSet(m, 0),
    take(X, 1, [0]),
  ).map((square) => Math.sqrt(Math.max(0, square)));
  active.forEach((k, i) => (variables[k] = solved.estimates.variables[i]));
  if (!estimator || !system.origin) return { variables, space: 0 };
  const indices = setOf(m, [members[0], ...active.map((k) => members[k + 1])]);
  const estimate =
    estimator === 'residual'
      ? residualEstimate(system, system.origin, indices, X)
      : spatialEstimator(system, system.origin, inverse, indices, true).estimate(X);
  return { variables, space: estimate.η, cells: () => estimate.cells() };
}

/** The loosest residual of a solve; while the mesh is refined, its error hides this much. */
const roughResidual = 0.01;
/**
 * The residual is kept this many times below the chaos's error, so as not to spoil its indicators.
 */
const chaosOverResidual = 30;
/** Dörfler's fraction for the variables, while the mesh is refined too. */
const variableFraction = 0.6;
/** On a fixed mesh only the degrees can gain, so nearly all that matter are raised. */
const variableFractionAlone = 0.98;
/** Dörfler's fraction for the cells. */
const cellFraction = 0.5;

/**
 * Solves an affine diffusion problem in train form, and chooses the mesh, the variables, their
 * degrees and the ranks for itself. Simplices are bisected where the error is; other meshes are halved.
 *
 * @example
 * const { coefficients, mesh, degrees } = adaptDiffusionTrain({ mesh, coefficient, source: 1 });
 */
export function adaptDiffusionTrain(
  problem: EllipticProblem,
  options: AdaptiveTrainOptions = {},
): AdaptiveTrainSolution {
  checkOptions(options, [
    ...allControls.filter((name) => name !== 'maxEvaluations'),
    'refineMesh',
    'estimator',
    'maxSize',
    'degrees',
  ]);
  const m = variablesOf(problem);
  const run = new Run(options, { tolerance: 0.02, maxIterations: 60 });
  const { refineMesh = true } = options;
  const estimator = checkChoice('estimator', options.estimator ?? 'two-level', [
    'two-level',
    'residual',
  ]);
  if (estimator === 'residual') checkResidualForm(dataOf(problem), problem.mesh);
  const maxSize = checkLimit('maxSize', options.maxSize ?? 1e6);
  const constant = totalDegreeSet(m, 0);
  let [mesh, system] = [problem.mesh, affineSystem(problem, constant)];
  let inverse = inverseOf(system.mean);
  const { laws } = system;
  for (const p of options.degrees ?? []) checkInteger('degree', p, 0, maxChaosDegree);
  if (options.degrees && options.degrees.length !== m)
    throw invalid('degrees', `${m} numbers`, options.degrees, 'shape-mismatch');
  // Only a variable of mean zero, and not of the Dirichlet data, can be left out.
  const needed = [0, ...boundaryVariables(dataOf(problem))];
  const degrees = laws
    .map(momentsOf)
    .map(({ mean, sd }, k) =>
      Math.max(
        options.degrees?.[k] ?? 0,
        Number(needed.includes(k) || Math.abs(mean) > 1e-12 * sd),
      ),
    );
  let residual = refineMesh ? Math.max(run.tolerance / 2, roughResidual) : run.tolerance / 2;
  const steps: TrainStep[] = [];
  let latest: Omit<AdaptiveTrainSolution, Exclude<keyof Outcome, 'error'>> | undefined;

  for (;;) {
    const active = range(0, m).filter((k) => degrees[k] > 0);
    // While the chaos is far from the tolerance, so may the solver be.
    const tolerance = Math.max(
      residual,
      Math.min(roughResidual, (steps.at(-1)?.chaos ?? 1) / chaosOverResidual),
    );
    const solved = solveInTrainForm<DiffusionProblem>(
      restrictedTo(system, active),
      inverse,
      active.map((k) => degrees[k]),
      { ...run.forwarded(), tolerance, maxIterations: undefined, onProgress: () => run.pulse() },
    );
    // A solve that was cut short is worse than the one before it.
    const cut = solved.status === 'converged' ? undefined : run.interruption();
    if (cut && latest) return { ...latest, ...run.finish(cut, latest.error) };
    const { cores, ranks } = solved.coefficients;
    const found = indicators(system, inverse, solved, active, refineMesh ? estimator : undefined);
    const norm = solved.estimates.norm || 1;
    const size = cores.reduce(
      (sum, { data }, k) => sum + data.length - (k > 0 ? ranks[k] ** 2 : 0),
      0,
    );
    const [space, chaos, algebra] = [
      found.space / norm,
      norm2(found.variables) / norm,
      solved.error,
    ];
    const error = Math.hypot(space, chaos, algebra);
    steps.push({
      unknowns: system.size,
      variables: active.length,
      size,
      space,
      chaos,
      algebra,
    });
    run.record({ error, rank: maxRankOf({ ranks }) });

    const solverFailure =
      solved.status !== 'converged' && algebra >= Math.max(space, chaos)
        ? solved.status
        : undefined;
    const limitReached =
      size >= maxSize || maxAbs(degrees) >= maxChaosDegree ? 'max-size' : run.exhaustion();
    const status: Status | undefined =
      error <= run.tolerance ? 'converged' : (solverFailure ?? limitReached);
    const { mean, variance } = solved;
    const [coefficients, law] = [
      padded(solved.coefficients, degrees),
      laws.map(({ spec }) => spec),
    ];
    latest = { coefficients, law, mean, variance, mesh, degrees: [...degrees], steps, error };
    if (status) {
      for (const warning of solved.warnings) if (!warning.includes('too loose')) run.warn(warning);
      return { ...latest, ...run.finish(status, error) };
    }

    // Whatever is near the largest of the three is refined with it, which saves solves.
    const large = (estimate: number): boolean => estimate >= Math.max(space, chaos, algebra) / 2;
    if (large(chaos))
      for (const k of markBulk(
        found.variables,
        refineMesh ? variableFraction : variableFractionAlone,
      ))
        degrees[k]++;
    if (large(algebra)) residual = Math.min(residual, Math.max(algebra / 3, run.tolerance / 3));
    if (large(space) && found.cells) {
      mesh = referenceCells[mesh.cellType].simplex
        ? bisect(mesh, markBulk(found.cells(), cellFraction))
        : refineUniformly(mesh);
      system = affineSystem({ ...problem, mesh }, constant);
      inverse = inverseOf(system.mean);
    }
  }
}
