// Pieces of the dense solvers with which the train solvers are compared. They share no code with those.
import type { RealArray } from '@ranktrain/core';
import { multiply, solveDense } from '@ranktrain/linalg';

/** The matrix with entries f(i, j). */
export function matrix(
  rows: number,
  columns: number,
  f: (i: number, j: number) => number,
): RealArray {
  return {
    shape: [rows, columns],
    data: new Float64Array(rows * columns).map((_, at) =>
      f(Math.floor(at / columns), at % columns),
    ),
  };
}

/** Chebyshev–Lobatto nodes on an interval, with what acts on values at them. */
export interface Collocation {
  readonly nodes: number[];
  readonly first: RealArray;
  readonly second: RealArray;
  /** From values to values at other points. */
  readonly at: (points: ArrayLike<number>) => RealArray;
}

export function collocation([min, max]: readonly number[], n: number): Collocation {
  const angles = Array.from({ length: n }, (_, j) => Math.PI * (1 - j / (n - 1)));
  const toSeries = solveDense(
    matrix(n, n, (j, k) => Math.cos(k * angles[j])),
    matrix(n, n, (i, j) => Number(i === j)),
  );
  const slope = (j: number, k: number): number =>
    j % (n - 1)
      ? (k * Math.sin(k * angles[j])) / Math.sin(angles[j])
      : k * k * (j === 0 ? (-1) ** (k + 1) : 1);
  const first = multiply(
    matrix(n, n, (j, k) => (2 * slope(j, k)) / (max - min)),
    toSeries,
  );
  const angleOf = (x: number): number =>
    Math.acos(Math.max(-1, Math.min(1, (2 * x - min - max) / (max - min))));
  return {
    nodes: angles.map((angle) => min + ((max - min) * (1 + Math.cos(angle))) / 2),
    first,
    second: multiply(first, first),
    at: (points) =>
      multiply(
        matrix(points.length, n, (p, k) => Math.cos(k * angleOf(points[p]))),
        toSeries,
      ),
  };
}

/** One matrix on each axis of an array. Each product brings the next axis to the front. */
export function onAxes(a: RealArray, matrices: readonly RealArray[]): RealArray {
  const { data } = matrices.reduce((x, M) => {
    const n = M.shape[1];
    return multiply({ shape: [n, x.data.length / n], data: x.data }, M, 'transpose', 'transpose');
  }, a);
  return { shape: matrices.map(({ shape }) => shape[0]), data };
}

/** All points of a product of lists, with the last list the fastest. */
export function allPoints(lists: readonly ArrayLike<number>[]): number[][] {
  return lists.reduce<number[][]>(
    (points, list) => points.flatMap((x) => Array.from(list, (next) => [...x, next])),
    [[]],
  );
}

/** ‖x − y‖ / ‖y‖. */
export function relativeGap(x: Float64Array, y: Float64Array): number {
  const [gap, size] = [
    y.reduce((sum, b, i) => sum + (x[i] - b) ** 2, 0),
    y.reduce((sum, b) => sum + b * b, 0),
  ];
  return Math.sqrt(gap / size);
}
