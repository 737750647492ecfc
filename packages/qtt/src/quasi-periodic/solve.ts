import type { Controls, Outcome, Status } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { entry, type RealTrain, zeros } from '@ranktrain/tt';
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
import { contract, type Step } from './iteration.js';
import { onLine } from './line.js';
import { factorsFor, maxDigit, maxElements, meshing, quadratureLimit } from './meshing.js';
import { checkBox, partsOf, type QuasiPeriodicProblem } from './problem.js';
import { onQuantizedBox } from './quantized/box.js';

/** Options of {@link solveQuasiPeriodic}. The tolerance is on the residual; it is 1e-6, or less than `energyTolerance` needs. */
export interface QuasiPeriodicOptions extends Omit<Controls, 'maxEvaluations'> {
  /** Along each axis. @defaultValue the fewest, times a power of two, that resolve the data */
  readonly elements?: number | readonly number[];
  /**
   * The mesh is halved until the upper bound is this share of the solution's norm. Not in three dimensions.
   * @defaultValue 0.05, or no refinement if `elements` is given
   */
  readonly energyTolerance?: number;
  /** @defaultValue 'cg' */
  readonly method?: 'cg' | 'fixed-point';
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

/** Bounds on (∫a₀|∇(v − u)|²)^½, the distance from an iterate to the exact solution of the equation. */
export interface Enclosure {
  readonly lower: number;
  readonly upper: number;
  /** δ, the length of the next step. */
  readonly step: number;
  /** M, which bounds the mesh's error in that step. */
  readonly majorant: number;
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
    'rule',
    'factors',
    'lumped',
  ]);
  const [d, { size }] = [checkBox(problem), problem];
  const [a, f] = [partsOf('a', problem.a, d), partsOf('f', problem.f, d)];
  const a0 = simpleCoefficient(problem.a0 ?? 1, a, size);
  const [low, high] = ratioBoundsOf(a, a0, size, problem.ratioBounds);
  const contraction = contractionFor([low, high], options.rule);
  const { step: rho, factor: q } = contraction;
  const method = checkChoice('method', options.method ?? 'cg', ['cg', 'fixed-point']);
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
    tolerance: accuracy ? (accuracy * (1 - q)) / residualMargin : 1e-6,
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

  function onMesh(mesh: Discretization, start: RealTrain, tolerance: number): [Step, Status] {
    const step = (v: RealTrain): Step => mesh.step(v, rho);
    const enclose = ({ v, eta }: Step): boolean => {
      if (!mesh.majorant) return false;
      const [delta, M] = [mesh.norm(eta, v), mesh.majorant(v, eta, rho)];
      const upper = (delta + M) / (1 - q);
      enclosures.push({
        lower: Math.max(0, (delta - M) / (1 + q)),
        upper,
        step: delta,
        majorant: M,
      });
      // Once the step is as small as the mesh's error, more steps on this mesh would not help.
      return accuracy !== undefined && (delta <= M / 2 || upper <= accuracy * mesh.norm(v));
    };
    if (method === 'fixed-point')
      return contract(step, start, q, { tolerance, maxRank: run.maxRank }, run, enclose);
    const { solution, status } = mesh.cg(start, run);
    const last = step(solution);
    enclose(last);
    return [last, status];
  }

  for (let start: RealTrain | undefined; ; elements = elements.map((n) => 2 * n)) {
    const factors = factorsFor(elements, asked);
    if (!factors)
      throw invalid('elements', `no prime factor above ${maxDigit}, for QTT factors`, elements);
    const build = d === 1 ? onLine : factors === 'dense' ? onBox : onQuantizedBox;
    const coarsest =
      build === onQuantizedBox ? (run.tolerance * low) / (contrastMargin * high) : cheapTruncation;
    const truncation = Math.max(1e-14, Math.min(coarsest, coarsestTruncation, run.tolerance / 100));
    const rules = elements.map((n, k) => ruleFor(k, n));
    const mesh = build({ a, a0, f, rules, truncation, lumped, seed: run.seed });
    const rounding = Math.max(1e-15, truncation / (factors === 'dense' ? nodalMargin : 1));
    const [{ v, error: residual }, ending] = onMesh(mesh, start ?? zeros(mesh.shape), rounding);
    const [norm, bounds] = [mesh.norm(v), enclosures.at(-1) ?? null];
    const error = accuracy && bounds ? bounds.upper / (norm || 1) : residual;
    const next = factorsFor(
      elements.map((n) => 2 * n),
      asked,
    );
    let status: Status | undefined;
    if (error <= (accuracy ?? run.tolerance)) status = 'converged';
    else if (ending !== 'converged') status = ending;
    else status = accuracy && next ? run.exhaustion() : 'stalled';
    if (!status) {
      start = next === factors ? mesh.halved(v) : undefined;
      continue;
    }
    const exact =
      Math.max(mesh.dataError, ...rules.map((rule, k) => errorOf(k, rule))) <= quadratureLimit;
    if (!exact)
      run.warn(
        'The data are not integrated exactly on this mesh, so the bounds are estimates. Give their jumps, or more elements.',
      );
    if (bounds && !problem.ratioBounds)
      run.warn(
        'a/a0 was only sampled, so the bounds are estimates. Give ratioBounds for a guarantee.',
      );
    if (status === 'stalled' && accuracy && !next)
      run.warn(`A mesh of ${elements.join(' × ')} elements cannot be halved again.`);
    const guaranteed = bounds !== null && exact && problem.ratioBounds !== undefined;
    return {
      train: mesh.nodal(v),
      factors,
      size,
      elements,
      work: mesh.work(v),
      norm,
      contraction,
      bounds,
      enclosures,
      guaranteed,
      ...run.finish(status, error),
    };
  }
}

/** The solution at a point of its box. */
export function valueAt(
  { train, factors, size, elements }: QuasiPeriodicSolution,
  point: readonly number[],
): number {
  const places = size.map((length, k) => {
    const x = checkFinite(`point[${k}]`, point[k]);
    if (x < 0 || x > length) throw invalid(`point[${k}]`, `a number from 0 to ${length}`, x);
    return (x / length) * elements[k];
  });
  return range(0, 2 ** size.length).reduce((sum, corner) => {
    const node = places.map((place, k) => Math.floor(place) + ((corner >> k) & 1));
    if (node.some((j, k) => j === 0 || j >= elements[k])) return sum;
    const weight = node.reduce((product, j, k) => product * (1 - Math.abs(j - places[k])), 1);
    return (
      sum +
      weight *
        entry(
          train,
          node.flatMap((j, k) =>
            factors === 'qtt' ? unravel(j - 1, digitsFor(elements[k])) : [j - 1],
          ),
        )
    );
  }, 0);
}
