import { statusOf } from '@ranktrain/blackbox';
import { type Controls, createRandom, RanktrainError, type Status } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  checkPositive,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import type { Coefficient } from '@ranktrain/fem';
import { recyclingInverse } from '@ranktrain/linalg/internal';
import { totalDegreeSet } from '@ranktrain/sg-fem';
import {
  highestDegrees,
  isPlainlyDefinite,
  negativityWarning,
  probeDefiniteness,
} from '@ranktrain/sg-fem/internal';
import { firstControl, gathered, scattered } from '../random-data/nodal.js';
import { sidesOf } from '../common/bounds.js';
import type { Objective } from '../common/gradient-check.js';
import { OptimizationRun } from '../common/history.js';
import { admit } from '../common/interruption.js';
import { vectorOf } from '../common/vectors.js';
import { solveByActiveSets } from './active-sets.js';
import { assemble } from './assembly.js';
import { type BoundaryControlProblem, checkProblem } from './problem.js';
import { newtonPoint, solveReduced } from './reduced.js';
import {
  type BoundaryControlSolution,
  type BoundaryControlStep,
  type Ending,
  fieldsOf,
  unsolved,
} from './solution.js';
import { layoutOf, type Stochastic, stochasticOf, type StochasticOptions } from './stochastic.js';
import { ControlSystem, type Iterate, type Measured } from './system.js';
import { type Unknowns, unknownsOf } from './unknowns.js';

/** Options of {@link solveBoundaryControl}. By default `tolerance` is 1e-8 and `maxIterations` 50. */
export interface BoundaryControlOptions
  extends StochasticOptions, Omit<Controls, 'maxRank' | 'maxEvaluations'> {
  /**
   * `'reduced'` is Newton's method on the control alone. The others are the primal-dual active set
   * method, with its optimality systems in symmetric or in plain form. @defaultValue 'reduced'
   */
  readonly method?: 'reduced' | 'minres' | 'bicgstab';
  /** Approximates the Galerkin stiffness by I ⊗ K̄, or by the nearest G ⊗ K̄. @defaultValue 'kronecker' up to 100 polynomials */
  readonly preconditioner?: 'mean' | 'kronecker';
  /** In place of `tolerance`, ends each optimality system when its Krylov residual has fallen by this factor. */
  readonly reduction?: number;
  /** A first control, or an earlier result on any mesh of the domain. */
  readonly start?: Coefficient | BoundaryControlSolution;
}

const stochasticOptions = ['degree', 'indices', 'boxes'];

/** The most coefficients of the state, by the vectors of that length that each method holds. */
const mostCoefficients = { reduced: 2 ** 26, minres: 2 ** 24, bicgstab: 2 ** 24 };

/** The most polynomials for which the dense Kronecker factor is made. */
const largestFactor = 2 ** 12;

/** Up to this many polynomials, the dense Kronecker factor saves more than it costs. */
const kroneckerPaysOff = 100;
/** The time of measuring an iterate, in floating-point operations for each of its coefficients. */
const coefficientWork = 2000;
/** The accuracy of first iterates, which the method then improves. */
const startAccuracy = 1e-4;
/** Solves of the objective are accurate enough for differences of its cost. */
const objectiveAccuracy = 1e-9;

/** A problem that has been checked, with the means to assemble it, which takes far longer. */
interface Plan {
  readonly unknowns: Unknowns;
  readonly stochastic: Stochastic;
  readonly build: (run?: Run) => ControlSystem;
}

function planOf(
  problem: BoundaryControlProblem,
  options: BoundaryControlOptions,
  method: keyof typeof mostCoefficients,
): Plan {
  const checked = checkProblem(problem);
  const { indices, parts } = layoutOf(checked.laws.length, options);
  const [size, { vertexCount }] = [indices.size * sizeOf(parts), problem.mesh];
  if (size * vertexCount > mostCoefficients[method]) {
    const remedy = method === 'reduced' ? 'lower the degree' : "use the method 'reduced'";
    const message = `${vertexCount} vertices times ${size} polynomials is past the limit of 2^${Math.log2(mostCoefficients[method])}; ${remedy}`;
    throw new RanktrainError('too-large', message);
  }
  const { preconditioner = size <= kroneckerPaysOff ? 'kronecker' : 'mean' } = options;
  const kronecker =
    checkChoice('preconditioner', preconditioner, ['mean', 'kronecker']) === 'kronecker';
  if (kronecker && size > largestFactor)
    throw invalid(
      'preconditioner',
      `'mean', past ${largestFactor} polynomials`,
      preconditioner,
      'too-large',
    );
  const [unknowns, stochastic] = [unknownsOf(checked), stochasticOf(checked.laws, indices, parts)];
  return {
    unknowns,
    stochastic,
    build: (run) => new ControlSystem(assemble(checked, unknowns, run), stochastic, kronecker),
  };
}

/** Whether the Galerkin stiffness is positive definite, as `'converged'`. */
function definiteness(
  { spatial, stochastic, stiffness }: ControlSystem,
  like: Iterate,
  run: Run,
): Status {
  const { laws, range } = spatial;
  const warning = negativityWarning('coefficient', range);
  if (!warning) return 'converged';
  run.warn(warning);
  if (
    stochastic.boxes.length === 1 &&
    isPlainlyDefinite({ laws, origin: { range } }, highestDegrees(stochastic.indices))
  )
    return 'converged';
  // The Kronecker factor of an indefinite operator may be indefinite too, so the mean preconditions.
  const map = { ...stiffness, precondition: recyclingInverse(spatial.meanFactor) };
  return probeDefiniteness(map, like.Y, createRandom(run.seed, 'definiteness'), run);
}

/**
 * Finds the deterministic Dirichlet control of a diffusion with random coefficient, source and
 * boundary noise, by stochastic Galerkin finite elements.
 *
 * @throws RanktrainError naming the point at which bounds cross, before any solve.
 * @see Winkler and Yücel (2025), A stochastic Galerkin method for optimal Dirichlet boundary control problems with uncertain data.
 * @example
 * solveBoundaryControl({ mesh, coefficient: { mean: 1, modes }, target: 1, weight: 0.01, upper: 2 });
 */
export function solveBoundaryControl(
  problem: BoundaryControlProblem,
  options: BoundaryControlOptions = {},
): BoundaryControlSolution {
  checkOptions(options, [
    ...iterationControls,
    ...stochasticOptions,
    'seed',
    'method',
    'preconditioner',
    'reduction',
    'start',
  ]);
  const { start, reduction } = options;
  const method = checkChoice('method', options.method ?? 'reduced', [
    'reduced',
    'minres',
    'bicgstab',
  ]);
  if (reduction !== undefined) {
    checkPositive('reduction', reduction);
    if (method === 'reduced' || options.tolerance !== undefined)
      throw invalid('reduction', "nothing, with a tolerance or the method 'reduced'", reduction);
  }
  const run = new OptimizationRun<BoundaryControlStep>(options, {
    tolerance: 1e-8,
    maxIterations: 50,
  });
  const { unknowns, stochastic, build } = planOf(problem, options, method);
  const { box, boundary, space } = unknowns;
  const given = firstControl(start ?? 0, box, problem.mesh, boundary);
  let best = given;
  const admitMeasuring = (): void => admit(run, coefficientWork * space.size * stochastic.size);

  function optimize(system: ControlSystem): Ending {
    const { spatial } = system;
    const { laws } = spatial;
    // The problem with the mean data gives a first iterate, and one to fall back on.
    const mean = new ControlSystem(spatial, stochasticOf(laws, totalDegreeSet(laws.length, 0)));
    const forMean = (u: Float64Array): Measured => mean.measure(mean.respond(mean.bare(u), 0, run));
    const guess = forMean(
      start === undefined ? newtonPoint(mean, forMean(given), startAccuracy, run) : given,
    );
    best = guess.u;
    admitMeasuring();
    const first = { u: guess.u, Y: system.certain(guess.Y.data), P: system.certain(guess.P.data) };

    const status = definiteness(system, first, run);
    admitMeasuring();
    if (status !== 'converged') return { x: system.measure(first), status };
    if (method === 'reduced') return solveReduced(system, mean, first, run);
    const settings = { symmetric: method === 'minres', reduction };
    const zeros = new Float64Array(boundary.length);
    if (start === undefined)
      return solveByActiveSets(system, { ...system.bare(zeros), λ: zeros }, settings, run);
    const [x, sides] = [
      system.measure(system.respond(first, startAccuracy, run)),
      sidesOf(box, given),
    ];
    return solveByActiveSets(
      system,
      { ...x, λ: x.derivative.map((g, i) => (sides[i] ? -g : 0)) },
      settings,
      run,
    );
  }

  try {
    const system = build(run);
    const { x, status } = optimize(system);
    if (status === 'indefinite')
      run.warn(
        'The Galerkin operator is not positive definite, so the cost is not to be trusted: lower the degree or the amplitude.',
      );
    return { ...run.conclude(status, x.error, x.cost), ...fieldsOf(system, x) };
  } catch (thrown) {
    const status = statusOf(thrown);
    run.warn('No time was left to solve for the state, so all but the control is NaN.');
    return { ...run.conclude(status, Infinity, NaN), ...unsolved(unknowns, stochastic, best) };
  }
}

/**
 * The cost of any control, with its gradient by the adjoint. A control has a value at each vertex,
 * of which only those on the controlled boundary count. Both functions throw if a solve fails.
 */
export function boundaryControlObjective(
  problem: BoundaryControlProblem,
  options: StochasticOptions = {},
): Objective<number, Float64Array> {
  checkOptions(options, stochasticOptions);
  const system = planOf(problem, options, 'reduced').build();
  const { space, boundary, fixed } = system.spatial;
  const withoutFixed = (values: Float64Array): Float64Array =>
    values.map((value, i) => (fixed[i] ? 0 : value));
  const at = (control: Float64Array): Measured => {
    const u = withoutFixed(gathered(vectorOf('control', control, space.size), boundary));
    const x = system.respond(system.bare(u), objectiveAccuracy, new Run({}, { tolerance: 0 }));
    if (x.status === 'converged') return system.measure(x);
    throw new RanktrainError(
      x.status === 'indefinite' ? x.status : 'no-convergence',
      `a Galerkin solve ended as ${x.status}`,
    );
  };
  return {
    cost: (u) => at(u).cost,
    gradient: (u) => scattered(space.size, boundary, withoutFixed(at(u).derivative)),
  };
}
