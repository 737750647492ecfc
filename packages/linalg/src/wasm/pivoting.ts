import type { DType, NdArray } from '@ranktrain/core';
import { widthOf } from '@ranktrain/core/ndarray';
import { withArena } from './arena.js';

/** An entry of a matrix, with its magnitude. */
export interface Pivot {
  readonly row: number;
  readonly column: number;
  readonly size: number;
}

/** A working copy of a matrix that stays in the arena between rank-one steps. */
export interface Tableau<D extends DType> {
  /** The largest entry, after weighting the rows; none if all are zero. */
  largest(rowWeights?: Float64Array): Pivot | undefined;
  /** The magnitude of one entry. */
  sizeAt(row: number, column: number): number;
  /** Subtracts the cross through `pivot`, leaving the Schur complement. */
  eliminate(pivot: Pivot): void;
  /** For a matrix A·A[rows]⁻¹: replaces `rows[pivot.column]` by `pivot.row`. */
  exchange(pivot: Pivot): void;
  /** A copy of the present state. */
  read(): NdArray<D>;
}

/** Runs `action` on a tableau that starts as `a`. */
export function withTableau<D extends DType, T>(
  a: NdArray<D>,
  action: (tableau: Tableau<D>) => T,
): T {
  const [m, n] = a.shape;
  const complex = widthOf(a) === 2;
  return withArena((arena) => {
    const [address, weights] = [arena.load(a.data), arena.reserve(m)];
    const sizeAt = (row: number, column: number): number => {
      const at = address / 8 + (row * n + column) * widthOf(a);
      return complex
        ? Math.hypot(arena.doubles[at], arena.doubles[at + 1])
        : Math.abs(arena.doubles[at]);
    };
    return action({
      sizeAt,
      largest(rowWeights) {
        const at = arena.kernels.largestEntry(
          complex,
          m,
          n,
          address,
          rowWeights ? arena.load(rowWeights, weights) : 0,
        );
        const [row, column] = [Math.floor(at / n), at % n];
        return at < 0 ? undefined : { row, column, size: sizeAt(row, column) };
      },
      eliminate: ({ row, column }) =>
        arena.kernels.pivotStep(complex, m, n, address, row, column, 0),
      exchange: ({ row, column }) =>
        arena.kernels.pivotStep(complex, m, n, address, row, column, 1),
      read: () => arena.read(address, [m, n], a),
    });
  });
}
