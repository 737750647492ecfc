import type { RealArray } from '@ranktrain/core';
import type { SpaceTimeProblem } from '@ranktrain/kinetic/collocation';
import { solveIteratively } from '@ranktrain/linalg';
import { allPoints, collocation, matrix, onAxes } from '../../full-grid.js';
import { valueOf } from './cases.js';

/** Spectral collocation on the full grid, by GMRES without a matrix. It returns the values at all nodes. */
export function denseCollocation(
  problem: SpaceTimeProblem,
  to: number,
  shape: number[],
): RealArray {
  const axes = [[0, to], ...problem.box].map((ends, k) => collocation(ends, shape[k]));
  const points = allPoints(axes.map(({ nodes }) => nodes));
  const known = allPoints(shape.map((n) => Array.from({ length: n }, (_, j) => j))).map((index) =>
    index.some((j, k) => j === 0 || (k > 0 && j === shape[k] - 1)),
  );
  const inside = (c: SpaceTimeProblem['source']): Float64Array =>
    Float64Array.from(points, ([t, ...x], p) => (known[p] ? 0 : valueOf(c, x, t)));
  const [kappa, c, b] = [
    inside(problem.diffusivity),
    inside(problem.reaction),
    (problem.velocity ?? []).map(inside),
  ];
  const identities = shape.map((n) => matrix(n, n, (i, j) => Number(i === j)));
  const along = (u: RealArray, k: number, M: RealArray): Float64Array =>
    onAxes(u, identities.with(k, M)).data;

  // Rows of known values are those of the identity. The others are scaled by their diagonal's size.
  const curvatures = allPoints(
    axes.map(({ second }, k) =>
      identities[k].data
        .subarray(0, shape[k])
        .map((_, j) => (k > 0 ? Math.abs(second.data[j * (shape[k] + 1)]) : 0)),
    ),
  );
  const scales = curvatures.map((parts, p) =>
    known[p] ? 1 : 1 / (shape[0] / to + kappa[p] * parts.reduce((x, y) => x + y)),
  );
  function apply(u: RealArray): RealArray {
    const image = along(u, 0, axes[0].first).map((rate, p) => rate + c[p] * u.data[p]);
    b.forEach((speed, k) => {
      const [slope, curvature] = [
        along(u, k + 1, axes[k + 1].first),
        along(u, k + 1, axes[k + 1].second),
      ];
      for (let p = 0; p < image.length; p++)
        image[p] += speed[p] * slope[p] - kappa[p] * curvature[p];
    });
    return { shape, data: image.map((value, p) => (known[p] ? u.data[p] : scales[p] * value)) };
  }
  const data = Float64Array.from(points, ([t, ...x], p) =>
    t === 0
      ? valueOf(problem.initial as (x: number[]) => number, x, 0)
      : known[p]
        ? valueOf(problem.boundary, x, t)
        : scales[p] * valueOf(problem.source, x, t),
  );
  const { solution, status } = solveIteratively(apply, { shape, data }, { tolerance: 1e-12 });
  if (status !== 'converged') throw new Error(`the full-grid solve ended as ${status}`);
  return solution;
}
