import { RanktrainError } from '@ranktrain/core';
import {
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import type { Coefficient, Field } from '@ranktrain/fem';
import { boundingBox } from '@ranktrain/fem/internal';
import { firstControl, gathered, scattered } from '../random-data/nodal.js';
import { sidesOf } from '../common/bounds.js';
import type { Objective } from '../common/gradient-check.js';
import { type OptimizationOutcome, OptimizationRun } from '../common/history.js';
import { vectorOf } from '../common/vectors.js';
import { checkBoundsBetween } from './control/bounds.js';
import { assess, type ErrorBounds } from './control/error-bounds.js';
import { operatorsOf } from './control/operators.js';
import { ControlPoint } from './control/point.js';
import { type OptimalControlStep, TrustRegion } from './control/trust-region.js';
import { checkControlProblem, type OptimalControlProblem } from './problem.js';
import { type TrainField, trainFieldOf, trainIn } from './state/fields.js';
import {
  Adaptivity,
  type AdaptivityOptions,
  adaptivityOptions,
  type Discretization,
} from './state/refinement.js';

/** Options of {@link solveOptimalControl}. By default `tolerance` is 1e-3 and `maxIterations` 100. */
export interface OptimalControlOptions extends AdaptivityOptions {
  /** A first control, or an earlier result. With `adapt`, the run goes on from that result's mesh and degrees. */
  readonly start?: Coefficient | OptimalControlSolution;
  /** The first radius of the trust region, in L². @defaultValue 10, or a quarter of the first Newton step if that is more */
  readonly radius?: number;
}

/** Its `error` is ‖u − P(u − ∇J/γ)‖/‖u‖, for the projection P on the bounds. */
export interface OptimalControlSolution
  extends OptimizationOutcome<OptimalControlStep>, Discretization {
  /** u, which is 0 at vertices that the actuator does not reach. */
  readonly control: Field<'scalar'>;
  /** y. */
  readonly state: TrainField;
  /** z, with its sign such that the gradient is γu − D E[z]. */
  readonly adjoint: TrainField;
  /** The vertices at each bound, and the measure of the set that they stand for. */
  readonly active: {
    readonly lower: Int32Array;
    readonly upper: Int32Array;
    readonly measure: number;
  };
  /** What the estimated errors could do to cost, gradient and projection. */
  readonly errorBounds: ErrorBounds;
}

const isResult = (start: unknown): start is OptimalControlSolution =>
  isRecord(start) && 'refinements' in start && 'control' in start;

/** Refuses an earlier result whose mesh or variables are plainly those of another problem. */
function checkEarlier(
  { mesh, degrees }: OptimalControlSolution,
  problem: OptimalControlProblem,
  variables: number,
): void {
  const outline = (of: typeof mesh): string =>
    JSON.stringify([of.cellType, boundingBox(of), Object.keys(of.regions).sort()]);
  if (outline(mesh) !== outline(problem.mesh))
    throw invalid('start', "a result on this problem's domain", 'one on another', 'shape-mismatch');
  if (degrees.length !== variables)
    throw invalid(
      'start',
      `a result with ${variables} variables, or else just its control`,
      degrees.length,
      'shape-mismatch',
    );
}

/**
 * Finds the deterministic source that keeps a semilinear equation with random data nearest to a target
 * on average. State and adjoint are tensor trains, and mesh, degrees and ranks follow their errors.
 *
 * @throws RanktrainError naming the point at which bounds cross, before any solve.
 * @see Garreis and Ulbrich, A fully adaptive algorithm for PDE-constrained optimal control with and without uncertainty, Part 2.
 * @example
 * solveOptimalControl({ mesh, coefficient, nonlinearity: [0, 0, 0, 1], target: 1, weight: 1e-3, upper: 14 });
 */
export function solveOptimalControl(
  problem: OptimalControlProblem,
  options: OptimalControlOptions = {},
): OptimalControlSolution {
  checkOptions(options, [...iterationControls, ...adaptivityOptions, 'start', 'radius']);
  const run = new OptimizationRun<OptimalControlStep>(options, {
    tolerance: 1e-3,
    maxRank: 200,
    maxIterations: 100,
  });
  const [model, { start = 0, radius }] = [checkControlProblem(problem), options];
  if (radius !== undefined) checkPositive('radius', radius);
  const earlier = isResult(start) && options.adapt !== false ? start : undefined;
  if (earlier) checkEarlier(earlier, problem, model.laws.length);
  const adaptivity = new Adaptivity(
    model,
    earlier?.mesh ?? problem.mesh,
    { ...options, degree: options.degree ?? earlier?.degrees },
    run,
  );

  const { space } = adaptivity;
  const operators = operatorsOf(problem, model, space.elements);
  const u = firstControl(start, operators.box, space.elements.mesh, operators.vertices);
  if (adaptivity.adapts) checkBoundsBetween(problem, space.elements.mesh);
  const fits = earlier?.mesh === space.elements.mesh && options.degree === undefined;
  const guesses = fits
    ? { y: trainIn(space, earlier.state), z: trainIn(space, earlier.adjoint) }
    : { y: space.zero, z: space.zero };
  const first = new ControlPoint(space, operators, u, guesses, adaptivity.accuracy, run);
  const method = new TrustRegion(first, radius, adaptivity, run);
  const status = method.minimize();

  const { point } = method;
  const { parts, bounds } = assess(point, point.space.positivity.Λ);
  const end = adaptivity.conclude(status, point.space, parts);
  const { vertices, mass, box } = point.operators;
  const sides = sidesOf(box, point.u);
  return {
    ...run.conclude(end.status, point.error, point.cost),
    ...end,
    control: point.control,
    state: trainFieldOf(point.space, point.state.x, point.stateError()),
    adjoint: trainFieldOf(point.space, point.adjoint().x, point.adjointError()),
    active: {
      lower: vertices.filter((_, i) => sides[i] < 0),
      upper: vertices.filter((_, i) => sides[i] > 0),
      measure: mass.reduce((sum, m, i) => (sides[i] ? sum + m : sum), 0),
    },
    errorBounds: bounds,
  };
}

/**
 * The cost of any control on the problem's own mesh, with its gradient by the adjoint. A control has
 * a value at each vertex. By default `degree` is 2, and `tolerance`, on both equations, 1e-8.
 * Both functions throw if a solve fails.
 */
export function optimalControlObjective(
  problem: OptimalControlProblem,
  options: Pick<AdaptivityOptions, 'degree' | 'tolerance' | 'maxRank' | 'seed'> = {},
): Objective<number, Float64Array> {
  checkOptions(options, ['degree', 'tolerance', 'maxRank', 'seed']);
  const [run, model] = [
    new Run(options, { tolerance: 1e-8, maxRank: 200 }),
    checkControlProblem(problem),
  ];
  const { space } = new Adaptivity(
    model,
    problem.mesh,
    { degree: options.degree, adapt: false },
    run,
  );
  const [operators, { size }] = [operatorsOf(problem, model, space.elements), space.elements.space];
  const { zero } = space;
  const at = (control: Float64Array, part: 'state' | 'both'): ControlPoint => {
    const u = gathered(vectorOf('control', control, size), operators.vertices);
    const point = new ControlPoint(space, operators, u, { y: zero, z: zero }, run.tolerance, run);
    const { status } = part === 'state' ? point.state : point;
    if (status === 'converged') return point;
    throw new RanktrainError(
      status === 'indefinite' ? status : 'no-convergence',
      `a solve ended as ${status}`,
    );
  };
  return {
    cost: (u) => at(u, 'state').cost,
    gradient: (u) => scattered(size, operators.vertices, at(u, 'both').derivative()),
  };
}
