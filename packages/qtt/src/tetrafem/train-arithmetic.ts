// The steps with every field a train throughout.
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint } from '@ranktrain/core/internal';
import { sizeOf, view } from '@ranktrain/core/ndarray';
import {
  add,
  adjoint,
  apply,
  compose,
  diagonalOf,
  mean,
  norm,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  scaleOperator,
} from '@ranktrain/tt';
import { assembleOperator, maxRankOf } from '@ranktrain/tt/internal';
import { joinedEnds } from '../cores/joined.js';
import { image, product } from '../cores/product.js';
import type { Arithmetic, FieldSolver } from './arithmetic.js';
import { amenSolver, type SolveTracker, stitched } from './constrained.js';

/** The term c·wwᵀ that gives constants about the least eigenvalue of the stiffness matrix A. */
function meanPenalty(A: RealOperator, w: RealTrain): RealOperator {
  const column = assembleOperator(
    w.cores.map((core) => view(core, [core.shape[0], -1, 1, core.shape[2]])),
  );
  const least = mean(diagonalOf(A)) * (4 / sizeOf(w.shape));
  return scaleOperator(compose(column, adjoint(column)), least / norm(w) ** 2);
}

/** A solve gives a rate, of which a step takes only a small part, so it may be this much looser. */
const solveLoosening = 30;
/** Nor need it disturb its field by less than this share of what one rounding does. */
const noiseShare = 0.5;
/** But no solve is looser than this. */
const loosestSolve = 1e-2;
/** The largest joined mode. An operator's core has its square, and is dense. */
const joinedSize = 32;
/** A product with an operator of no higher rank is left for the next operation to round. */
const unroundedRank = 2;

/** Unless `joined`, there is a mode for each bit, as in the paper. */
export function trainArithmetic(
  shape: number[],
  joined: boolean,
  tracker: SolveTracker,
  run: Run,
): Arithmetic<RealTrain> {
  const { tolerance, maxRank } = run;
  const solving = Math.min(loosestSolve, solveLoosening * tolerance);
  const exact = Math.max(1e-13, tolerance / 100);
  const ends = joinedEnds(shape, joined ? Math.min(joinedSize, maxRank) : 1);

  const operator = (given: RealOperator, accuracy: number): ((x: RealTrain) => RealTrain) => {
    const A = ends.operator(given);
    return maxRankOf(A) <= unroundedRank ? (x) => apply(A, x) : (x) => image(A, x, accuracy, run);
  };

  function solver(A: RealOperator, F: RealOperator, weights?: RealTrain): FieldSolver<RealTrain> {
    const whole = stitched(A, F, run, weights && [meanPenalty(A, weights)]);
    const [solve, summed] = [
      amenSolver(ends.operator(whole), tracker, run),
      operator(F, solving / 10),
    ];
    return (load, { start, magnitude = 0 } = {}) => {
      const b = summed(round(load, { tolerance: solving / 100 }).train);
      const noise = (noiseShare * tolerance * magnitude) / (norm(b) || 1);
      const allowed = Math.min(loosestSolve, Math.max(solving, noise));
      return solve(b, allowed, start?.(), solving / allowed);
    };
  }

  return {
    fromTrain: (x) => ends.train(x),
    toTrain: (x) => ends.split(x, exact),
    operator: (A) => operator(A, exact),
    add: (x, c, y) => add(x, scale(y, c)),
    scale: (x, c) => scale(x, c),
    product: (x, y) => product(x, y, tolerance, run),
    norm,
    round(x) {
      checkpoint(run);
      const { train, status, error } = round(x, { tolerance, maxRank });
      if (status !== 'converged')
        [tracker.status, tracker.error] = [status, Math.max(tracker.error, error)];
      return train;
    },
    rank: maxRankOf,
    solver,
  };
}
