import type { LawLike } from '@ranktrain/bases';

/** The inputs of one run, by name. */
export type Point = Record<string, number>;

/** A model of one output that behaves like a real simulator, with the laws of its inputs. */
export interface Simulator {
  readonly inputs: Record<string, LawLike>;
  readonly model: (x: Point) => number;
  /** The model without its noise, where it has any. Surrogates are judged against this. */
  readonly truth?: (x: Point) => number;
}

export const sum = (list: readonly number[], term: (x: number, k: number) => number): number =>
  list.reduce((total, x, k) => total + term(x, k), 0);

/** Noise of unit variance that is the same at the same point, like a solver's. */
export function jitter(x: Point): number {
  let h = 2166136261;
  for (const word of new Uint32Array(Float64Array.from(Object.values(x)).buffer))
    h = Math.imul(h ^ word ^ (h >>> 15), 2654435761);
  return (((h ^ (h >>> 16)) >>> 0) / 2 ** 32 - 0.5) * Math.sqrt(12);
}

/** A row of numbers, in the order of the inputs, as the model takes it. */
export function pointOf({ inputs }: Simulator, row: ArrayLike<number>): Point {
  const point: Point = {};
  let k = 0;
  for (const name in inputs) point[name] = row[k++];
  return point;
}
