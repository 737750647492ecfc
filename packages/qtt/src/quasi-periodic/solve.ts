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
  unravel,
} from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/internal';
import { entry, type RealTrain, solve, zeros } from '@ranktrain/tt';
import { onBox } from './box.js';
import {
  type Contraction,
  contractionFor,
  cutsOf,
  ratioBoundsOf,
  simpleCoefficient,
  type StepRule,
} from './contraction.js';
import type { Discretization } from './discretization.js';
import { contract, type Step, stepFrom } from './iteration.js';
import { onLine } from './line.js';
import { checkBox, type Parts, partsOf, type QuasiPeriodicProblem, valueOf } from './problem.js';
import { AxisRule } from './quadrature.js';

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
  /** Whether the mass matrices in the Kronecker terms are diagonal. @defaultValue false */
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
  /** The values at the inner nodes, with a mode for each axis. In one dimension, a QTT that ends with the last node. */
  readonly train: RealTrain;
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

/** The finest mesh in each dimension. Past the first, an axis has a dense basis. */
const maxElements = [2 ** 40, 4096, 1024];

/** How exact integrals must be for a guarantee. */
const quadratureLimit = 1e-6;

/** The rules of each mesh, and how well they integrate the data. */
function meshing(
  problem: QuasiPeriodicProblem,
  data: readonly Parts[],
): {
  ruleFor: (k: number, n: number) => AxisRule;
  errorOf: (k: number, rule: AxisRule) => number;
  first: (k: number) => number;
} {
  const { size, jumps = [] } = problem;
  const ruleFor = (k: number, n: number): AxisRule =>
    new AxisRule(
      size[k],
      n,
      [jumps.at(k) ?? { at: [] }, { at: cutsOf(problem.a0).at(k) ?? [] }],
      4,
    );
  const lines = (k: number): ((x: number) => number)[] =>
    data
      .flat()
      .flatMap((part) =>
        part.factors
          ? [part.factors[k]]
          : [0.137, 0.382, 0.618, 0.859]
              .slice(0, size.length > 1 ? 4 : 1)
              .map(
                (t) => (x: number) => valueOf([part], size.map((length) => t * length).with(k, x)),
              ),
      );
  const errorOf = (k: number, rule: AxisRule): number =>
    Math.max(...lines(k).map((g) => rule.errorOn(g)));
  const first = (k: number): number => {
    // Whole periods keep the ranks low, and put jumps at simple shares of a period on the mesh.
    const periods = size[k] / (jumps.at(k)?.period ?? size[k]);
    const base =
      Math.abs(periods - Math.round(periods)) < 1e-9 * periods
        ? Math.round(periods)
        : 2 ** Math.ceil(Math.log2(periods));
    const candidates = range(2, 41)
      .map((level) => base * 2 ** level)
      .filter((n) => n >= 16 && n <= maxElements[size.length - 1]);
    return (
      candidates.find((n) => errorOf(k, ruleFor(k, n)) <= quadratureLimit) ??
      candidates.findLast((n) => n <= Math.max(256, 4 * base)) ??
      maxElements[size.length - 1]
    );
  };
  return { ruleFor, errorOf, first };
}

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
    'lumped',
  ]);
  const [d, { size }] = [checkBox(problem), problem];
  const [a, f] = [partsOf('a', problem.a, d), partsOf('f', problem.f, d)];
  const a0 = simpleCoefficient(problem.a0 ?? 1, a, size);
  const contraction = contractionFor(ratioBoundsOf(a, a0, size, problem.ratioBounds), options.rule);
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
    tolerance: accuracy ? (accuracy * (1 - q)) / 20 : 1e-6,
    maxIterations: 1000,
  });
  const truncation = Math.max(1e-14, Math.min(1e-8, run.tolerance / 100));

  const { ruleFor, errorOf, first } = meshing(problem, [a, a0, f]);
  const given = options.elements;
  let elements = size.map((_, k) =>
    given === undefined
      ? first(k)
      : checkInteger(
          'elements',
          typeof given === 'number' ? given : given[k],
          2,
          maxElements[d - 1],
        ),
  );
  const enclosures: Enclosure[] = [];

  function onMesh(mesh: Discretization, start: RealTrain): [Step, Status] {
    const step = (v: RealTrain): Step =>
      stepFrom({ ...mesh, inverse: (r) => mesh.inverse(r, 1e-7) }, v, rho, 1e-7);
    const enclose = ({ v, eta }: Step): boolean => {
      if (!mesh.majorant) return false;
      const [delta, M] = [mesh.norm(eta), mesh.majorant(v, eta, rho)];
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
      return contract(
        step,
        start,
        q,
        { tolerance: Math.max(1e-15, truncation / (d > 1 ? 1e3 : 1)), maxRank: run.maxRank },
        run,
        enclose,
      );
    const { solution, status } = solve(mesh.A, mesh.b, {
      ...run.forwarded(),
      method,
      start,
      tolerance: run.tolerance,
      precondition: (r) => mesh.inverse(r as RealTrain, 1e-3),
    });
    const last = step(solution);
    enclose(last);
    return [last, status];
  }

  for (let start: RealTrain | undefined; ; elements = elements.map((n) => 2 * n)) {
    const rules = elements.map((n, k) => ruleFor(k, n));
    const mesh = (d === 1 ? onLine : onBox)({
      a,
      a0,
      f,
      rules,
      truncation,
      lumped: options.lumped ?? false,
      seed: run.seed,
    });
    const [{ v, error: residual }, ending] = onMesh(mesh, start ?? zeros(mesh.b.shape));
    const [norm, bounds] = [mesh.norm(v), enclosures.at(-1) ?? null];
    const error = accuracy && bounds ? bounds.upper / (norm || 1) : residual;
    const refinable = elements.every((n) => 2 * n <= maxElements[d - 1]);
    const status =
      error <= (accuracy ?? run.tolerance)
        ? 'converged'
        : ending !== 'converged'
          ? ending
          : accuracy && refinable
            ? run.exhaustion()
            : 'stalled';
    if (!status) {
      start = mesh.halved(v);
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
    if (status === 'stalled' && accuracy && !refinable)
      run.warn(`The mesh has reached its limit of ${maxElements[d - 1]} elements for each axis.`);
    const guaranteed = bounds !== null && exact && problem.ratioBounds !== undefined;
    return {
      train: mesh.nodal(v),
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
  { train, size, elements }: QuasiPeriodicSolution,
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
        entry(train, size.length === 1 ? unravel(node[0] - 1, train.shape) : node.map((j) => j - 1))
    );
  }, 0);
}
