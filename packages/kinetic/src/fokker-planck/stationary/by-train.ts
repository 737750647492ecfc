import type { RealArray } from '@ranktrain/core';
import { norm2, type Run, view } from '@ranktrain/core/internal';
import { identity, scaleAxis, scaled, times } from '@ranktrain/linalg/internal';
import {
  addOperators,
  adjoint,
  apply,
  compose,
  kroneckerOperator,
  norm,
  operatorFromTerms,
  type RealOperator,
  type RealTrain,
  roundOperator,
  scale,
  scaleOperator,
} from '@ranktrain/tt';
import { assemble, prepareMatrix, solveJudged } from '@ranktrain/tt/internal';
import type { FokkerPlanckOperator, InnerSolution } from './operator.js';

/** The largest rank of LᵀL before it is rounded, and the most numbers in one of its cores. */
const largest = { rank: 225, core: 2 ** 24 };

/**
 * Solves (wwᵀ + LᵀL/σ²)W = w by AMEn, for a rank-one w of norm 1 that resembles the density. That
 * minimises ‖LW‖ with ⟨w, W⟩ held fixed, and descends even where an axis has no noise.
 *
 * If LᵀL is too large, it solves (wwᵀ − L/σ)W = w by Galerkin's method. That is done in the inner
 * product of the quadrature, in which differentiation is nearly skew.
 */
export function byTrain(
  operator: FokkerPlanckOperator,
  L: RealOperator,
  profiles: readonly RealArray[],
  start: RealTrain | undefined,
  run: Run,
): InnerSolution {
  const { shape, quadrature } = operator;
  const squarable = shape.every(
    (n, k) =>
      L.ranks[k] ** 2 <= largest.rank && (L.ranks[k] * n * L.ranks[k + 1]) ** 2 <= largest.core,
  );
  const scales = quadrature.map(({ data }) =>
    data.map((weight) => (squarable ? 1 : Math.sqrt(weight))),
  );
  const [S, unscale] = [1, -1].map((power) =>
    kroneckerOperator(
      scales.map((list) =>
        scaleAxis(
          identity(list.length),
          0,
          list.map((s) => s ** power),
        ),
      ),
    ),
  );
  const columns = profiles
    .map((u, k) => scaleAxis(u, 0, scales[k]))
    .map((u) => scaled(u, 1 / norm2(u.data)));
  const w = assemble(columns.map((column) => view(column, [1, -1, 1])));
  const diffusion = operatorFromTerms(shape, operator.diffusion);
  const unit = scaleOperator(L, -1 / norm(apply(S, apply(diffusion, apply(unscale, w)))));
  const A = addOperators(
    kroneckerOperator(columns.map((column) => times(column, column, 'plain', 'transpose'))),
    squarable
      ? roundOperator(compose(adjoint(unit), unit), { tolerance: 1e-14 }).operator
      : compose(S, compose(unit, unscale)),
  );

  const guess = start ? apply(S, start) : w;
  const { solutions, status, error } = solveJudged(
    prepareMatrix([{ row: 0, column: 0, operator: A }], 1, 'float64'),
    w,
    scale(guess, 1 / norm(guess)),
    run,
    (x) => {
      const W = apply(unscale, x);
      return norm(apply(L, W)) / norm(apply(diffusion, W));
    },
  );
  const train = apply(unscale, solutions[0] as RealTrain);
  function residualWith(k: number, g: Float64Array): number {
    const W = assemble(train.cores.with(k, scaleAxis(train.cores[k], 1, g)));
    return norm(apply(L, W)) / norm(W);
  }
  return { train, status, error, residualWith };
}
