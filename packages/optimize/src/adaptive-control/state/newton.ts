import { statusOf } from '@ranktrain/blackbox';
import { createRandom, RanktrainError, type RealArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate, maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  add,
  addOperators,
  norm,
  orthogonalize,
  type RealTrain,
  round,
  scale,
} from '@ranktrain/tt';
import { assembleOperator, diagonalCore, type Sides, solveTwoSided } from '@ranktrain/tt/internal';
import { mapSpace } from '../discretization/trains.js';
import { type Density, type Equation, residualOf } from './equation.js';
import { compose } from './nonlinearity.js';
import { compressed, product } from './product.js';

/** An approximate solution, with what is known of its residual. */
export interface Iterate {
  readonly x: RealTrain;
  /** The densities of the equation, with N(x) last if there is one. */
  readonly densities: readonly Density[];
  /** Its energy norm. */
  readonly norm: number;
  /** The dual norm of its residual, with the error of N(x): the algebraic error. */
  readonly algebraic: number;
  /** A few random mixtures of the columns of R⁻ᵀr, whose squares add up to about those of all. */
  readonly sketch: RealArray;
  /** The relative L² error to which N(x) was computed. */
  readonly nonlinearTolerance: number;
}

/** The end of Newton's method. */
export interface Solved extends Iterate {
  readonly equation: Equation;
  readonly status: Status;
}

/** The algebraic error beside the solution. */
export const relativeResidual = ({ algebraic, norm: size }: Iterate): number =>
  algebraic && algebraic / Math.max(size, algebraic);

/** A solve that stalls below this relative residual has only met rounding error. */
const usableResidual = 1e-4;
/** N(x) aims for this share of the residual that is allowed. */
const nonlinearShare = 0.3;
/** If its error passes this share, it is computed once more. */
const nonlinearLimit = 0.5;
/**
 * The change of the operator, beside A_ref, that rounding φ′ may cause; Newton's method bears it.
 */
const slopeAccuracy = 0.02;
/** A slope more negative than this, beside A_ref, is no error of differencing. */
const negativeSlope = 1e-3;
/** AMEn's sweeps in one Newton step; the next step goes on from them. */
const maxSweeps = 30;
/** The forcing term: each linear solve cuts the residual at least to this share. */
const weakestForcing = 0.3;
/** And at most to this, since the slope is only rough. */
const strongestForcing = 0.01;
/** Below this relative residual, a full step that fails has met the limits of ranks or rounding. */
const dampedResidual = 1e-3;

/** Whether a solve converged, or was held back only by its ranks or by rounding error. */
export const isUsable = (solved: Solved): boolean =>
  solved.status === 'converged' ||
  solved.status === 'max-rank' ||
  (solved.status === 'stalled' && relativeResidual(solved) < usableResidual);

/** The columns of a residual's sketch, each of which costs solves when the noise is estimated. */
const sketchWidth = 4;

function sketchOf(M: RealArray): RealArray {
  if (M.shape[1] <= sketchWidth) return M;
  const random = createRandom(1, 'residual');
  const signs = new Float64Array(M.shape[1] * sketchWidth).map(
    () => (2 * random.integer(2) - 1) / Math.sqrt(sketchWidth),
  );
  return times(M, { shape: [M.shape[1], sketchWidth], data: signs });
}

/** Measures x, with N(x) accurate enough to see a relative residual of `accuracy`. */
function measure(
  { space, densities: given, pointwise }: Equation,
  x: RealTrain,
  accuracy: number,
  nonlinearTolerance: number,
): Iterate {
  const [{ nodal, poincare }, size] = [space.elements, space.norms(x).norm];
  let [densities, unseen] = [given, 0];
  for (let tries = 0; pointwise && tries < 2; tries++) {
    const { train, error } = pointwise.value(space, x, nonlinearTolerance);
    [densities, unseen] = [[...given, { loadMap: nodal, train }], poincare * error];
    const room =
      (nonlinearShare * accuracy * size) / (poincare * space.norms(train, nodal.load).norm);
    nonlinearTolerance = Math.max(1e-14, Math.min(3 * accuracy, room || Infinity));
    if (unseen <= nonlinearLimit * accuracy * size) break;
  }
  const { dual } = residualOf(space, x, densities);
  const algebraic = Math.hypot(norm2(dual.data), unseen);
  return { x, densities, norm: size, algebraic, sketch: sketchOf(dual), nonlinearTolerance };
}

/** φ′ at so low a rank that the operator changes by only a few per cent of A_ref. */
function roughSlope({ space, pointwise }: Equation, x: RealTrain, run: Run): RealTrain | undefined {
  const { reaction } = space.model;
  if (!pointwise || !reaction) return undefined;
  const y = pointwise.about(x);
  const mean = space.mean(y);
  const slopes = mean.map(reaction.derivative(1, maxAbs(mean)));
  const strength = space.elements.poincare ** 2 * maxAbs(slopes);
  const weakest = slopes.reduce((least, slope, i) => (slope < slopes[least] ? i : least), 0);
  if (space.elements.poincare ** 2 * slopes[weakest] < -negativeSlope)
    run.warn(
      'The nonlinearity decreases somewhere in the range of the state, so the solution need not be unique, and the estimates may be too low.',
    );
  const tolerance = slopeAccuracy / Math.max(1, strength);
  const slope = compose(space, reaction, 1, compressed(space, y, tolerance).train, tolerance, run);
  return compressed(space, slope.train, tolerance).train;
}

/** One Newton step, by AMEn on the new iterate itself, so that ranks stay those of the solution. */
function newtonStep(
  equation: Equation,
  { x, densities, nonlinearTolerance }: Iterate,
  goal: number,
  run: Run,
): ReturnType<typeof solveTwoSided> {
  const { space } = equation;
  const { nodal, lumped, left, right, referenceMatrix } = space.elements;
  const slope = roughSlope(equation, x, run);
  let [A, parts] = [space.operator, densities];
  if (slope) {
    const values = mapSpace(space.byWeights(slope, -1), (U) => scaleAxis(U, 0, lumped));
    A = addOperators(A, assembleOperator(values.cores.map(diagonalCore)));
    parts = [
      ...parts,
      {
        loadMap: nodal,
        train: scale(product(space, slope, x, nonlinearTolerance / 2, run).train, -1),
      },
    ];
  }
  const loads = parts.map(({ loadMap, train }) =>
    mapSpace(train, (U) => sparse.multiply(loadMap.load, U)),
  );
  const b = mapSpace(
    orthogonalize(
      scale(
        loads.reduce((sum, load) => add(sum, load)),
        -1,
      ),
      0,
    ),
    left,
  );
  const size = norm(b);
  if (size === 0) return { solution: space.zero, status: 'converged' };
  const start = mapSpace(x, (U: RealArray) => left(sparse.multiply(referenceMatrix, U)));
  const sweeps = run.nested({
    tolerance: goal / size,
    maxRank: run.maxRank,
    maxIterations: maxSweeps,
  });
  const { solution, status } = solveTwoSided(A, { left, right } as Sides, b, start, sweeps);
  return { solution: mapSpace(orthogonalize(solution, 0), right), status };
}

/** A guard, with room for many damped steps far from the solution. */
const mostSteps = 60;
/** A steep φ, such as an exponential, can need a very short first step. */
const mostHalvings = 30;

/** Damped Newton's method, until the residual's dual norm is `accuracy` times the solution's energy norm. */
export function solveEquation(
  equation: Equation,
  start: RealTrain,
  accuracy: number,
  run: Run,
): Solved {
  let now: Iterate | undefined;
  try {
    now = measure(equation, start, accuracy, accuracy / 3);
    return iterate(equation, now, accuracy, run, (better) => (now = better));
  } catch (thrown) {
    const status = statusOf(thrown);
    if (now) return { ...now, equation, status };
    // Without N(x) nothing is known of the residual, which counts as large as the solution.
    const { norm: size } = equation.space.norms(start);
    const sketch = allocate([start.shape[0], 1]);
    const unknown = { norm: size, algebraic: size || 1, sketch, nonlinearTolerance: accuracy };
    return { x: start, densities: equation.densities, ...unknown, equation, status };
  }
}

/** Newton's steps from a measured start. `keep` is told each better iterate, so that an interruption loses none. */
function iterate(
  equation: Equation,
  now: Iterate,
  accuracy: number,
  run: Run,
  keep: (better: Iterate) => void,
): Solved {
  const end = (status: Status): Solved => ({ ...now, equation, status });
  if (!equation.space.positivity.definite) return end('indefinite');
  let failure: string | undefined;
  const attempt = (x: RealTrain): Iterate | undefined => {
    try {
      return measure(equation, x, accuracy, now.nonlinearTolerance);
    } catch (error) {
      // A long step may leave the range in which φ is finite.
      if (!(error instanceof RanktrainError && error.code === 'not-finite')) throw error;
      failure = error.message;
      return undefined;
    }
  };

  for (let step = 0; now.algebraic > accuracy * now.norm; step++) {
    const stop = run.interruption() ?? (step >= mostSteps ? 'stalled' : undefined);
    if (stop) return end(stop);
    const size = now.norm || now.algebraic;
    const goal = Math.min(
      weakestForcing * now.algebraic,
      Math.max(0.5 * accuracy * size, strongestForcing * now.algebraic),
    );
    const { solution, status } = newtonStep(equation, now, goal, run);
    if (status === 'indefinite' || run.interruption()) return end(run.interruption() ?? status);

    let [next, t] = [attempt(solution), 1];
    const falls = (): boolean =>
      next !== undefined && next.algebraic <= (1 - t / 10) * now.algebraic;
    const halvings =
      equation.pointwise && relativeResidual(now) > dampedResidual && status !== 'max-rank'
        ? mostHalvings
        : 0;
    while (!falls() && t > 2 ** -halvings && !run.interruption()) {
      t /= 2;
      const between = add(scale(now.x, 1 - t), scale(solution, t));
      next = attempt(
        round(between, { tolerance: Math.min(1e-3, t) * accuracy, maxRank: run.maxRank }).train,
      );
    }
    const gained = falls();
    if (next && next.algebraic < now.algebraic) keep((now = next));
    if (gained || now.algebraic <= accuracy * now.norm) continue;
    if (failure) run.warn(failure);
    return end(run.interruption() ?? (status === 'max-rank' ? status : 'stalled'));
  }
  return end('converged');
}
