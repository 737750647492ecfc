import type { RealArray, Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis, scaled } from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  adjoint,
  apply,
  compose,
  diagonalOperator,
  hadamard,
  kroneckerOperator,
  norm,
  normalize,
  type RealOperator,
  type RealTrain,
  roundOperator,
  scaleOperator,
} from '@ranktrain/tt';
import {
  assemble,
  maxRankOf,
  prepareMatrix,
  solveToError,
  trainOfFactors,
} from '@ranktrain/tt/internal';
import { errorOf } from './balance.js';
import {
  type Discretization,
  type InnerSolution,
  multipliers,
  type Operators,
} from './discretization.js';

/** The largest rank of LᵀL before it is rounded, past which forming it is too slow. */
const maxSquaredRank = 225;
/** The most numbers in one of its cores, which bounds the memory. */
const maxSquaredCore = 2 ** 24;
/** The first cap on the rank of least squares, whose passes are dear. */
const firstRankCap = 8;
/** The Galerkin passes that find its start; more need not descend. */
const startingPasses = 4;
/** The passes of least squares at rank one, which are cheap. */
const rankOnePasses = 12;

const isSquarable = ({ ranks, rowShape }: RealOperator): boolean =>
  rowShape.every(
    (n, k) =>
      ranks[k] ** 2 <= maxSquaredRank && (ranks[k] * n * ranks[k + 1]) ** 2 <= maxSquaredCore,
  );

const isNoisy = ({ D }: Discretization): boolean => D.every((row, k) => row[k] > 0);

/** Whether one of the two methods of {@link byTrain} can be trusted to descend. */
export const suitsTrain = (operator: Discretization, L: RealOperator): boolean =>
  isNoisy(operator) || isSquarable(L);

/** What ends some passes. */
interface Limits {
  readonly maxRank: number;
  readonly maxIterations?: number;
}

/** The best iterate of some passes. */
interface Attempt {
  readonly train: RealTrain;
  readonly status: Status;
  readonly error: number;
}

/**
 * Finds the null vector of L by AMEn, for a rank-one w of norm 1 that resembles the density.
 *
 * Galerkin's method solves (wwᵀ − L/σ)W = w in the inner product of the quadrature, in which
 * differentiation is nearly skew. It is quick, but need not descend where an axis has no noise.
 * Least squares, (wwᵀ + LᵀL/σ²)W = w, minimises ‖LW‖ with ⟨w, W⟩ held fixed. It goes on from
 * where Galerkin's method fails, unless LᵀL is too large, and doubles the rank only when passes stop gaining.
 */
export function byTrain(
  operator: Discretization,
  { L, diffusion }: Operators<RealOperator>,
  profiles: readonly RealArray[],
  start: RealTrain | undefined,
  run: Run,
): InnerSolution {
  const sigma = norm(apply(diffusion, normalize(trainOfFactors(profiles))));
  const unit = scaleOperator(L, -1 / sigma);

  /** Passes on the system with the matrix B, for unknowns that carry a power of the weights. */
  function passesOn(B: RealOperator, power: number): (from: RealTrain, limits: Limits) => Attempt {
    const [scales, inverses] = [power, -power].map((p) =>
      operator.metric.map(({ shape, data }) => ({
        shape,
        data: data.map((weight) => weight ** p),
      })),
    );
    const [S, R] = [scales, inverses].map(trainOfFactors);
    const w = profiles
      .map((u, k) => scaleAxis(u, 0, scales[k].data))
      .map((u) => scaled(u, 1 / norm2(u.data)));
    const A = addOperators(
      kroneckerOperator(w.map((column) => times(column, column, 'plain', 'transpose'))),
      power === 0 ? B : compose(diagonalOperator(S), compose(B, diagonalOperator(R))),
    );
    const matrix = prepareMatrix([{ row: 0, column: 0, operator: A }], 1, 'float64');
    return (from, { maxRank, maxIterations = Infinity }) => {
      const left = Math.min(maxIterations, run.maxIterations - run.history.length);
      const { solutions, status, error } = solveToError(
        matrix,
        trainOfFactors(w),
        normalize(hadamard(S, from)),
        new Run({ ...run.forwarded(), maxRank, maxIterations: left }, { tolerance: run.tolerance }),
        (x) => {
          const W = hadamard(R, x as RealTrain);
          const LW = apply(L, W);
          return errorOf(norm(LW) / norm(apply(diffusion, W)), operator, W, LW);
        },
      );
      return { train: hadamard(R, solutions[0] as RealTrain), status, error };
    };
  }

  function solve(): Attempt {
    const [galerkin, guess] = [passesOn(unit, 0.5), start ?? trainOfFactors(profiles)];
    if (!isSquarable(L)) return galerkin(guess, run);
    const noisy = isNoisy(operator);
    const capFor = (x: RealTrain): number =>
      Math.min(run.maxRank, Math.max(firstRankCap, maxRankOf(x)));
    let onSquare: ReturnType<typeof passesOn> | undefined;
    const leastSquares = (from: RealTrain, limits: Limits): Attempt =>
      (onSquare ??= passesOn(
        roundOperator(compose(adjoint(unit), unit), { tolerance: 1e-14 }).operator,
        0,
      ))(from, limits);
    // A density that is nearly a product needs no more than this, and suits Galerkin's method least.
    const product = noisy
      ? undefined
      : leastSquares(guess, { maxRank: 1, maxIterations: rankOnePasses });
    if (product?.status === 'converged') return product;
    const stop = run.exhaustion();
    if (product && stop) return { ...product, status: stop };

    let found = galerkin(
      guess,
      noisy ? run : { maxIterations: startingPasses, maxRank: capFor(guess) },
    );
    if (found.status === 'converged' || (noisy && found.status === 'max-rank')) return found;
    for (let maxRank = capFor(found.train); ; maxRank = Math.min(2 * maxRank, run.maxRank)) {
      const stop = run.exhaustion();
      if (stop) return { ...found, status: stop };
      found = leastSquares(found.train, { maxRank });
      if (found.status !== 'max-rank' || maxRank === run.maxRank) return found;
    }
  }

  const found = solve();
  function residualWith(k: number, g: Float64Array): number {
    const { cores } = found.train;
    const W = assemble(cores.with(k, scaleAxis(cores[k], 1, multipliers(operator, k, g))));
    return norm(apply(L, W)) / norm(W);
  }
  return { ...found, residual: apply(L, found.train), residualWith };
}
