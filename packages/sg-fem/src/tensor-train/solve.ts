import { type Controls, type Outcome, type RealArray } from '@ranktrain/core';
import {
  allocate,
  checkInteger,
  checkOptions,
  invalid,
  iterationControls,
  Run,
  view,
} from '@ranktrain/core/internal';
import { range, squaresAlong, take } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  add,
  dot,
  fromCores,
  operatorFromTerms,
  orthogonalize,
  type RealTrain,
  round,
  solve,
  subtract,
  toDense,
  zeros,
} from '@ranktrain/tt';
import { maxChaosDegree, totalDegreeSet } from '../chaos/index-sets.js';
import { type Laws, polynomialsOf, variableMatrix } from '../chaos/variable.js';
import { isDefiniteOn } from '../diffusion/corners.js';
import { spatialEstimator } from '../diffusion/estimator.js';
import {
  type DiffusionProblem,
  type ParametricProblem,
  type Statistic,
  variablesOf,
} from '../diffusion/problem.js';
import { affineSystem, statisticOf, type System, withBoundary } from '../diffusion/system.js';
import { negativityWarning } from '../fields/range.js';
import { indefiniteWarning } from '../galerkin/spectrum.js';
import { inverseOf, type SpatialInverse } from '../galerkin/inverse.js';

/** Options of {@link solveDiffusionTrain}. The default `tolerance`, on the true residual, is 1e-2. */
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

const asCore = (data: Float64Array): RealArray => ({ shape: [1, data.length, 1], data });

/** v ⊗ 1 ⊗ … ⊗ 1 in the chaos, where 1 is the first polynomial. */
const deterministic = (v: Float64Array, sizes: readonly number[]): RealArray[] => [
  asCore(v),
  ...sizes.map((n) => asCore(new Float64Array(n).fill(1, 0, 1))),
];

/** Σ bₖ ⊗ yₖ, with y₀ = 1. */
function loadTrain({ loads }: System, G: readonly RealArray[]): RealTrain {
  const sizes = G.map(({ shape }) => shape[0]);
  const terms = loads.map((b, k) => {
    const cores = deterministic(b, sizes);
    return fromCores(k === 0 ? cores : cores.with(k, asCore(take(G[k - 1], 0, [0]).data)));
  });
  return terms.length === 1
    ? terms[0]
    : round(
        terms.reduce((sum, term) => add(sum, term)),
        { tolerance: 1e-14 },
      ).train;
}

/** The train whose spatial vectors, as the columns of a matrix, are changed by `map`. */
function mapSpace(x: RealTrain, map: (U: RealArray) => RealArray): RealTrain {
  const U = map(view(x.cores[0], x.cores[0].shape.slice(1)));
  return fromCores(x.cores.with(0, view(U, [1, ...U.shape])));
}

/** The residual one degree above the top of variable k is Aₖ times the top slice, and nothing else. */
function degreeIndicators(
  { matrices, laws }: System,
  inverse: SpatialInverse,
  x: RealTrain,
): Float64Array {
  return Float64Array.from(laws, (law, k) => {
    const n = x.shape[k + 1];
    const top = fromCores(x.cores.with(k + 1, take(x.cores[k + 1], 1, [n - 1])));
    const r = mapSpace(top, (U) => sparse.multiply(matrices[k + 1], U));
    const coupling = variableMatrix(law, n).data[n * (n + 1) + n - 1];
    return coupling * Math.sqrt(Math.max(0, dot(r, mapSpace(r, inverse.solve))));
  });
}

/**
 * Solves the Galerkin system of an affine diffusion problem on the full tensor product of
 * polynomials, by AMEn. Its cost grows with the ranks, not with the number of polynomials.
 *
 * The mean converges like the square of the residual, so the default tolerance mostly gives it to
 * four digits, and the variance to two.
 *
 * @example
 * const coefficient = affineField(1, exponentialExpansion(covariance, { terms: 40 }));
 * const { mean, variance } = solveDiffusionTrain({ mesh, coefficient, source: 1 });
 */
export function solveDiffusionTrain<Problem extends ParametricProblem>(
  problem: Problem,
  options: TrainOptions = {},
): TrainSolution<Problem> {
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', 'degree']);
  const { degree = 3, ...controls } = options;
  const [m, run] = [variablesOf(problem), new Run(controls, { tolerance: 1e-2 })];
  const degrees = Array.isArray(degree) ? (degree as number[]) : range(0, m).map(() => degree);
  if (degrees.length !== m)
    throw invalid('degree', `one number, or ${m}`, degree, 'shape-mismatch');
  const sizes = degrees.map((p) => checkInteger('degree', p, 1, maxChaosDegree) + 1);
  const constant = totalDegreeSet(m, 0);
  const system = affineSystem(problem, constant);
  const { matrices, laws, origin, free } = system;
  const inverse = inverseOf(system.mean);

  const G = laws.map((law, k) => variableMatrix(law, sizes[k] - 1));
  const A = operatorFromTerms(
    [free.length, ...sizes],
    matrices.map((Ak, k) => ({ factors: k === 0 ? { 0: Ak } : { 0: Ak, [k]: G[k - 1] } })),
  );
  // On a tensor product the operator is A(y) at each Gauss point, in the double-orthogonal basis.
  const warning = negativityWarning('coefficient', origin?.range);
  const gaussBox = laws.map((law, k): [number, number] => {
    const { points } = polynomialsOf(law, sizes[k] - 1).rule;
    return [points[0], points[points.length - 1]];
  });
  const definite = origin && !warning ? true : isDefiniteOn(system, gaussBox);
  if (warning) run.warn(warning);
  if (definite === false) run.warn(indefiniteWarning);
  const { solution: x, ...outcome } =
    definite === false
      ? { solution: zeros(A.rowShape), ...run.finish('indefinite', 1) }
      : solve(A, loadTrain(system, G), { ...controls, tolerance: run.tolerance });

  const inside = mapSpace(x, (U) =>
    withBoundary({ ...system, lifting: allocate([system.lifting.length]).data }, U),
  );
  const u = system.lifting.some(Boolean)
    ? add(inside, fromCores(deterministic(system.lifting, sizes)))
    : inside;
  const mean = toDense(
    fromCores(u.cores.map((core, k) => (k === 0 ? core : take(core, 1, [0])))),
  ).data;
  // With all other cores orthonormal, each row of the first holds that node's fluctuation.
  const variance = squaresAlong(
    orthogonalize(subtract(u, fromCores(deterministic(mean, sizes))), 0).cores[0],
    1,
  );

  return {
    ...outcome,
    warnings: [...new Set([...run.finish(outcome.status, 0).warnings, ...outcome.warnings])],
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
      ...(origin && { space: spatialEstimator(system, origin, constant, true).forecast(inverse) }),
    },
  };
}
