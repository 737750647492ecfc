// CG that rounds more coarsely as the residual falls (Simoncini and Szyld, 2003). Late directions are
// mostly the noise of earlier roundings, so at a fixed relative accuracy their ranks would explode.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { Solver, VectorSpace } from '@ranktrain/linalg';
import { refine, solverOf } from '@ranktrain/linalg/internal';
import { dot, norm, type RealTrain, round, scale, subtract } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { total } from '../coefficients.js';

/** Ax = b, where A is well conditioned and can be applied to a relative accuracy. */
export interface RelaxedSystem {
  readonly apply: (x: RealTrain, accuracy: number) => RealTrain;
  readonly precondition: (r: RealTrain) => RealTrain;
  readonly b: RealTrain;
  readonly start?: RealTrain;
}

/** A direction still serves with so large a relative error. */
const coarsestRounding = 0.05;
/** A rounding's absolute error may be this many times the accuracy. */
const relaxation = 5;
/** CG's estimate does not see the roundings, so this share of the tolerance is left for them. */
const roundingShare = 0.4;

/** `accuracy` is that of the residuals which decide on convergence. */
export function relaxedCg(
  { apply, precondition, b, start }: RelaxedSystem,
  accuracy: number,
  run: Run,
): { solution: RealTrain; status: Status } {
  // The relative residual, at the start of this cycle and now.
  let [first, now] = [1, 1];
  const allowed = (residual: number): number =>
    Math.min(coarsestRounding, (relaxation * accuracy) / residual);
  const sum = (
    weights: readonly unknown[],
    terms: readonly RealTrain[],
    tolerance: number,
  ): RealTrain =>
    round(total(terms.map((x, k) => scale(x, weights[k] as number))), {
      tolerance,
      maxRank: run.maxRank,
    }).train;
  const space: VectorSpace<RealTrain> = {
    inexact: true,
    norm,
    dot: (x, y) => ({ re: dot(x, y), im: 0 }),
    combine: (weights, terms) => sum(weights, terms, allowed(now)),
    accumulate: (weights, terms) => sum(weights, terms, allowed(first)),
  };
  const cg: Solver = (map, unit, done) =>
    solverOf('cg')(map, unit, (estimate) => {
      now = first * estimate;
      return done(estimate + (roundingShare * run.tolerance) / first);
    });
  const { solution, status } = refine(
    {
      space,
      apply: (x) => apply(x, allowed(now)),
      precondition,
      b,
      start,
      residual(x) {
        const vector = subtract(b, apply(x, accuracy));
        const size = norm(vector);
        first = now = size / norm(b);
        return { vector, norm: size };
      },
      update: (x, c, correction) => sum([1, c], [x, correction], allowed(1)),
    },
    cg,
    run,
  );
  const capped = status === 'stalled' && maxRankOf(solution) >= run.maxRank;
  return { solution, status: capped ? 'max-rank' : status };
}
