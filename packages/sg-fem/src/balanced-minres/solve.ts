import type { Controls, Outcome, RealArray } from '@ranktrain/core';
import {
  checkArray,
  checkChoice,
  checkFunction,
  checkOptions,
  checkPositive,
  checkValues,
  describe,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { checkLimit, stopOf } from '@ranktrain/core/internal';
import type { Preconditioner } from '@ranktrain/linalg';
import { type ChaosOptions, chosenSet, type IndexSet, marginOf } from '../chaos/index-sets.js';
import { chaosIndicators, spatialEstimator } from '../diffusion/estimator.js';
import { inverseOf, type SpatialInverse } from '../galerkin/inverse.js';
import { variablesOf } from '../diffusion/data.js';
import type {
  ChaosSolution,
  AnyProblem,
  DiffusionProblem,
  EllipticProblem,
  ParametricProblem,
} from '../diffusion/problem.js';
import { unlessInterrupted, zeroSolution } from '../diffusion/set-up.js';
import {
  checkLifting,
  rootOfSum,
  solutionOf,
  type System,
  systemOf,
  withBoundary,
  withoutBoundary,
} from '../diffusion/system.js';
import type { FieldRange } from '../fields/range.js';
import { type BalancedProgress, iterate } from './iteration.js';
import { equationOf } from './prepare.js';

/** Options of {@link solveDiffusion}. A `tolerance`, on the true relative residual, replaces the balance. */
export interface DiffusionOptions
  extends ChaosOptions, Pick<Controls, (typeof iterationControls)[number] | 'seed'> {
  /**
   * `'solution'` stops once the algebraic error is below η, as in the paper; the variance, a small
   * part of the energy, may then still be rough. `'variance'` goes on, mostly for a step or two,
   * until u − E[u] is relatively as accurate as u. @defaultValue 'variance'
   */
  readonly balance?: 'solution' | 'variance';
  /** A factor on η in the test. @defaultValue 1, or 0.3 with a `start`, whose error inflates η */
  readonly safety?: number;
  /** Steps between estimates of η; Infinity makes none. By default, only when one may end the iteration. */
  readonly estimateEvery?: number;
  /** Your own estimate of the whole discretisation error in the energy norm, given coefficients. */
  readonly estimator?: (coefficients: RealArray) => number;
  /** Coefficients to start from, shaped like those of the result. @defaultValue zero */
  readonly start?: RealArray;
  /** Takes the place of the Cholesky factorisation of the mean matrix. It must be symmetric. */
  readonly preconditioner?: string | Preconditioner;
  /** Whether to precondition with the nearest G ⊗ A₀ rather than I ⊗ A₀. @defaultValue false */
  readonly kronecker?: boolean;
}

/** Estimates in the energy norm of the mean operator, such as √E∫ā|∇e|². They are not bounds. */
export interface ErrorEstimates {
  /** The norm of the solution, to compare them with. */
  readonly norm: number;
  /** What the iteration left. */
  readonly algebraic: number;
  /** η, what the mesh and the polynomials leave together. */
  readonly discretization?: number;
  /** The mesh's part of η. */
  readonly space?: number;
  /** The polynomials' part of η. */
  readonly chaos?: number;
}

/**
 * Its `error` is what the stop was judged by: the estimated relative error in the energy norm, from
 * all sources, or with a `tolerance` the true relative residual.
 */
export interface DiffusionSolution<Problem extends ParametricProblem = DiffusionProblem>
  extends ChaosSolution<Problem>, Outcome {
  /** One record for each step. */
  readonly history: BalancedProgress[];
  /** The error by its sources. */
  readonly estimates: ErrorEstimates;
  /** The true relative residual. */
  readonly residual: number;
  /** The last extreme Ritz values. */
  readonly ritz: readonly [number, number];
  /** For an affine coefficient on a mesh: its range, and the a priori interval of the spectrum. */
  readonly range?: FieldRange;
}

type Discretization = Pick<ErrorEstimates, 'space' | 'chaos'> & { readonly discretization: number };

/** η² = η_space² + η_param², or the user's own. `prepare` builds the detail space, if any estimate is to be made. */
function estimatorOf(
  system: System,
  indices: IndexSet,
  inverse: SpatialInverse,
  { estimator: own, tolerance, estimateEvery }: DiffusionOptions,
): { estimate: (X: RealArray) => Discretization; forecast: () => number; prepare: () => unknown } {
  if (own) {
    checkFunction('estimator', own);
    const estimate = (X: RealArray): Discretization => {
      const η = own(withBoundary(system, indices, X));
      if (typeof η === 'number' && η >= 0 && η < Infinity) return { discretization: η };
      throw invalid('estimator(coefficients)', 'a finite number of at least 0', η);
    };
    return { estimate, forecast: () => Infinity, prepare: () => undefined };
  }
  // A stop that chooses its own steps needs only two digits.
  const [{ origin }, rough] = [system, tolerance === undefined && estimateEvery === undefined];
  let spatial: ReturnType<typeof spatialEstimator> | undefined;
  const onMesh = (): typeof spatial =>
    (spatial ??= origin && spatialEstimator(system, origin, inverse, indices, rough));
  return {
    prepare: () => estimateEvery === Infinity || onMesh(),
    forecast: () => onMesh()?.forecast() ?? 0,
    estimate(X) {
      const chaos = rootOfSum(chaosIndicators(system, inverse, marginOf(indices), indices, X));
      const space = onMesh()?.estimate(X).η;
      return { discretization: Math.hypot(chaos, space ?? 0), chaos, ...(origin && { space }) };
    },
  };
}

function checkStart(start: RealArray, system: System, indices: IndexSet): RealArray {
  checkArray('start', start, 2);
  checkValues('start', start);
  const shape = [system.size, indices.size];
  if (start.shape[0] === shape[0] && start.data.length === shape[0] * shape[1])
    return withoutBoundary(system, start);
  throw invalid('start', `real numbers of shape ${describe(shape)}`, start.shape, 'shape-mismatch');
}

/** The error of a warm start inflates η, so the algebraic error must fall further below it. */
const warmStartSafety = 0.3;

/**
 * The stochastic Galerkin solution of a diffusion problem, with estimates of its error.
 *
 * No tolerance is needed: MINRES stops when its own error, ‖r‖/√θ for the least Ritz value θ, has
 * fallen below the estimate η of the error that the mesh and the degree leave. A step costs one
 * solve with the factored mean matrix for each polynomial.
 *
 * @returns The status `'indefinite'` if the Galerkin operator is not positive definite.
 * @see Silvester and Pranjal (2015), MIMS EPrint 2015.20.
 * @example
 * const coefficient = { mean: 1, modes: [([x]) => 0.3 * x, 0.2] };
 * const { mean, variance, estimates } = solveDiffusion({ mesh, coefficient, source: 1 });
 */
export function solveDiffusion(
  problem: EllipticProblem,
  options?: DiffusionOptions,
): DiffusionSolution;
/** The same for matrices, whose statistics are arrays. */
export function solveDiffusion<Problem extends ParametricProblem>(
  problem: Problem,
  options?: DiffusionOptions,
): DiffusionSolution<Problem>;
export function solveDiffusion(
  problem: AnyProblem,
  options: DiffusionOptions = {},
): DiffusionSolution<ParametricProblem> {
  checkOptions(options, [
    ...iterationControls,
    'seed',
    'degree',
    'indices',
    'balance',
    'safety',
    'estimateEvery',
    'estimator',
    'start',
    'preconditioner',
    'kronecker',
  ]);
  const run = new Run(options, { tolerance: 0, maxIterations: 2000 });
  const { tolerance, estimateEvery, start, kronecker = false } = options;
  const every =
    estimateEvery === undefined ? undefined : checkLimit('estimateEvery', estimateEvery);
  const safety = checkPositive('safety', options.safety ?? (start ? warmStartSafety : 1));
  const of = checkChoice('balance', options.balance ?? 'variance', ['solution', 'variance']);
  if (tolerance === undefined && every === Infinity)
    throw invalid('tolerance', 'a number, since no estimate is to be made', tolerance);
  for (const name of tolerance === undefined ? [] : (['balance', 'safety'] as const)) {
    if (options[name] !== undefined)
      throw invalid(name, 'nothing, since a tolerance is given', options[name]);
  }

  const indices = chosenSet(variablesOf(problem), options);
  if (kronecker && indices.size > 4096)
    throw invalid('kronecker', 'at most 4096 polynomials', indices.size, 'too-large');
  const prepared = unlessInterrupted(run, () => {
    const system = systemOf(problem, indices);
    checkLifting(system, options.indices ? 'indices' : 'degree', indices);
    const from = start && checkStart(start, system, indices);
    const inverse = inverseOf(system.mean, options.preconditioner);
    run.pulse();
    const estimator = estimatorOf(system, indices, inverse, options);
    estimator.prepare();
    return { system, estimator, equation: equationOf(system, indices, inverse, kronecker, from) };
  });
  if (!prepared) {
    return {
      ...zeroSolution(problem, indices, run),
      ...run.finish(stopOf(run), 1),
      history: [],
      estimates: { norm: 0, algebraic: Infinity },
      residual: 1,
      ritz: [NaN, NaN],
    };
  }
  const { system, estimator, equation } = prepared;
  const range = system.origin?.range;
  for (const warning of system.origin?.warnings ?? []) run.warn(warning);

  let found: Discretization | undefined;
  const estimate = (X: RealArray): number => (found = estimator.estimate(X)).discretization;
  const balance = tolerance === undefined ? { of, safety } : undefined;
  const { X, status, residual, ritz, algebraic, norm, estimated } = iterate(
    equation,
    { estimate, forecast: estimator.forecast, every, balance },
    run,
  );
  // An estimate costs several steps, so after an interruption the last one will do.
  if (!estimated && every !== Infinity && !(run.interruption() && (found ?? !balance))) estimate(X);

  const total = Math.hypot(algebraic, found?.discretization ?? 0);
  const outcome = run.finish(status, balance ? total && total / norm : residual);
  return {
    ...solutionOf<ParametricProblem>(system, indices, X),
    ...outcome,
    history: outcome.history as BalancedProgress[],
    estimates: { norm, algebraic, ...found },
    residual,
    ritz,
    ...(range && { range }),
  };
}
