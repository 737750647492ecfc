import type { RealArray } from '@ranktrain/core';
import type { DensityProblem } from '@ranktrain/kinetic/fokker-planck';
import { matrixExponential, multiply } from '@ranktrain/linalg';
import { allPoints, collocation, matrix, onAxes } from '../../full-grid.js';

type Slope = (y: number[], t: number) => number[];

function rungeKutta(f: Slope, y: number[], t: number, h: number): number[] {
  const along = (k: number[], c: number): number[] =>
    f(
      y.map((value, i) => value + c * k[i]),
      t + c,
    );
  const k1 = f(y, t);
  const k2 = along(k1, h / 2);
  const k3 = along(k2, h / 2);
  const k4 = along(k3, h);
  return y.map((value, i) => value + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
}

/** The splitting scheme on the full grid, for a problem given by functions and one number D. */
export function denseSplitting(
  problem: DensityProblem,
  shape: number[],
  to: number,
  steps: number,
): RealArray {
  const { box } = problem;
  const [f, div] = [
    problem.drift as Slope,
    problem.divergence as (x: number[], t: number) => number,
  ];
  const [h, d] = [to / steps, box.length];
  const axes = box.map((ends, k) => collocation(ends, shape[k]));
  const heat = axes.map(({ second }, k) => {
    const [n, c] = [shape[k], ((problem.diffusion as number) * h) / 2];
    const E = matrixExponential(
      matrix(n - 2, n - 2, (i, j) => c * second.data[(i + 1) * n + j + 1]),
    );
    return matrix(n, n, (i, j) =>
      i % (n - 1) && j % (n - 1) ? E.data[(i - 1) * (n - 2) + j - 1] : 0,
    );
  });
  const points = allPoints(axes.map(({ nodes }) => nodes));
  const carry: Slope = (y, t) => [...f(y.slice(0, d), t), -div(y.slice(0, d), t) * y[d]];

  /** The polynomial through all values, at scattered points. */
  function interpolate({ data }: RealArray, at: number[][]): number[] {
    const weights = axes.map((axis, k) => axis.at(at.map((x) => x[k])));
    const rest = data.length / shape[0];
    const partial = multiply(weights[0], { shape: [shape[0], rest], data }).data;
    return at.map((_, p) => {
      const sums = partial.subarray(p * rest, (p + 1) * rest);
      for (let k = d - 1, length = rest; k > 0; length /= shape[k--]) {
        const n = shape[k];
        for (let row = 0; row < length / n; row++) {
          let sum = 0;
          for (let j = 0; j < n; j++) sum += sums[row * n + j] * weights[k].data[p * n + j];
          sums[row] = sum;
        }
      }
      return sums[0];
    });
  }

  let density: RealArray = {
    shape,
    data: Float64Array.from(points, problem.initial as (x: number[]) => number),
  };
  for (let m = 0; m < steps; m++) {
    const departures = points.map((x) => rungeKutta(f, x, (m + 1) * h, -h));
    const values = interpolate(onAxes(density, heat), departures);
    const data = Float64Array.from(departures, (x, p) =>
      x.every((value, k) => value >= box[k][0] && value <= box[k][1])
        ? rungeKutta(carry, [...x, values[p]], m * h, h)[d]
        : 0,
    );
    density = onAxes({ shape, data }, heat);
  }
  return density;
}
