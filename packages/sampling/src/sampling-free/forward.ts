// From what the user has to the readings of the sensors, as an extended train.
import { createBasis, createLaw, type Law, type LawLike } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import { createRandom, type Outcome, type RealArray, type Status } from '@ranktrain/core';
import { checkList, invalid, isRecord, type Run, within } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { buildSurrogate, type Surrogate } from '@ranktrain/cross/surrogate';
import { addScaled, range, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { DiffusionProblem } from '@ranktrain/sg-fem';
import { dataOf, pointwiseSystem } from '@ranktrain/sg-fem/internal';
import {
  adaptDiffusionTrain,
  type AdaptiveTrainOptions,
  type AdaptiveTrainSolution,
} from '@ranktrain/sg-fem/tensor-train';
import { add, ones, permute } from '@ranktrain/tt';
import { interpolate } from '@ranktrain/tt/functional';
import { assemble, leftUnfolding, transformMode } from '@ranktrain/tt/internal';
import { solutionAt, solveElliptic } from '../als-cross/elliptic.js';
import { sweepDefaults } from '../als-cross/solve.js';
import {
  checkExtended,
  evaluateExtended,
  type ExtendedTrain,
  observe,
  withFirstCore,
} from '../extended.js';
import { type ObservedProblem, sensorMatrix, type Sensors } from '../sensors.js';
import { isPolynomial, legendre, valuesOn } from './polynomials.js';
import type { Whitening } from './potential.js';

/** A diffusion problem with an affine coefficient in uniform variables, and what is measured of its solution. */
export interface DiffusionForward extends DiffusionProblem {
  /** Points anywhere in the domain, or the matrix of any linear functionals on a given space. */
  readonly sensors: Sensors;
}

/** From the parameters to the readings. It should be smooth. */
export type ForwardFunction = (y: Float64Array) => number | ArrayLike<number>;

/** What the sensors would read, in any of its forms. */
export interface Forward {
  /** As a function of the parameters. A train or surrogate must be polynomial. */
  readonly forward: ObservedProblem | ForwardFunction | ExtendedTrain | Surrogate;
  /** For a function: the interval of each parameter, or its uniform law. */
  readonly variables?: readonly (readonly [number, number] | LawLike)[];
}

/** How the forward model is approximated. Variables, degrees and ranks always adapt. */
export interface ForwardOptions {
  /** Refine the mesh first, until the solution's relative error in energy is below this. By default the mesh stays. */
  readonly meshTolerance?: number;
  /** How the mesh's error is estimated; the paper's estimator is `'residual'`. @defaultValue 'two-level' */
  readonly estimator?: AdaptiveTrainOptions['estimator'];
  /** A cap on the unknowns of the solution's train. @defaultValue 1e6 */
  readonly maxSize?: number;
  /** A cap on the calls of a function, or on the deterministic solves for a logarithmic field. */
  readonly maxEvaluations?: number;
}

/** The readings, and their root mean square error in deviations of the noise. */
export interface Readings extends Pick<Outcome, 'status' | 'error'> {
  readonly readings: ExtendedTrain;
  readonly solved?: AdaptiveTrainSolution;
  readonly solution?: ExtendedTrain;
  readonly evaluations?: number;
}

/** A surrogate has its outputs last, and their offsets and scales apart. */
function fromSurrogate({ bases, coefficients, offsets, scales }: Surrogate): ExtendedTrain {
  const d = bases.length;
  const { train } = permute(coefficients, [d, ...range(0, d)], { tolerance: 1e-13 });
  const one = interpolate(ones(bases.map(({ size }) => size)), bases).coefficients;
  const constant = assemble([
    { shape: [1, offsets.length, 1], data: Float64Array.from(offsets) },
    ...one.cores,
  ]);
  return {
    bases,
    coefficients: add(
      withFirstCore(train, scaleAxis(leftUnfolding(train.cores[0]), 0, scales)),
      constant,
    ),
  };
}

/** Polynomials for each function of another basis. Exact readings then show whether they suffice. */
const oversampling = 4;

/** A fitter may choose polynomials in another coordinate. Those are interpolated at Gauss's nodes. */
function inPolynomials(u: ExtendedTrain): ExtendedTrain {
  if (u.bases.every(({ spec }) => isPolynomial(spec))) return u;
  const bases = u.bases.map((basis) =>
    legendre(basis, isPolynomial(basis.spec) ? basis.size : oversampling * (basis.size - 1) + 1),
  );
  const [first, ...rest] = u.coefficients.cores;
  const cores = valuesOn(
    rest,
    u.bases,
    bases.map(({ nodes }) => nodes),
  ).map((core, k) => transformMode(core, interpolationMatrix(bases[k])));
  return { bases, coefficients: assemble([first, ...cores]) };
}

/** Exact readings that measure the error. */
const checks = 6;

/** About what a solve can reach in double precision. */
const finestTolerance = 1e-11;
/** Each round aims this far below what proportion suggests, so that one mostly suffices. */
const overshoot = 1.5;
/** If these do not meet the tolerance, something other than the solve limits the error. */
const mostTightenings = 5;

/** The first approximation is cheap, and shows how far there is to go. */
const firstTolerance = 0.01;

/** One approximation of the readings. Its `error` is relative, in the measure of its tolerance. */
type Approximation = Readings & Pick<Outcome, 'warnings'>;

/** A forward model that can be approximated to any tolerance. */
interface Approximable {
  readonly laws: readonly Law[];
  readonly exact: (y: Float64Array) => Float64Array;
  readonly approximate: (tolerance: number, before?: Approximation) => Approximation;
}

/** Tightens an approximation until exact readings show it within the tolerance, in deviations of the noise. */
function tightened(
  { laws, exact, approximate }: Approximable,
  whiten: Whitening,
  count: number,
  run: Run,
): Readings {
  if (run.maxEvaluations < 2 * checks)
    throw invalid(
      'maxEvaluations',
      `at least ${2 * checks}, as ${checks} go to checks`,
      run.maxEvaluations,
    );
  const random = createRandom(run.seed, 'readings');
  const column = (data: Float64Array): RealArray => ({ shape: [count, 1], data });
  const [points, truths]: [Float64Array[], RealArray[]] = [[], []];
  // Once time is up, one check must do.
  while (points.length < (run.interruption() ? 1 : checks)) {
    const y = Float64Array.from(laws, (law) => law.quantile(random.uniform()));
    const values = exact(y);
    checkCount(values.length, count);
    points.push(y);
    truths.push(column(values));
    run.pulse();
  }
  let best: Approximation | undefined;
  for (let [made, rounds] = [approximate(firstTolerance), 1]; ; rounds++) {
    const misses = points.map((y, p) =>
      norm2(whiten(addScaled(truths[p], -1, column(evaluateExtended(made.readings, y)))).data),
    );
    const error = norm2(misses) / Math.sqrt(points.length);
    if (!best || error <= best.error) best = { ...made, error };
    const spent = (made.evaluations ?? 0) >= run.maxEvaluations ? 'max-evaluations' : undefined;
    const failure = made.status === 'converged' ? (run.interruption() ?? spent) : made.status;
    const status: Status | undefined =
      error <= run.tolerance && points.length === checks
        ? 'converged'
        : (failure ?? (rounds > mostTightenings ? 'stalled' : undefined));
    if (status) {
      for (const warning of made.warnings) run.warn(warning);
      return { ...best, evaluations: made.evaluations, status };
    }
    made = approximate(
      Math.max(finestTolerance, (made.error * run.tolerance) / (overshoot * error)),
      made,
    );
  }
}

function checkUniform(place: string, laws: readonly Law[]): void {
  const k = laws.findIndex(({ spec }) => spec.distribution !== 'uniform');
  if (k >= 0) throw invalid(`${place}: variable ${k}`, 'a uniform law', laws[k].spec.distribution);
}

/** Adapt-SGFEM for affine fields, and ALS-cross if one is logarithmic. */
function fromProblem(
  { sensors, ...given }: ObservedProblem,
  whiten: Whitening,
  count: number,
  options: ForwardOptions,
  run: Run,
): Readings {
  const [{ laws, all }, { meshTolerance, maxSize, estimator }] = [dataOf(given), options];
  checkUniform('forward', laws);
  const affine = !all.some(({ logarithmic }) => logarithmic);
  if (!affine && meshTolerance !== undefined)
    throw invalid('meshTolerance', 'nothing, since a field is logarithmic', meshTolerance);
  const limits = { maxRank: run.maxRank, maxSize };
  const first = affine
    ? adaptDiffusionTrain(given, {
        ...limits,
        ...sharedControls(run),
        estimator,
        tolerance: meshTolerance ?? firstTolerance,
        refineMesh: meshTolerance !== undefined,
      })
    : undefined;
  const problem = { ...given, mesh: first?.mesh ?? given.mesh };
  const system = pointwiseSystem(problem);
  const matrix = sensorMatrix(sensors, system.space);

  const byCross: Approximable['approximate'] = (
    tolerance,
    { evaluations = checks } = {} as Approximation,
  ) => {
    const maxEvaluations = Math.max(1, run.maxEvaluations - evaluations);
    const result = solveElliptic(
      system,
      undefined,
      run.nested({ ...sweepDefaults, tolerance, maxRank: run.maxRank, maxEvaluations }),
    );
    const { solution, status, error, warnings } = result;
    return {
      readings: observe(solution, matrix),
      solution,
      status,
      error: Math.min(error, tolerance),
      warnings,
      evaluations: evaluations + result.evaluations,
    };
  };
  const byGalerkin: Approximable['approximate'] = (tolerance, before) => {
    const solved =
      before || !first
        ? adaptDiffusionTrain(problem, {
            ...limits,
            ...sharedControls(run),
            tolerance,
            refineMesh: false,
            degrees: before?.solved?.degrees,
          })
        : first;
    const bases = solved.degrees.map((degree, k) =>
      createBasis({ basis: 'polynomial', degree, law: laws[k].spec }),
    );
    const [solution, { chaos, algebra }] = [
      { bases, coefficients: solved.coefficients },
      solved.steps[solved.steps.length - 1],
    ];
    return {
      readings: observe(solution, matrix),
      solved,
      solution,
      status: solved.status,
      error: Math.hypot(chaos, algebra),
      warnings: solved.warnings,
    };
  };
  const exact = (y: Float64Array): Float64Array => sparse.multiply(matrix, solutionAt(system, y));
  const found = tightened(
    { laws, exact, approximate: affine ? byGalerkin : byCross },
    whiten,
    count,
    run,
  );
  return first && first.status !== 'converged' ? { ...found, status: first.status } : found;
}

/** A surrogate of a function. No point is paid for twice. */
function fromFunction(
  f: ForwardFunction,
  variables: Forward['variables'] = [],
  count: number,
  run: Run,
): Approximable {
  checkList('variables', variables, 1);
  const laws = variables.map((given, k) =>
    within(`variables[${k}]`, () =>
      createLaw(
        Array.isArray(given)
          ? { distribution: 'uniform', min: given[0] as number, max: given[1] as number }
          : (given as LawLike),
      ),
    ),
  );
  checkUniform('variables', laws);
  const known = new Map<string, Float64Array>();
  const exact = (y: Float64Array): Float64Array => {
    const key = y.join(', ');
    let values = known.get(key);
    if (values) return values;
    run.pulse(known.size);
    const given = f(y.slice());
    const list =
      typeof given === 'number' ? [given] : Array.from(Object(given) as ArrayLike<number>);
    if (list.length === 0 || !list.every(Number.isFinite))
      throw invalid(`forward at (${key})`, 'finite numbers', given, 'not-finite');
    checkCount(list.length, count);
    known.set(key, (values = Float64Array.from(list)));
    return values;
  };
  const inputs = Object.fromEntries(laws.map(({ spec }, k) => [`y${k}`, spec]));
  const model = (named: Record<string, number>): Float64Array =>
    exact(Float64Array.from(laws, (_, k) => named[`y${k}`]));
  const approximate: Approximable['approximate'] = (tolerance) => {
    const budget = Number.isFinite(run.maxEvaluations)
      ? { maxEvaluations: Math.max(1, run.maxEvaluations - known.size) }
      : {};
    const { surrogate, status, error, warnings } = buildSurrogate(
      { inputs, model },
      { ...sharedControls(run), maxRank: run.forwarded().maxRank, tolerance, ...budget },
    );
    return {
      readings: inPolynomials(fromSurrogate(surrogate)),
      status,
      error: Math.min(error, tolerance),
      warnings,
      evaluations: known.size,
    };
  };
  return { laws, exact, approximate };
}

function checkCount(readings: number, data: number): void {
  if (readings !== data)
    throw invalid('data', `${readings} values, one for each reading`, data, 'shape-mismatch');
}

export function readingsOf(
  { forward, variables }: Forward,
  whiten: Whitening,
  count: number,
  options: ForwardOptions,
  run: Run,
): Readings {
  if (options.estimator !== undefined && options.meshTolerance === undefined)
    throw invalid(
      'estimator',
      'nothing, since without meshTolerance the mesh stays',
      options.estimator,
    );
  if (typeof forward === 'function')
    return tightened(fromFunction(forward, variables, count, run), whiten, count, run);
  if (variables !== undefined)
    throw invalid('variables', 'nothing, since forward is no function', variables);
  if (!isRecord(forward))
    throw invalid(
      'forward',
      'a diffusion problem with sensors, a function, an extended train or a surrogate',
      forward,
    );
  if ('mesh' in forward)
    return fromProblem(forward as ObservedProblem, whiten, count, options, run);
  const readings =
    'offsets' in forward ? fromSurrogate(forward as Surrogate) : (forward as ExtendedTrain);
  checkExtended('forward', readings);
  checkCount(readings.coefficients.shape[0], count);
  return { readings, status: 'converged', error: 0 };
}
