// What a time step needs of its fields, so that it is written once for trains and for plain vectors.
import type { RealOperator, RealTrain } from '@ranktrain/tt';

/** What is known of a solve beforehand. */
export interface Foresight<V> {
  /** A guess at the result. */
  readonly start?: () => V | undefined;
  /** The size of a load that would change the field by its whole norm in one step. With 0, the solve is full. */
  readonly magnitude?: number;
}

/** Solves on the functions that a projector keeps, from a load that is given patch by patch. */
export type FieldSolver<V> = (load: V, foresight?: Foresight<V>) => V;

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
