// CG on trains, for an operator that is known by its products, and without restarts until it seems done.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { attempt, stopOf } from '@ranktrain/core/internal';
import type { Solver, VectorSpace } from '@ranktrain/linalg';
import { refine, solverOf } from '@ranktrain/linalg/internal';
import { dot, norm, type RealTrain, round, scale, subtract, zeros } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { total } from './cores/product.js';

/** Ax = b, where A can be applied to a relative accuracy. */
export interface RoundedSystem {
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

/** How the vectors are rounded. */
export interface Rounding {
  /** That of the residuals which decide on convergence, and unless `relaxed`, of every vector. */
  readonly accuracy: number;
  /**
   * Whether to round more coarsely as the residual falls (Simoncini and Szyld, 2003), for a well
   * conditioned A. Late directions are mostly the noise of earlier roundings, so at a fixed relative
   * accuracy their ranks are high.
   */
  readonly relaxed?: boolean;
  /** How many times more finely the iterate is rounded, since A magnifies what that loses. @defaultValue 1 */
  readonly margin?: number;
}

/** If a product is left at a checkpoint, the best iterate so far is returned. */
export function roundedCg(
  { apply, precondition, b, start }: RoundedSystem,
  { accuracy, relaxed = false, margin = 1 }: Rounding,
  run: Run,
): { solution: RealTrain; status: Status } {
  const scaleOfB = norm(b);
  // The relative residual, at the start of this cycle and now.
  let [first, now] = [1, 1];
  const allowed = (residual: number): number =>
    relaxed ? Math.min(coarsestRounding, (relaxation * accuracy) / residual) : accuracy;
  const ofIterate = (residual: number): number => Math.max(1e-15, allowed(residual) / margin);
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
    accumulate: (weights, terms) => sum(weights, terms, ofIterate(first)),
  };
  // The iterate on which this cycle began; and the best so far, which is summed only if it is needed.
  let base = start ?? zeros(b.shape);
  let best = { error: 1, iterate: (): RealTrain => start ?? zeros(b.shape) };
  const cg: Solver = (map, unit, done) =>
    solverOf('cg')(map, unit, (estimate, correction) => {
      now = first * estimate;
      const [from, size] = [base, first * scaleOfB];
      const iterate = (): RealTrain =>
        sum([1, size], [from, correction as RealTrain], ofIterate(1));
      if (now < best.error) best = { error: now, iterate };
      return done(estimate + (relaxed ? (roundingShare * run.tolerance) / first : 0));
    });
  const system = {
    space,
    apply: (x: RealTrain) => apply(x, allowed(now)),
    precondition,
    b,
    start,
    residual(x: RealTrain) {
      const vector = subtract(b, apply(x, accuracy));
      const size = norm(vector);
      first = now = size / scaleOfB;
      base = x;
      return { vector, norm: size };
    },
    update: (x: RealTrain, c: number, correction: RealTrain) =>
      sum([1, c], [x, correction], ofIterate(1)),
  };
  const { solution, status } = attempt(() => refine(system, cg, run)) ?? {
    solution: best.iterate(),
    status: stopOf(run),
  };
  const capped = status === 'stalled' && maxRankOf(solution) >= run.maxRank;
  return { solution, status: capped ? 'max-rank' : status };
}
