// B is never the product CAC, whose terms would cancel in all their digits. Nor can it be rounded
// freely: rounding works in the Frobenius norm, where the coarse levels count for 2^(−L/2). So a
// rounded B does the solving, and the exact factors correct its defect.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { attempt, checkpoint, stopOf } from '@ranktrain/core/internal';
import {
  add,
  addOperators,
  adjoint,
  apply,
  compose,
  norm,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  solve,
  subtract,
  type TrainSolver,
  zeros,
} from '@ranktrain/tt';
import type { System } from './system.js';

/** B = Q₀ᵀΛ₀Q₀ + Q₁ᵀQ₁, with `compress` applied to each product. */
export function formOperator(
  { Q0, Q1, mass }: System,
  compress = (A: RealOperator) => A,
): RealOperator {
  const [values, slopes] = [Q0, Q1].map(compress);
  return compress(
    addOperators(
      compress(compose(adjoint(values), compress(compose(mass, values)))),
      compress(compose(adjoint(slopes), slopes)),
    ),
  );
}

/** Drops rounding noise only. */
export const compress = (x: RealTrain): RealTrain => round(x, { tolerance: 1e-15 }).train;

/** The rounded B keeps the coarse levels to this accuracy, which each correction gains. */
const operatorAccuracy = 1e-5;
/** So no solve with it is asked to gain more than this. */
const gainPerSolve = 1e-6;
/** The rounding of a defect, below what the next solve can gain. */
const defectAccuracy = 1e-7;

/** Solves Bw = g for any g. `error` is the residual by the exact factors. */
export function correctedSolver(
  system: System,
  method: string | TrainSolver | undefined,
  run: Run,
): (g: RealTrain) => { solution: RealTrain; error: number; status: Status } {
  const { Q0, Q1, mass } = system;
  const tolerance = operatorAccuracy * 2 ** (-Q0.columnShape.length / 2);
  const rough = attempt(() =>
    formOperator(system, (A) => {
      checkpoint(run);
      return roundOperator(A, { tolerance }).operator;
    }),
  );
  const exact = (w: RealTrain): RealTrain =>
    add(
      apply(adjoint(Q0), compress(apply(mass, compress(apply(Q0, w))))),
      apply(adjoint(Q1), compress(apply(Q1, w))),
    );
  return (g) => {
    let best = { solution: zeros(g.shape), error: Math.sign(norm(g)) };
    let [b, goal] = [g, Math.max(run.tolerance / 2, gainPerSolve)];
    while (best.error > run.tolerance) {
      if (!rough || run.interruption()) return { ...best, status: stopOf(run) };
      const { solution, status } = solve(rough, b, {
        ...run.forwarded(),
        method,
        tolerance: goal,
        start: b === g ? undefined : best.solution,
      });
      const residual = subtract(g, exact(solution));
      const [error, previous] = [norm(residual) / norm(g), best.error];
      if (error < previous) best = { solution, error };
      if (error <= run.tolerance) break;
      if (status !== 'converged' || error > previous / 2)
        return { ...best, status: status === 'converged' ? 'stalled' : status };
      b = round(add(round(residual, { tolerance: defectAccuracy }).train, apply(rough, solution)), {
        tolerance: Math.max(1e-15, run.tolerance / 10),
      }).train;
      goal = Math.max(run.tolerance / 2, 1e-14, goal * gainPerSolve);
    }
    return { ...best, status: 'converged' };
  };
}
