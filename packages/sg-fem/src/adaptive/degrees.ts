import type { Controls, Outcome, Progress, RealArray, Status } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  Run,
} from '@ranktrain/core/authoring';
import { stopOf } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import {
  highestDegrees,
  type IndexSet,
  joinSets,
  marginOf,
  maxChaosDegree,
  maxUnknowns,
  tensorSet,
  totalDegreeSet,
} from '../chaos/index-sets.js';
import { boundaryVariables, dataOf, variablesOf } from '../diffusion/data.js';
import { residualOn, spatialEstimator } from '../diffusion/estimator.js';
import { inverseOf } from '../galerkin/inverse.js';
import {
  type ChaosSolution,
  type AnyProblem,
  type DiffusionProblem,
  type EllipticProblem,
  isMatrixProblem,
  type ParametricProblem,
} from '../diffusion/problem.js';
import { unlessInterrupted, zeroSolution } from '../diffusion/set-up.js';
import {
  affineSystem,
  columnProducts,
  energyNorms,
  rightHandSide,
  rootOfSum,
  solutionOf,
  type System,
} from '../diffusion/system.js';
import { checkDegrees, isPositive } from './bounds.js';
import {
  byConjugateGradients,
  byDoubleOrthogonalBasis,
  detailSpace,
  embed,
  type Subspace,
  tensorSpace,
} from './subspace.js';

/** Options of {@link adaptDegrees}. */
export interface DegreeOptions extends Pick<
  Controls,
  'maxIterations' | 'maxSeconds' | 'signal' | 'onProgress'
> {
  /** The goal for √Σηₖ² over the solution's energy norm. @defaultValue 1e-3 */
  readonly energyTolerance?: number;
  /** The most polynomials. If it binds, the status is `'max-size'`. @defaultValue 4096 */
  readonly maxSize?: number;
  /** The first degree of all variables, or of each; 1 at least for those of Dirichlet data. @defaultValue 0 */
  readonly start?: number | readonly number[];
  /** `'total-degree'` raises the total degree instead, for comparison. @defaultValue 'tensor' */
  readonly scheme?: 'tensor' | 'total-degree';
  /** `'double-orthogonal'` solves one deterministic problem at each Gauss point. @defaultValue 'cg' */
  readonly method?: 'cg' | 'double-orthogonal';
  /** Your claim that adding all detail spaces cuts the error by this factor β < 1. It buys `upperBound`. */
  readonly saturation?: number;
}

/** What is known on one space of polynomials. */
export interface DegreeStep extends Progress {
  /** The highest degree of each variable. */
  readonly degrees: readonly number[];
  /** The number of polynomials. */
  readonly size: number;
  /** Bᵀu, which with zero Dirichlet data is the squared energy norm of the solution. */
  readonly energy: number;
  /** ηₖ for each variable; for total degree, one η. Raising that degree gains at least this in energy norm. */
  readonly indicators: readonly number[];
  /** And at most this; Infinity unless the variable is uniform and the coefficient positive. */
  readonly greatestGains: readonly number[];
}

/** Its `error` is `estimate` over the solution's energy norm. */
export interface DegreeSolution<Problem extends ParametricProblem = DiffusionProblem>
  extends
    ChaosSolution<Problem>,
    Outcome,
    Pick<DegreeStep, 'degrees' | 'indicators' | 'greatestGains'> {
  /** One record for each space. */
  readonly history: DegreeStep[];
  /** √Σηₖ², a lower bound of the error that the polynomials leave. */
  readonly estimate: number;
  /** An upper bound of that error if `saturation` is given and true; otherwise Infinity. */
  readonly upperBound: number;
  /** An estimate of the error that the mesh leaves, which the indicators do not see. */
  readonly spatialEstimate?: number;
}

/** A space of polynomials, its detail spaces, and the stage that each leads to. */
interface Stage {
  readonly space: Subspace;
  readonly details: readonly { readonly space: Subspace; readonly next: () => Stage }[];
}

const tensorStage = (p: readonly number[]): Stage => ({
  space: tensorSpace(p),
  details: p.map((pk, k) => ({
    space: detailSpace(p, k),
    next: () => tensorStage(p.with(k, pk + 1)),
  })),
});

function totalDegreeStage(variables: number, q: number): Stage {
  const indices = totalDegreeSet(variables, q);
  return {
    space: { indices },
    details: [
      { space: { indices: marginOf(indices) }, next: () => totalDegreeStage(variables, q + 1) },
    ],
  };
}

/** For each variable, the bound on γ² as a function of its degree: q/(2q + 1) with q = p + 1, or 1 if none is proved. */
function cbsBounds(system: System, run: Run): ((p: number) => number)[] {
  const positive = isPositive(system);
  if (positive === undefined)
    run.warn(
      'greatestGains assume that the matrix is positive definite for all y, which a search supports but does not prove',
    );
  if (positive === false) {
    for (const warning of system.origin?.warnings ?? [
      'the matrix is not positive definite for all y',
    ])
      run.warn(warning);
  }
  return system.laws.map(({ spec }, k) => (p) => {
    // The degrees of a variable of the load alone are not coupled.
    if (system.matrices[k + 1].values.length === 0) return 0;
    const proved = positive !== false && spec.distribution === 'uniform' && !spec.truncate;
    return proved ? (p + 1) / (2 * p + 3) : 1;
  });
}

/**
 * What adding all detail spaces at once would gain. The paper bounds γ only for one at a time,
 * so this is solved for.
 */
function jointGain(system: System, indices: IndexSet, X: RealArray, run: Run): number {
  const joint = joinSets(indices, marginOf(indices));
  if (joint.size * X.shape[0] > maxUnknowns) {
    run.warn('the detail spaces together are too large for upperBound');
    return Infinity;
  }
  const R = residualOn(system, joint, indices, X);
  const { X: e, failure } = byConjugateGradients(
    system,
    inverseOf(system.mean),
    run,
  )({ indices: joint })(R);
  return failure ? Infinity : rootOfSum(columnProducts(R, e));
}

/**
 * Chooses a polynomial degree for each variable of an affine diffusion problem.
 *
 * At each step it solves, projects the error onto the polynomials that one more degree of each
 * variable would add, and raises the degree whose projection ηₖ is largest. The mesh stays fixed.
 *
 * @see Pultarová (2015), Adaptive algorithm for stochastic Galerkin method.
 * @example
 * adaptDegrees({ mesh, coefficient, source: 1 }, { energyTolerance: 1e-2 }).degrees;
 */
export function adaptDegrees(problem: EllipticProblem, options?: DegreeOptions): DegreeSolution;
/** The same for matrices, whose statistics are arrays. */
export function adaptDegrees<Problem extends ParametricProblem>(
  problem: Problem,
  options?: DegreeOptions,
): DegreeSolution<Problem>;
export function adaptDegrees(
  problem: AnyProblem,
  options: DegreeOptions = {},
): DegreeSolution<ParametricProblem> {
  checkOptions(options, [
    'energyTolerance',
    'maxSize',
    'start',
    'scheme',
    'method',
    'saturation',
    'maxIterations',
    'maxSeconds',
    'signal',
    'onProgress',
  ]);
  const { start = 0, saturation: β = 1 } = options;
  const run = new Run(options, {
    tolerance: checkPositive('energyTolerance', options.energyTolerance ?? 1e-3),
  });
  const tensor =
    checkChoice('scheme', options.scheme ?? 'tensor', ['tensor', 'total-degree']) === 'tensor';
  const method = checkChoice(
    'method',
    options.method ?? 'cg',
    tensor ? ['cg', 'double-orthogonal'] : ['cg'],
  );
  const maxSize = checkInteger('maxSize', options.maxSize ?? 4096, 1, 2 ** 18);
  if (options.saturation !== undefined && !(typeof β === 'number' && β >= 0 && β < 1))
    throw invalid('saturation', 'a number in [0, 1)', β);

  const N = variablesOf(problem);
  const given = typeof start === 'number' ? range(0, N).map(() => start) : start;
  if (tensor) checkDegrees('start', given, N);
  else checkInteger('start', start);
  const needed = isMatrixProblem(problem) ? [] : boundaryVariables(dataOf(problem));
  const first = given.map((p, k) => Math.max(p, Number(needed.includes(k))));
  const q = Math.max(0, ...first);
  const { size } = tensor ? tensorSet(first) : totalDegreeSet(N, q);
  if (size > maxSize)
    throw invalid('start', `at most maxSize = ${maxSize} polynomials`, size, 'too-large');
  let stage = tensor ? tensorStage(first) : totalDegreeStage(N, q);
  const unknown = range(0, N).map(() => Infinity);
  const system = unlessInterrupted(run, () => affineSystem(problem, stage.space.indices));
  if (!system) {
    return {
      ...zeroSolution(problem, stage.space.indices, run),
      ...run.finish(stopOf(run), Infinity),
      history: [],
      degrees: highestDegrees(stage.space.indices),
      indicators: unknown,
      greatestGains: unknown,
      estimate: Infinity,
      upperBound: Infinity,
    };
  }
  const inverse = inverseOf(system.mean);
  const solverOn =
    method === 'cg'
      ? byConjugateGradients(system, inverse, run)
      : byDoubleOrthogonalBasis(system, run);
  const [γSquared, n] = [cbsBounds(system, run), system.free.length];

  let best = { indices: stage.space.indices, X: allocate([n, size]) };
  let status: Status | undefined;
  while (!status) {
    // 1. Solve, from the previous solution.
    const { indices } = stage.space;
    const B = rightHandSide(system, indices);
    const { X, failure } = solverOn(stage.space)(B, embed(best.X, best.indices, indices));
    status = failure;

    // 2. Project the error onto each detail space.
    const η = stage.details.map(({ space }) => {
      if (status !== undefined || space.indices.size === 0) return 0;
      const R = residualOn(system, space.indices, indices, X);
      const e = solverOn(space)(R);
      status = e.failure;
      return rootOfSum(columnProducts(R, e.X));
    });
    if (status) break;
    best = { indices, X };
    const degrees = highestDegrees(indices);
    const greatestGains = η.map((ηk, k) =>
      tensor ? ηk && ηk / Math.sqrt(1 - γSquared[k](degrees[k])) : Infinity,
    );
    const energy = columnProducts(B, X).reduce((sum, part) => sum + part);
    const error = Math.hypot(...η) && Math.hypot(...η) / energyNorms(system, indices, X).norm;
    const step = { error, degrees, size: indices.size, energy, indicators: η, greatestGains };
    run.record(step);

    // 3. Stop, or raise the degree with the largest indicator.
    if (error <= run.tolerance) status = 'converged';
    else {
      const { space, next } = stage.details[η.indexOf(Math.max(...η))];
      const grown = indices.size + space.indices.size;
      const full =
        grown > maxSize ||
        grown * n > maxUnknowns ||
        Math.max(...highestDegrees(space.indices)) >= maxChaosDegree;
      status = full ? 'max-size' : run.exhaustion();
      if (!status) stage = next();
    }
  }

  const history = run.history as DegreeStep[];
  const { error = Infinity, indicators = unknown, greatestGains = unknown } = history.at(-1) ?? {};
  const [estimate, { origin }] = [Math.hypot(...indicators), system];
  const spatialEstimate =
    origin && history.length > 0
      ? unlessInterrupted(
          run,
          () => spatialEstimator(system, origin, inverse, best.indices).estimate(best.X).η,
        )
      : undefined;
  if (spatialEstimate !== undefined && spatialEstimate > estimate) {
    run.warn(
      `the mesh leaves an error of about ${spatialEstimate.toPrecision(2)}, above the estimate ${estimate.toPrecision(2)} for the degrees; solveAdaptively refines both`,
    );
  }
  const upperBound =
    β < 1 && history.length > 0 && !run.interruption()
      ? jointGain(system, best.indices, best.X, run) / Math.sqrt(1 - β * β)
      : Infinity;
  return {
    ...solutionOf<ParametricProblem>(system, best.indices, best.X),
    ...run.finish(status, error),
    history,
    degrees: highestDegrees(best.indices),
    indicators,
    greatestGains,
    estimate,
    upperBound,
    ...(origin && { spatialEstimate }),
  };
}
