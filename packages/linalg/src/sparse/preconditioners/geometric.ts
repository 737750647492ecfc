// Coarse spaces from a tensor grid.
import { RanktrainError } from '@ranktrain/core';
import { kronecker } from '../algebra.js';
import { fromTriplets, identity } from '../build.js';
import { locate, type RealSparseMatrix, type SparseMatrix } from '../matrix.js';

/** Linear interpolation from every second point of a line, with zeros at the ends, 0 and `end`. */
function interpolation(points: readonly number[], end: number): RealSparseMatrix {
  const [m, coarse] = [points.length, points.length >> 1];
  if (m === 1) return identity(1);
  const [rows, columns, values]: number[][] = [[], [], []];
  for (let j = 0; j < coarse; j++) {
    for (let i = 2 * j; i <= Math.min(2 * j + 2, m - 1); i++) {
      const foot = i === 2 * j ? (points[i - 1] ?? 0) : (points[2 * j + 3] ?? end);
      rows.push(i);
      columns.push(j);
      values.push((points[i] - foot) / (points[2 * j + 1] - foot));
    }
  }
  return fromTriplets([m, coarse], { rows, columns, values });
}

/** Multilinear prolongations for the interior points of a grid of any size, down to one point. */
export function gridProlongations(grid: readonly number[]): RealSparseMatrix[] {
  const prolongations: RealSparseMatrix[] = [];
  let lines = grid.map((m) => Array.from({ length: m }, (_, i) => i + 1));
  while (lines.some((points) => points.length > 1)) {
    const factors = lines.map((points, axis) => interpolation(points, grid[axis] + 1));
    prolongations.push(factors.reduce((P, Q) => kronecker(P, Q)));
    lines = lines.map((points) => (points.length > 1 ? points.filter((_, i) => i % 2) : points));
  }
  return prolongations;
}

/** The grid of a stencil matrix: a line of it ends where a point is not coupled to the next. */
export function gridOf(a: SparseMatrix): number[] {
  const [[n], grid] = [a.shape, new Array<number>()];
  for (let stride = 1; stride < n || grid.length === 0; stride *= grid[0]) {
    let m = 1;
    while (m * stride < n && locate(a, (m - 1) * stride, m * stride) >= 0) m++;
    if ((m === 1 && n > 1) || n % (m * stride) !== 0) {
      const advice = 'use algebraic multigrid, or give multigrid its grid or prolongations';
      throw new RanktrainError(
        'invalid-argument',
        `the matrix is not a stencil on a grid; ${advice}`,
      );
    }
    grid.unshift(m);
  }
  return grid;
}
