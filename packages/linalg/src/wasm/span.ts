import type { RealArray } from '@ranktrain/core';
import { section } from '../dense/layout.js';
import { withArena } from './arena.js';

/** A ≈ coordinates · basis, where the basis has orthonormal rows. */
export interface RowSpan {
  readonly coordinates: RealArray;
  readonly basis: RealArray;
  /** The relative error in the Frobenius norm, measured on every entry. */
  readonly error: number;
}

/** Numbers in a block of rows: few enough for the cache. */
const blockLength = 2 ** 15;

/**
 * Spans the rows of `a` to the tolerance in one pass, at 4 flops for each entry and basis row.
 * Gives nothing if that takes more than `most` rows, or if entries are extreme or not finite.
 */
export function rowSpan(a: RealArray, tolerance: number, most: number): RowSpan | undefined {
  const [m, n] = a.shape;
  const step = 4 * Math.ceil(blockLength / n / 4);
  return withArena((arena) => {
    const [block, basis, coordinates, sums] = [step * n, most * n, m * most, 2].map((size) =>
      arena.reserve(size),
    );
    arena.doubles.fill(0, coordinates / 8, sums / 8 + 2);
    let k = 0;
    for (let first = 0; first < m && k >= 0; first += step) {
      const rows = Math.min(step, m - first);
      arena.load(a.data.subarray(first * n, (first + rows) * n), block);
      k = arena.kernels.extendSpan(
        rows,
        n,
        k,
        most,
        tolerance,
        block,
        basis,
        coordinates + 8 * first * most,
        sums,
      );
    }
    if (k < 1) return undefined;
    const [missed, whole] = arena.take(sums, 2);
    const all = arena.doubles.subarray(coordinates / 8, coordinates / 8 + m * most);
    return {
      coordinates: section({ shape: [m, most], data: all }, 1, 0, k),
      basis: arena.read(basis, [k, n], a),
      error: Math.sqrt(missed / whole),
    };
  });
}
