import type { Controls, Outcome, Status } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { attempt, stopOf } from '@ranktrain/core/internal';
import { type RealTrain, zeros } from '@ranktrain/tt';
import { onBox } from './box.js';
import {
  type Contraction,
  contractionFor,
  ratioBoundsOf,
  simpleCoefficient,
  type StepRule,
} from './contraction.js';
import { digitsFor } from './digits.js';
import type { Discretization } from './discretization.js';
import { onLine } from './line.js';
import {
  type Factors,
  factorsFor,
  maxDigit,
  maxElements,
  meshing,
  quadratureLimit,
} from './meshing.js';
import { type Enclosure, iterateOn, type MeshSolution, unexamined } from './on-mesh.js';
import { checkBox, partsOf, type QuasiPeriodicProblem } from './problem.js';
import { onQuantizedBox } from './quantized/box.js';
import { roundedToBounds, roundedToTolerance } from './rounding.js';

/**
 * Options of {@link solveQuasiPeriodic}. The tolerance is on the residual; it is 1e-6, or less than `energyTolerance` needs.
 * With `elements` and no tolerance of either kind, dense factors are then rounded to 1e-6 in their nodal values.
 */
export interface QuasiPeriodicOptions extends Omit<Controls, 'maxEvaluations'> {
  /** Along each axis. @defaultValue the fewest, times a power of two, that resolve the data */
  readonly elements?: number | readonly number[];
  /**
   * The mesh is halved until the upper bound is this share of the solution's norm. Not in three dimensions.
   * The result is then rounded, as far as widens that bound by 5%.
   * @defaultValue 0.05, or no refinement if `elements` is given
   */
  readonly energyTolerance?: number;
  /** @defaultValue 'cg' */
  readonly method?: 'cg' | 'fixed-point';
  /**
   * The paper's rounding: every direction, residual and product has this relative error, and CG is not
   * restarted. Nodal iterates are rounded more finely. @defaultValue roundings that follow the residual
   */
  readonly truncation?: number;
  /** @defaultValue 'sharp' */
  readonly rule?: StepRule;
  /**
   * Whether each axis is one mode, or a QTT. One dimension has only the second.
   * @defaultValue 'dense' up to 4096 elements in two dimensions and 1024 in three, then 'qtt'
   */
  readonly factors?: 'dense' | 'qtt';
  /** Whether the mass matrices in the Kronecker terms are diagonal. Needs dense factors. @defaultValue false */
  readonly lumped?: boolean;
}

/** A finite element solution, with its distance from the exact one. */
export interface QuasiPeriodicSolution extends Outcome {
  /** The values at the inner nodes, with a mode for each axis. With QTT factors, each axis has its digits instead, and ends with its last node. */
  readonly train: RealTrain;
  /** How the axes of `train` are stored. */
  readonly factors: 'dense' | 'qtt';
  readonly size: readonly number[];
  /** The last mesh. */
  readonly elements: number[];
  /** ∫fu. */
  readonly work: number;
  /** (∫a₀|∇u|²)^½. */
  readonly norm: number;
  /** Known before the first step. */
  readonly contraction: Contraction;
  /** Of the result. There are none in three dimensions. */
  readonly bounds: Enclosure | null;
  /** Of every iterate that was examined, the result last. */
  readonly enclosures: Enclosure[];
  /** False if the bounds are estimates: they rest on sampled coefficients, or on quadrature that was not exact. */
  readonly guaranteed: boolean;
}

/** What one mesh gives to the result. `exact` says whether its data were integrated exactly. */
interface Draft extends Pick<
  QuasiPeriodicSolution,
  'train' | 'factors' | 'elements' | 'work' | 'norm' | 'enclosures' | 'error'
> {
  readonly exact: boolean;
}

/** The default residual is this many times below what `energyTolerance` could just bear. */
const residualMargin = 20;
/** In a quantized box a rounding shows in the residual times the contrast, and this margin. */
const contrastMargin = 10;
/** Elsewhere more digits cost little, so the truncation is at most this. */
const cheapTruncation = 1e-8;
/** It is never coarser than this, since the bounds must allow for it. */
const coarsestTruncation = 1e-4;
/** A rounding of nodal values grows in the residual, so it is this many times finer. */
const nodalMargin = 1e3;

/**
 * Solves diffusion through a finely structured material, inverting only a simple operator, and
 * encloses the distance to the exact solution. With `energyTolerance`, `error` is the upper bound over the norm.
 *
 * @see Khoromskij and Repin (2017).
 * @example
 * solveQuasiPeriodic({ size: [1], a: ([x]) => 2 + Math.sin(1e5 * x), f: 1, ratioBounds: [1, 3] });
 */
export function solveQuasiPeriodic(
  problem: QuasiPeriodicProblem,
  options: QuasiPeriodicOptions = {},
): QuasiPeriodicSolution {
  checkOptions(options, [
    ...iterationControls,
    'maxRank',
    'seed',
    'elements',
    'energyTolerance',
    'method',
    'truncation',
    'rule',
    'factors',
    'lumped',
  ]);
  const [d, { size }] = [checkBox(problem), problem];
  const [a, f] = [partsOf('a', problem.a, d), partsOf('f', problem.f, d)];
  const a0 = simpleCoefficient(problem.a0 ?? 1, a, size);
  const [low, high] = ratioBoundsOf(a, a0, size, problem.ratioBounds);
  const contraction = contractionFor([low, high], options.rule);
  const method = checkChoice('method', options.method ?? 'cg', ['cg', 'fixed-point'] as const);
  const chosen =
    options.truncation === undefined ? undefined : checkPositive('truncation', options.truncation);
  if (chosen !== undefined && (chosen < 1e-14 || chosen > coarsestTruncation))
    throw invalid('truncation', `a number from 1e-14 to ${coarsestTruncation}`, chosen);
  if (d === 3 && options.energyTolerance !== undefined)
    throw invalid(
      'energyTolerance',
      'nothing, as three dimensions have no bounds; give elements',
      options.energyTolerance,
    );
  const accuracy =
    d === 3 || (options.elements !== undefined && options.energyTolerance === undefined)
      ? undefined
      : checkPositive('energyTolerance', options.energyTolerance ?? 0.05);
  const run = new Run(options, {
    tolerance: accuracy ? (accuracy * (1 - contraction.factor)) / residualMargin : 1e-6,
    maxIterations: 1000,
  });
  const lumped = d > 1 && (options.lumped ?? false);
  const choices =
    d === 1 ? (['qtt'] as const) : lumped ? (['dense'] as const) : (['dense', 'qtt'] as const);
  const asked =
    options.factors === undefined && choices.length > 1
      ? undefined
      : checkChoice('factors', options.factors ?? choices[0], choices);

  const { ruleFor, errorOf, first } = meshing(problem, [a, a0, f], asked);
  const [given, finest] = [options.elements, maxElements[asked ?? 'qtt'][d - 1]];
  let elements = size.map((_, k) =>
    given === undefined
      ? first(k)
      : checkInteger('elements', typeof given === 'number' ? given : given[k], 2, finest),
  );
  const enclosures: Enclosure[] = [];

  /** The result of a run that ends before its first iterate. */
  const unsolved = (factors: Factors): Draft => ({
    train: zeros(elements.flatMap((n) => (factors === 'qtt' ? digitsFor(n) : [n - 1]))),
    factors,
    elements,
    work: 0,
    norm: 0,
    enclosures: d < 3 ? [unexamined] : [],
    error: accuracy ? Infinity : 1,
    exact: true,
  });

  function finish({ error, exact, ...draft }: Draft, status: Status): QuasiPeriodicSolution {
    const bounds = draft.enclosures.at(-1) ?? null;
    if (!exact)
      run.warn(
        'The data are not integrated exactly on this mesh, so the bounds are estimates. Give their jumps, or more elements.',
      );
    if (bounds && !problem.ratioBounds)
      run.warn(
        'a/a0 was only sampled, so the bounds are estimates. Give ratioBounds for a guarantee.',
      );
    if (bounds === unexamined) run.warn('The run ended before its result had any bounds.');
    const guaranteed = bounds !== null && exact && problem.ratioBounds !== undefined;
    return { ...draft, size, contraction, bounds, guaranteed, ...run.finish(status, error) };
  }

  /** A residual magnifies any rounding, so one that was asked for keeps the rank that it needs. */
  function rounded(mesh: Discretization, found: MeshSolution): MeshSolution {
    if (accuracy) return roundedToBounds(mesh, found, accuracy);
    const residualAsked = options.tolerance !== undefined || chosen !== undefined;
    return residualAsked ? found : roundedToTolerance(mesh, found, run.tolerance);
  }

  // The result on the mesh before, should the run be interrupted before this one has a better.
  let coarser: { error: number; draft: () => Draft } | undefined;
  for (let start: RealTrain | undefined; ; elements = elements.map((n) => 2 * n)) {
    const factors = factorsFor(elements, asked);
    if (!factors)
      throw invalid('elements', `no prime factor above ${maxDigit}, for QTT factors`, elements);
    const build = d === 1 ? onLine : factors === 'dense' ? onBox : onQuantizedBox;
    const coarsest =
      build === onQuantizedBox ? (run.tolerance * low) / (contrastMargin * high) : cheapTruncation;
    const truncation =
      chosen ?? Math.max(1e-14, Math.min(coarsest, coarsestTruncation, run.tolerance / 100));
    const rounding = Math.max(1e-15, truncation / (factors === 'dense' ? nodalMargin : 1));
    const rules = elements.map((n, k) => ruleFor(k, n));
    const mesh = attempt(() =>
      build({ a, a0, f, rules, truncation, lumped, published: chosen !== undefined, run }),
    );
    const plan = { method, contraction, accuracy, rounding };
    const found = mesh && attempt(() => iterateOn(mesh, start ?? zeros(mesh.shape), plan, run));
    if (!found) return finish(coarser?.draft() ?? unsolved(factors), stopOf(run));

    const errorOfSolution = ({ v, error, enclosures: own }: MeshSolution): number =>
      accuracy ? own[own.length - 1].upper / (mesh.norm(v) || 1) : error;
    const before = [...enclosures];
    const draftOf = (solution: MeshSolution): Draft => ({
      train: mesh.nodal(solution.v),
      factors,
      elements: rules.map((rule) => rule.elements),
      work: mesh.work(solution.v),
      norm: mesh.norm(solution.v),
      enclosures: [...before, ...solution.enclosures],
      error: errorOfSolution(solution),
      exact:
        Math.max(mesh.dataError, ...rules.map((rule, k) => errorOf(k, rule))) <= quadratureLimit,
    });
    const error = errorOfSolution(found);
    // QTT factors are rounded in the energy norm already.
    if (error <= (accuracy ?? run.tolerance))
      return finish(draftOf(factors === 'dense' ? rounded(mesh, found) : found), 'converged');
    const stop = run.interruption();
    if (stop)
      return finish(coarser && coarser.error < error ? coarser.draft() : draftOf(found), stop);
    const next = factorsFor(
      elements.map((n) => 2 * n),
      asked,
    );
    let status: Status | undefined = found.status;
    if (status === 'converged') status = accuracy && next ? run.exhaustion() : 'stalled';
    if (status === 'stalled' && accuracy && !next)
      run.warn(`A mesh of ${elements.join(' × ')} elements cannot be halved again.`);
    if (status) return finish(draftOf(found), status);
    enclosures.push(...found.enclosures);
    coarser = { error, draft: () => draftOf(found) };
    start = next === factors ? mesh.halved(found.v) : undefined;
  }
}
