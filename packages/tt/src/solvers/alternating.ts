import { createRandom, type NdArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { exponentOf } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { shifted } from '@ranktrain/linalg/internal';
import { scaled } from '@ranktrain/linalg/ndarray';
import { rightOrthogonal } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import { randomTrain, zeros } from '../format/constructors.js';
import { withScale } from '../format/scale.js';
import { assemble, maxRankOf, promoteTrain, type TensorTrain } from '../format/train.js';
import { adjoint } from '../operators/algebra.js';
import { apply, compose } from '../operators/products.js';
import { alternate, statusOf } from '../sweep/alternate.js';
import { componentOf, componentsOf, joinComponents } from '../sweep/components.js';
import type { Scheme } from '../sweep/pass.js';
import { residualNorm } from '../lazy/norms.js';
import { LinearEquation } from './linear-equation.js';
import { type LocalOptions, LocalSolver } from './local.js';
import {
  joinedCores,
  type PreparedMatrix,
  prepareMatrix,
  type PreparedVector,
  prepareVector,
} from './system.js';
import type { StopReason } from '../sweep/accuracy.js';

/** A first guess needs only the main directions of the right-hand side. */
const startingTolerance = 1e-4;

/** A start beyond 2 to this power, in a system scaled near 1, is no guess, and its squares could overflow. */
const largestStartExponent = 300;

/** The normal equations count as solved once their residual is this share of the system's. */
const leastSquaresTolerance = 1e-8;

/** A relative residual above this is a failure to converge, even if rounding error could explain it. */
const noiseCeiling = 0.01;

/** The components of a solution, with their true relative residual. */
export interface Solved {
  readonly solutions: TensorTrain[];
  readonly status: Status;
  readonly error: number;
}

/** The largest rank of a first guess made from the right-hand side. */
const startingRank = 16;

/** The largest operator rank whose square the normal equations may have. */
const largestSquaredRank = 24;

/** Right-orthogonal cores of 2^shift · x, or of zero if that is absurdly large for a solution. */
function startingCores(x: readonly NdArray[], shift: number): NdArray[] {
  const { cores, exponent } = rightOrthogonal(x);
  const size = exponent + shift + exponentOf(norm2(cores[0].data));
  return cores.with(
    0,
    size < largestStartExponent ? shifted(cores[0], exponent + shift) : scaled(cores[0], 0),
  );
}

function firstGuess(
  A: PreparedMatrix,
  b: PreparedVector,
  given: readonly TensorTrain[] | undefined,
  scheme: Scheme,
  run: Run,
): NdArray[] {
  const dtype = A.operator.dtype;
  if (given) {
    const start = prepareVector(given, dtype);
    const x = assemble(joinedCores(start));
    const fits = maxRankOf(x) <= run.maxRank && given.length === 1;
    const { cores } = fits ? x : round(x, { tolerance: 0, maxRank: run.maxRank }).train;
    return startingCores(cores, start.exponent + A.exponent - b.exponent);
  }
  if (scheme === 'als') {
    return startingCores(
      randomTrain(A.operator.columnShape, run.maxRank, { seed: run.seed, dtype }).cores,
      -Infinity,
    );
  }
  // The bases of b, with zero coefficients.
  const limits = {
    tolerance: Math.max(run.tolerance, startingTolerance),
    maxRank: Math.min(run.maxRank, startingRank),
  };
  return startingCores(round(assemble(joinedCores(b)), limits).train.cores, -Infinity);
}

/** An iterate: the cores of each component, the mode that holds their scale, and the error. */
interface Iterate {
  readonly trains: NdArray[][];
  readonly centre: number;
  readonly error: number;
}

/** Alternates on the Galerkin equations, which need A to be definite for a guarantee. */
function byGalerkin(
  equation: LinearEquation,
  scheme: Scheme,
  run: Run,
  errorOf: (iterate: Omit<Iterate, 'error'>) => number,
  cheap: boolean,
): [Iterate, StopReason] {
  const current = (error: number): Iterate => ({
    ...componentsOf(equation.sweep, equation.components),
    error,
  });
  let [best, measured] = [current(Infinity), false];
  const reason = alternate(equation, scheme, run, {
    exactResidual: cheap ? () => errorOf(current(NaN)) : undefined,
    onIterate(error, exact) {
      if (error < best.error || error <= run.tolerance) [best, measured] = [current(error), exact];
    },
  });
  return [{ ...best, error: measured ? best.error : errorOf(best) }, reason];
}

/** Alternates on AᴴAx = Aᴴb, which always descends but squares the condition number. */
function byNormalEquations(
  A: PreparedMatrix,
  b: PreparedVector,
  from: Iterate,
  scheme: Scheme,
  options: LocalOptions,
  run: Run,
): [Iterate, StopReason] {
  const [AH, rhs, { dtype }] = [adjoint(A.operator), joinedCores(b), A.operator];
  const N = prepareMatrix([{ row: 0, column: 0, operator: compose(AH, A.operator) }], 1, dtype);
  const c = prepareVector([apply(AH, assemble(rhs))], dtype);
  if (c.norm === 0) return [from, 'singular'];
  const shift = N.exponent - c.exponent;
  const start =
    from.error < 1
      ? startingCores(
          round(assemble(joinComponents(from.trains)), { maxRank: run.maxRank }).train.cores,
          shift,
        )
      : firstGuess(N, c, undefined, scheme, run);
  const equation = new LinearEquation(
    N,
    c,
    start,
    new LocalSolver(options, true),
    createRandom(run.seed, 'normal'),
  );
  const current = (): NdArray[] => {
    const {
      trains: [cores],
      centre,
    } = componentsOf(equation.sweep, 1);
    return cores.with(centre, shifted(cores[centre], -shift));
  };
  let best = from;
  const reason = alternate(equation, scheme, run, {
    trueError: () => residualNorm(A.operator.cores, current(), rhs) / b.norm,
    onIterate(error) {
      if (error >= best.error && error > run.tolerance) return;
      const cores = current();
      const trains = from.trains.map((_, i) =>
        cores.with(0, componentOf(cores[0], i, A.components)),
      );
      best = { trains, centre: equation.sweep.sites(0)[0].mode, error };
    },
  });
  // A least-squares solution that leaves a residual shows that b is outside the range of A.
  const stationary = equation.estimate().norm < leastSquaresTolerance * best.error * c.norm;
  return [best, reason !== 'converged' && stationary ? 'singular' : reason];
}

/**
 * Alternates on a system, such as normal equations, until `errorOf` finds an
 * iterate within the tolerance. It is given each iterate, and returns the error that counts.
 */
export function solveToError(
  N: PreparedMatrix,
  rhs: TensorTrain,
  start: TensorTrain,
  run: Run,
  errorOf: (x: TensorTrain) => number,
  scheme: 'amen' | 'mals' = 'amen',
): Solved {
  const b = prepareVector([rhs], N.operator.dtype);
  const guess = firstGuess(N, b, [start], scheme, run);
  const equation = new LinearEquation(
    N,
    b,
    guess,
    new LocalSolver({}, N.hermitian),
    createRandom(run.seed, 'residual'),
  );
  let [latest, best] = [start, { solutions: [start], error: Infinity }];
  const reason = alternate(equation, scheme, run, {
    trueError() {
      const { trains, centre } = componentsOf(equation.sweep, 1);
      latest = withScale({ cores: trains[0], exponent: b.exponent - N.exponent }, centre);
      return errorOf(latest);
    },
    onIterate(error) {
      if (error < best.error || error <= run.tolerance) best = { solutions: [latest], error };
    },
  });
  return { ...best, status: reason === 'noise' ? 'stalled' : reason };
}

/**
 * Solves by alternating passes, and returns the iterate of least residual.
 *
 * @param residualOf - The exact relative residual of a solution, if structure makes it cheap.
 */
export function solveAlternating(
  A: PreparedMatrix,
  rhs: readonly TensorTrain[],
  start: readonly TensorTrain[] | undefined,
  scheme: Scheme,
  options: LocalOptions,
  run: Run,
  residualOf?: (solutions: TensorTrain[]) => number,
): Solved {
  const { dtype } = A.operator;
  const b = prepareVector(rhs, dtype);
  const local = new LocalSolver(options, A.hermitian);
  const zero = rhs.map(({ shape }) => promoteTrain(zeros(shape), dtype));
  if (b.norm === 0) return { solutions: zero, status: 'converged', error: 0 };

  const guess = firstGuess(A, b, start, scheme, run);
  const equation = new LinearEquation(A, b, guess, local, createRandom(run.seed, 'residual'));
  const solutionsOf = ({ trains, centre }: Omit<Iterate, 'error'>): TensorTrain[] =>
    trains.map((cores) => withScale({ cores, exponent: b.exponent - A.exponent }, centre));
  const errorOf = (iterate: Omit<Iterate, 'error'>): number =>
    residualOf?.(solutionsOf(iterate)) ??
    residualNorm(A.operator.cores, joinComponents(iterate.trains), joinedCores(b)) / b.norm;
  let [best, reason] = byGalerkin(equation, scheme, run, errorOf, residualOf !== undefined);
  if (!(best.error <= 1)) best = { trains: zero.map(({ cores }) => cores), centre: 0, error: 1 };

  const hasFailed = (): boolean =>
    reason === 'stalled' ||
    reason === 'diverged' ||
    (reason === 'noise' && best.error > noiseCeiling) ||
    (reason === 'max-rank' && local.singular);
  if (hasFailed() && maxRankOf(A.operator) <= largestSquaredRank) {
    run.warn('The Galerkin iteration stalled, so the normal equations took over.');
    [best, reason] = byNormalEquations(A, b, best, scheme, options, run);
  }
  if (best.error <= run.tolerance) reason = 'converged';
  else if (reason !== 'max-rank' && hasFailed() && local.singular) reason = 'singular';
  if (reason === 'singular')
    run.warn('The operator is singular, or too ill-conditioned for double precision.');
  return { solutions: solutionsOf(best), status: statusOf(reason, run), error: best.error };
}
