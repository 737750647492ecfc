import { createRandom, RanktrainError, type RealArray, type Status } from '@ranktrain/core';
import { maxAbs, norm2, type Run } from '@ranktrain/core/internal';
import { scaleAxis, times } from '@ranktrain/linalg/internal';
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
  readonly fineness: number;
}

/** The end of Newton's method. */
export interface Solved extends Iterate {
  readonly equation: Equation;
  readonly status: Status;
}

/** The algebraic error beside the solution. */
export const relativeResidual = ({ algebraic, norm: size }: Iterate): number =>
  algebraic && algebraic / Math.max(size, algebraic);

/** Whether a solve converged, or was held back only by its ranks or by rounding error. */
export const isUsable = (solved: Solved): boolean =>
  solved.status === 'converged' ||
  solved.status === 'max-rank' ||
  (solved.status === 'stalled' && relativeResidual(solved) < 1e-4);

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
  fineness: number,
): Iterate {
  const [{ nodal, poincare }, size] = [space.elements, space.norms(x).norm];
  let [densities, unseen] = [given, 0];
  for (let tries = 0; pointwise && tries < 2; tries++) {
    const { train, error } = pointwise.value(space, x, fineness);
    [densities, unseen] = [[...given, { spread: nodal, train }], poincare * error];
    const room = (0.3 * accuracy * size) / (poincare * space.norms(train, nodal.load).norm);
    fineness = Math.max(1e-14, Math.min(3 * accuracy, room || Infinity));
    if (unseen <= 0.5 * accuracy * size) break;
  }
  const { dual } = residualOf(space, x, densities);
  const algebraic = Math.hypot(norm2(dual.data), unseen);
  return { x, densities, norm: size, algebraic, sketch: sketchOf(dual), fineness };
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
  if (space.elements.poincare ** 2 * slopes[weakest] < -1e-3)
    run.warn(
      'The nonlinearity decreases somewhere in the range of the state, so the solution need not be unique, and the estimates may be too low.',
    );
  const tolerance = 0.02 / Math.max(1, strength);
  const slope = compose(space, reaction, 1, compressed(space, y, tolerance).train, tolerance, run);
  return compressed(space, slope.train, tolerance).train;
}

/** One Newton step, by AMEn on the new iterate itself, so that ranks stay those of the solution. */
function newtonStep(
  equation: Equation,
  { x, densities, fineness }: Iterate,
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
      { spread: nodal, train: scale(product(space, slope, x, fineness / 2, run).train, -1) },
    ];
  }
  const loads = parts.map(({ spread, train }) =>
    mapSpace(train, (U) => sparse.multiply(spread.load, U)),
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
  const sweeps = run.nested({ tolerance: goal / size, maxRank: run.maxRank, maxIterations: 30 });
  const { solution, status } = solveTwoSided(A, { left, right } as Sides, b, start, sweeps);
  return { solution: mapSpace(orthogonalize(solution, 0), right), status };
}

const mostSteps = 60;
const mostHalvings = 30;

/** Damped Newton's method, until the residual's dual norm is `accuracy` times the solution's energy norm. */
export function solveEquation(
  equation: Equation,
  start: RealTrain,
  accuracy: number,
  run: Run,
): Solved {
  let now = measure(equation, start, accuracy, accuracy / 3);
  const end = (status: Status): Solved => ({ ...now, equation, status });
  if (!equation.space.positivity.definite) return end('indefinite');
  let failure: string | undefined;
  const attempt = (x: RealTrain): Iterate | undefined => {
    try {
      return measure(equation, x, accuracy, now.fineness);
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
      0.3 * now.algebraic,
      Math.max(0.5 * accuracy * size, 0.01 * now.algebraic),
    );
    const { solution, status } = newtonStep(equation, now, goal, run);
    if (status === 'indefinite' || run.interruption()) return end(run.interruption() ?? status);

    let [next, t] = [attempt(solution), 1];
    const falls = (): boolean =>
      next !== undefined && next.algebraic <= (1 - t / 10) * now.algebraic;
    // Near the solution, a full step that fails has met the limits of ranks or of rounding.
    const halvings =
      equation.pointwise && relativeResidual(now) > 1e-3 && status !== 'max-rank'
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
    if (next && next.algebraic < now.algebraic) now = next;
    if (gained || now.algebraic <= accuracy * now.norm) continue;
    if (failure) run.warn(failure);
    return end(run.interruption() ?? (status === 'max-rank' ? status : 'stalled'));
  }
  return end('converged');
}
