import type { RealArray, Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, scaleAxis, scaled } from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  adjoint,
  apply,
  compose,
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

/** That cap rises by this factor, as the cost of a pass grows with its cube. */
const rankGrowth = 1.5;
/** How many times more the residual's integral along an axis counts than the rest. More slows the local solves. */
const marginalWeight = 2;

const unitVector = (u: RealArray): RealArray => scaled(u, 1 / norm2(u.data));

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
  /** The error of an iterate. @defaultValue the one that counts */
  readonly judge?: (W: RealTrain) => number;
}

/** The best iterate of some passes. */
interface Attempt {
  readonly train: RealTrain;
  readonly status: Status;
  readonly error: number;
}

/** Some passes from a start. */
type Passes = (from: RealTrain, limits: Limits) => Attempt;

/**
 * Finds the null vector of L by AMEn, for a rank-one w of norm 1 that resembles the density.
 *
 * Galerkin's method solves (wwᵀ − L/σ)W = w in the inner product of the quadrature, in which
 * differentiation is nearly skew. It is quick, but need not descend where an axis has no noise.
 * Least squares, (wwᵀ + LᵀL/σ²)W = w, minimises ‖LW‖ with ⟨w, W⟩ held fixed. It goes on from
 * where Galerkin's method fails, unless LᵀL is too large, and raises the rank only when passes stop gaining.
 * In many dimensions, what it leaves can still move the moments. The last passes then give more
 * weight to the marginals of LW, which are the rates at which those of W change.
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

  const residualOf = (W: RealTrain, LW: RealTrain): number => norm(LW) / norm(apply(diffusion, W));
  function errorAt(W: RealTrain): number {
    const LW = apply(L, W);
    return errorOf(residualOf(W, LW), operator, W, LW);
  }

  /** Passes of Galerkin's method or of least squares, on SLS⁻¹ for the unknown SW. */
  function passesOn(
    method: 'galerkin' | 'least-squares',
    scaling: (k: number, power: 1 | -1) => RealArray,
  ): Passes {
    const [S, R] = ([1, -1] as const).map((power) =>
      kroneckerOperator(profiles.map((_, k) => scaling(k, power))),
    );
    const w = profiles.map((u, k) => times(scaling(k, 1), u)).map(unitVector);
    let matrix: ReturnType<typeof prepareMatrix> | undefined;
    function prepared(): ReturnType<typeof prepareMatrix> {
      const B = compose(S, compose(unit, R));
      const A = addOperators(
        kroneckerOperator(w.map((column) => times(column, column, 'plain', 'transpose'))),
        method === 'galerkin'
          ? B
          : roundOperator(compose(adjoint(B), B), { tolerance: 1e-14 }).operator,
      );
      return prepareMatrix([{ row: 0, column: 0, operator: A }], 1, 'float64');
    }
    return (from, { maxRank, maxIterations = Infinity, judge = errorAt }) => {
      const left = Math.min(maxIterations, run.maxIterations - run.history.length);
      const { solutions, status, error } = solveToError(
        (matrix ??= prepared()),
        trainOfFactors(w),
        normalize(apply(S, from)),
        new Run({ ...run.forwarded(), maxRank, maxIterations: left }, { tolerance: run.tolerance }),
        (x) => judge(apply(R, x as RealTrain)),
      );
      return { train: apply(R, solutions[0] as RealTrain), status, error };
    };
  }

  const unscaled = (k: number): RealArray => identity(operator.shape[k]);
  const byQuadrature = (k: number, power: number): RealArray =>
    scaleAxis(
      unscaled(k),
      0,
      operator.metric[k].data.map((weight) => weight ** (power / 2)),
    );
  function byMarginals(k: number, power: number): RealArray {
    const q = unitVector(operator.quadrature[k]);
    return addScaled(unscaled(k), marginalWeight ** power - 1, times(q, q, 'plain', 'transpose'));
  }
  const capFor = (x: RealTrain): number =>
    Math.min(run.maxRank, Math.max(firstRankCap, maxRankOf(x)));

  /** Passes from an earlier attempt, under a cap on the rank that rises when they stop gaining. */
  function withRisingRank(passes: Passes, from: Attempt): Attempt {
    for (let [found, maxRank] = [from, capFor(from.train)]; ;) {
      const stop = run.exhaustion();
      if (stop) return { ...found, status: stop };
      found = passes(found.train, { maxRank });
      if (found.status !== 'max-rank' || maxRank === run.maxRank) return found;
      maxRank = Math.min(Math.ceil(rankGrowth * maxRank), run.maxRank);
    }
  }

  function solve(): Attempt {
    const [galerkin, guess] = [
      passesOn('galerkin', byQuadrature),
      start ?? trainOfFactors(profiles),
    ];
    if (!isSquarable(L)) return galerkin(guess, run);
    const noisy = isNoisy(operator);
    const leastSquares = passesOn('least-squares', unscaled);
    // A density that is nearly a product needs no more than this, and suits Galerkin's method least.
    const product = noisy
      ? undefined
      : leastSquares(guess, { maxRank: 1, maxIterations: rankOnePasses });
    if (product?.status === 'converged') return product;
    const stop = run.exhaustion();
    if (product && stop) return { ...product, status: stop };

    const first = galerkin(
      guess,
      noisy ? run : { maxIterations: startingPasses, maxRank: capFor(guess) },
    );
    if (first.status === 'converged' || (noisy && first.status === 'max-rank')) return first;
    const judge = (W: RealTrain): number => residualOf(W, apply(L, W));
    const small = withRisingRank((from, limits) => leastSquares(from, { ...limits, judge }), first);
    const plain = { ...small, error: errorAt(small.train) };
    if (plain.error <= Math.max(run.tolerance, small.error)) return plain;
    const balanced = withRisingRank(passesOn('least-squares', byMarginals), plain);
    return balanced.error <= plain.error ? balanced : { ...plain, status: balanced.status };
  }

  const found = solve();
  function residualWith(k: number, g: Float64Array): number {
    const { cores } = found.train;
    const W = assemble(cores.with(k, scaleAxis(cores[k], 1, multipliers(operator, k, g))));
    return norm(apply(L, W)) / norm(W);
  }
  return { ...found, residual: apply(L, found.train), residualWith };
}
