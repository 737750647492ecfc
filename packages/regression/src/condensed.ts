// Least squares sees its runs only through a Gram matrix. So any number of runs can be traded, a block
// at a time, for as many made-up ones as there are functions, in linear time and bounded memory.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { backend, gram } from '@ranktrain/linalg/internal';
import { addScaled, transpose } from '@ranktrain/linalg/ndarray';

/** Runs in a block: enough for the product to run at full speed, and few enough to pause often. */
export const blockRuns = 1024;

/** The diagonal is raised by this share at least, so that functions which coincide on the runs do no harm. */
const leastLift = 1e-14;

/** The Cholesky factor of H, whose diagonal is raised as far as rounding error demands, and by how much each entry was. */
export function liftedCholesky(
  { shape, data }: RealArray,
  least: number,
): { L: RealArray; lifts: Float64Array } {
  const [[n], H] = [shape, data.slice()];
  const lifts = new Float64Array(n);
  for (let share = least; share < 1e3; share *= 100) {
    for (let i = 0; i < n; i++) {
      lifts[i] += share * H[i * n + i];
      H[i * n + i] = H[i * n + i] * (1 + share) || Number.MIN_VALUE;
    }
    const L = backend().cholesky({ shape, data: H });
    if (typeof L !== 'number') return { L: L as RealArray, lifts };
  }
  throw new Error('the normal matrix is not finite');
}

/** L⁻¹A. */
export const whiten = (L: RealArray, a: RealArray): RealArray =>
  backend().solveTriangular(L, a, { lower: true });

/** L⁻ᵀA. */
export const unwhiten = (L: RealArray, a: RealArray): RealArray =>
  backend().solveTriangular(transpose(L), a, { lower: false });

/** ΦΦᵀ, where `rowsAt` gives the functions (rows) at the runs from `start` up to `end` (columns). */
export function* gramOver(
  count: number,
  rowsAt: (start: number, end: number) => RealArray,
): Pausing<RealArray> {
  let sum: RealArray | undefined;
  for (let start = 0; start < count; start += blockRuns) {
    const part = gram(rowsAt(start, Math.min(count, start + blockRuns)));
    sum = sum ? addScaled(sum, 1, part) : part;
    yield;
  }
  return sum as RealArray;
}

/** A square matrix whose rows have the same inner products as the functions have over all `count` runs. */
export function* condensed(
  count: number,
  rowsAt: (start: number, end: number) => RealArray,
): Pausing<RealArray> {
  return liftedCholesky(yield* gramOver(count, rowsAt), leastLift).L;
}
