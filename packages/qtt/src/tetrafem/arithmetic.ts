// What a time step needs of its fields, so that it is written once for trains and for plain vectors.
import { sizeOf, view } from '@ranktrain/core/ndarray';
import {
  add,
  adjoint,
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
import { image, product } from '../cores/product.js';
import { constrainedSolver, type SolveTracker } from './constrained.js';

/** Solves on the functions that a projector keeps, from a load that is given patch by patch. */
export type FieldSolver<V> = (load: V, start?: V) => V;

/** The operations on nodal values of type V. */
export interface Arithmetic<V> {
  fromTrain(x: RealTrain): V;
  toTrain(x: V): RealTrain;
  operator(A: RealOperator): (x: V) => V;
  /** x + c·y. */
  add(x: V, c: number, y: V): V;
  scale(x: V, c: number): V;
  product(x: V, y: V): V;
  norm(x: V): number;
  /** Compresses a result that is to be kept. */
  round(x: V): V;
  rank(x: V): number | undefined;
  /** For an A that leaves constants free, `weights` define the mean that is held at zero. */
  solver(A: RealOperator, F: RealOperator, weights?: RealTrain): FieldSolver<V>;
}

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
/** But never looser than this. */
const loosestSolve = 1e-2;

/** Every field is a train throughout, and AMEn solves. */
export function trainArithmetic(
  tolerance: number,
  maxRank: number | undefined,
  tracker: SolveTracker,
): Arithmetic<RealTrain> {
  const solving = { tolerance: Math.min(loosestSolve, solveLoosening * tolerance), maxRank };
  return {
    fromTrain: (x) => x,
    toTrain: (x) => x,
    operator: (A) => (x) => image(A, x, Math.max(1e-13, tolerance / 100)),
    add: (x, c, y) => add(x, scale(y, c)),
    scale: (x, c) => scale(x, c),
    product: (x, y) => product(x, y, tolerance),
    norm,
    round(x) {
      const { train, status, error } = round(x, { tolerance, maxRank });
      if (status !== 'converged')
        [tracker.status, tracker.error] = [status, Math.max(tracker.error, error)];
      return train;
    },
    rank: maxRankOf,
    solver: (A, F, weights) =>
      constrainedSolver(A, F, solving, tracker, weights ? [meanPenalty(A, weights)] : []),
  };
}
