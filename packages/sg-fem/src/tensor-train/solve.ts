import { type Controls, type Outcome, type RealArray } from '@ranktrain/core';
import {
  checkInteger,
  checkOptions,
  invalid,
  iterationControls,
  type Run,
} from '@ranktrain/core/authoring';
import { stopOf } from '@ranktrain/core/internal';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { range, scaled, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  add,
  dot,
  fromCores,
  norm,
  operatorFromTerms,
  orthogonalize,
  type RealTrain,
  round,
  subtract,
  type TensorTrain,
  toDense,
  zeros,
} from '@ranktrain/tt';
import { prepareMatrix, solveAlternating, startSolve } from '@ranktrain/tt/internal';
import { maxChaosDegree, totalDegreeSet } from '../chaos/index-sets.js';
import { type Laws, variableMatrix } from '../chaos/variable.js';
import type { ChaosTerm } from '../chaos/vectors.js';
import { gaussBox, isDefiniteOn, isPlainlyDefinite } from '../diffusion/corners.js';
import { residualOn, spatialEstimator } from '../diffusion/estimator.js';
import { variablesOf } from '../diffusion/data.js';
import type {
  AnyProblem,
  DiffusionProblem,
  EllipticProblem,
  ParametricProblem,
  Statistic,
} from '../diffusion/problem.js';
import { unlessInterrupted, zeroSolution } from '../diffusion/set-up.js';
import {
  affineSystem,
  placeFree,
  rightHandSide,
  statisticOf,
  type System,
} from '../diffusion/system.js';
import { indefiniteWarning } from '../galerkin/spectrum.js';
import { inverseOf, type SpatialInverse } from '../galerkin/inverse.js';
import { affineLoads, residualNorm, termCores } from './residual.js';

/** Options of {@link solveDiffusionTrain}. The `tolerance` is on the true residual. */
export interface TrainOptions extends Omit<Controls, 'maxEvaluations'> {
  /** The degree in every variable, or in each; at least 1. @defaultValue 3 */
  readonly degree?: number | readonly number[];
}

/** Its `error` is the true relative residual of the Galerkin system. */
export interface TrainSolution<
  Problem extends ParametricProblem = DiffusionProblem,
> extends Outcome {
  /** The chaos coefficients. Mode 0 runs over the spatial unknowns, and mode k over the degrees of yₖ. */
  readonly coefficients: RealTrain;
  /** The law of each variable, whose orthonormal polynomials the modes refer to. */
  readonly law: Laws;
  /** E[u]. */
  readonly mean: Statistic<Problem>;
  /** Var[u] at the nodes. */
  readonly variance: Statistic<Problem>;
  /** Estimates in the energy norm of the mean coefficient. */
  readonly estimates: {
    /** The norm of the solution, to compare them with. */
    readonly norm: number;
    /** For each variable, the error that its degree leaves. */
    readonly variables: Float64Array;
    /** The error that the mesh leaves in the problem with the mean coefficient. */
    readonly space?: number;
  };
}

/** A random vector as a train, without its terms of higher degree than the shape holds. */
function trainOf(terms: readonly ChaosTerm[], [length, ...sizes]: readonly number[]): RealTrain {
  const trains = terms
    .filter(({ α }) => α.every((p, k) => p < sizes[k]))
    .map(({ α, vector }) => fromCores(termCores(vector, sizes, α)));
  if (trains.length < 2) return trains.at(0) ?? zeros([length, ...sizes]);
  // Summing in pairs keeps the ranks that are rounded small.
  const sumOf = (list: RealTrain[]): RealTrain => {
    if (list.length === 1) return list[0];
    const half = list.length >> 1;
    return round(add(sumOf(list.slice(0, half)), sumOf(list.slice(half))), { tolerance: 1e-14 })
      .train;
  };
  return sumOf(trains);
}

/** The train whose spatial vectors, as the columns of a matrix, are changed by `map`. */
function mapSpace(x: RealTrain, map: (U: RealArray) => RealArray): RealTrain {
  const U = map(view(x.cores[0], x.cores[0].shape.slice(1)));
  return fromCores(x.cores.with(0, view(U, [1, ...U.shape])));
}

/** The residual one degree above the top of variable k is Aₖ times the top slice, less the load's part there. */
function degreeIndicators(
  { matrices, laws, loads }: System,
  inverse: SpatialInverse,
  x: RealTrain,
): Float64Array {
  return Float64Array.from(laws, (law, k) => {
    const n = x.shape[k + 1];
    const top = fromCores(x.cores.with(k + 1, take(x.cores[k + 1], 1, [n - 1])));
    const coupling = variableMatrix(law, n).data[n * (n + 1) + n - 1];
    const own = mapSpace(top, (U) => scaled(sparse.multiply(matrices[k + 1], U), coupling));
    const above = loads.flatMap(({ α, vector }) =>
      α[k] === n ? [{ α: α.with(k, 0), vector }] : [],
    );
    const r = above.length > 0 ? subtract(own, trainOf(above, top.shape)) : own;
    return Math.sqrt(Math.max(0, dot(r, mapSpace(r, inverse.solve))));
  });
}

/** The relative residual that the solution for the mean coefficient leaves: all that drives the variance. */
function meanSolutionResidual(system: System, inverse: SpatialInverse): number {
  const [constant, linear] = [0, 1].map((degree) => totalDegreeSet(system.laws.length, degree));
  const R = residualOn(system, linear, constant, inverse.solve(rightHandSide(system, constant)));
  return norm2(R.data) / (norm2(rightHandSide(system, linear).data) || 1);
}

/** The residual from inner products has half the digits, so it serves only down to this. */
const leastGramTolerance = 1e-5;
/** A residual this small is rounding error: the problem has no variance to resolve. */
const negligibleResidual = 1e-10;
/** The default tolerance is at most this, however much the mean solution leaves. */
const loosestTolerance = 0.03;
/** That residual drives the variance, so the default is this many times below it. */
const varianceMargin = 10;

/** AMEn on Σ Aₖ ⊗ Gₖ, an operator of rank m + 1. */
function solveGalerkin(
  system: System,
  degrees: readonly number[],
  run: Run,
): ReturnType<typeof solveAlternating> {
  const G = system.laws.map((law, k) => variableMatrix(law, degrees[k]));
  const b = trainOf(system.loads, [system.free.length, ...degrees.map((p) => p + 1)]);
  // On a tensor product the operator is A(y) at each Gauss point, in the double-orthogonal basis.
  if (
    !isPlainlyDefinite(system, degrees) &&
    isDefiniteOn(system, gaussBox(system, degrees)) === false
  ) {
    run.warn(indefiniteWarning);
    return { solutions: [zeros(b.shape)], status: 'indefinite', error: 1 };
  }
  const terms = system.matrices
    .map((A, k) => ({ factors: k === 0 ? { 0: A } : { 0: A, [k]: G[k - 1] } }))
    .filter(({ factors }) => factors[0].values.length > 0);
  const A = prepareMatrix(
    [{ row: 0, column: 0, operator: operatorFromTerms(b.shape, terms) }],
    1,
    'float64',
  );
  const loads = affineLoads(system);
  const measure =
    loads &&
    (([x]: TensorTrain[]): number =>
      residualNorm(system, loads, G, (x as RealTrain).cores) / norm(b));
  return solveAlternating(
    A,
    [b],
    undefined,
    'amen',
    {},
    run,
    G.length > 0 && run.tolerance >= leastGramTolerance ? measure : undefined,
  );
}

/**
 * Solves the Galerkin system of an affine diffusion problem on the full tensor product of
 * polynomials, by AMEn. Its cost grows with the ranks, not with the number of polynomials.
 *
 * The default tolerance is a tenth of the residual that the mean alone would leave, and at most
 * 0.03. That is less loose than it looks, since residuals weigh second derivatives: it mostly gives
 * the mean to four digits and the variance to two.
 *
 * @example
 * const coefficient = affineField(1, exponentialExpansion(covariance, { terms: 40 }));
 * const { mean, variance } = solveDiffusionTrain({ mesh, coefficient, source: 1 });
 */
export function solveDiffusionTrain(
  problem: EllipticProblem,
  options?: TrainOptions,
): TrainSolution;
/** The same for matrices, whose statistics are arrays. */
export function solveDiffusionTrain<Problem extends ParametricProblem>(
  problem: Problem,
  options?: TrainOptions,
): TrainSolution<Problem>;
export function solveDiffusionTrain(
  problem: AnyProblem,
  options: TrainOptions = {},
): TrainSolution<ParametricProblem> {
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', 'degree']);
  const [{ degree = 3, ...controls }, m] = [options, variablesOf(problem)];
  const degrees = Array.isArray(degree)
    ? (degree as number[])
    : range(0, m).map(() => degree as number);
  if (degrees.length !== m)
    throw invalid('degree', `one number, or ${m}`, degree, 'shape-mismatch');
  for (const p of degrees) checkInteger('degree', p, 1, maxChaosDegree);
  const constant = totalDegreeSet(m, 0);
  const run = startSolve(controls);
  const system = unlessInterrupted(run, () => affineSystem(problem, constant));
  if (!system) {
    const { chaos, mean, variance } = zeroSolution(problem, constant, run);
    const coefficients = zeros([mean.values.length, ...degrees.map((p) => p + 1)]);
    const estimates = { norm: 0, variables: new Float64Array(m).fill(Infinity) };
    return {
      ...run.finish(stopOf(run), 1),
      coefficients,
      law: chaos.law as Laws,
      mean,
      variance,
      estimates,
    };
  }
  const [{ origin }, inverse] = [system, inverseOf(system.mean)];
  const { maxSeconds } = run.forwarded();
  const solved = solveInTrainForm<ParametricProblem>(system, inverse, degrees, {
    ...controls,
    maxSeconds,
  });
  const space =
    origin &&
    unlessInterrupted(run, () =>
      spatialEstimator(system, origin, inverse, constant, true).forecast(),
    );
  return space === undefined ? solved : { ...solved, estimates: { ...solved.estimates, space } };
}

/** The same for an assembled system, without the mesh's error. */
export function solveInTrainForm<Problem extends ParametricProblem>(
  system: System,
  inverse: SpatialInverse,
  degrees: readonly number[],
  controls: Omit<TrainOptions, 'degree'>,
): TrainSolution<Problem> {
  const [{ laws, origin }, sizes] = [system, degrees.map((p) => p + 1)];
  const meanResidual = meanSolutionResidual(system, inverse);
  const run = startSolve({
    ...controls,
    tolerance:
      controls.tolerance ??
      Math.max(negligibleResidual, Math.min(loosestTolerance, meanResidual / varianceMargin)),
  });
  for (const warning of origin?.warnings ?? []) run.warn(warning);
  if (meanResidual > negligibleResidual && run.tolerance > meanResidual / 2) {
    run.warn(
      `the tolerance is too loose for the variance, since the mean alone leaves a residual of ${meanResidual.toPrecision(2)}`,
    );
  }
  const { solutions, status, error } = solveGalerkin(system, degrees, run);
  const x = solutions[0] as RealTrain;

  const inside = mapSpace(x, (U) => placeFree(system, U, allocate([system.size, U.shape[1]])));
  const u = system.lifting.length > 0 ? add(inside, trainOf(system.lifting, inside.shape)) : inside;
  const mean = toDense(
    fromCores(u.cores.map((core, k) => (k === 0 ? core : take(core, 1, [0])))),
  ).data;
  // With all other cores orthonormal, each row of the first holds that node's fluctuation.
  const variance = squaresAlong(
    orthogonalize(subtract(u, fromCores(termCores(mean, sizes))), 0).cores[0],
    1,
  );

  return {
    ...run.finish(status, error),
    coefficients: u,
    law: laws.map(({ spec }) => spec),
    mean: statisticOf(system, mean),
    variance: statisticOf(system, variance),
    estimates: {
      norm: Math.sqrt(
        Math.max(
          0,
          dot(
            u,
            mapSpace(u, (U) => sparse.multiply(system.wholeMean, U)),
          ),
        ),
      ),
      variables: degreeIndicators(system, inverse, x),
    },
  };
}
