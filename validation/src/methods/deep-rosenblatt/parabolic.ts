// Heat from a source to a sink in a 3 × 1 plate, whose log-conductivity is a sum of 27 bumps. The
// sensors, centres, time step and scales follow the heat example of github.com/DeepTransport/deep-tensor-py.
import * as sparse from '@ranktrain/linalg/sparse';
import { logAffine, SquareGrid } from '../tt-sampling/grid.js';

const sensors = [
  [0.4, 0.4],
  [0.4, 0.6],
  [0.6, 0.4],
  [0.6, 0.6],
  ...[2.4, 2.5, 2.6].flatMap((x) => [0.4, 0.5, 0.6].map((y) => [x, y])),
];

/** From the 27 parameters to the 13 sensors at the times 1, …, 10, with `cells` across the height. */
export function heatModel(cells: number): (x: ArrayLike<number>) => Float64Array {
  const grid = new SquareGrid(3 * cells, cells);
  const bump = (rate: number, a: number, b: number): Float64Array =>
    new Float64Array(grid.nodes).map((_, i) =>
      Math.exp(-rate * ((grid.position(i)[0] - a) ** 2 + (grid.position(i)[1] - b) ** 2)),
    );
  const modes = Array.from({ length: 27 }, (_, k) =>
    bump(8, (2 * Math.floor(k / 3) + 1) / 6, (2 * (k % 3) + 1) / 6),
  );
  const [source, sink] = [bump(200, 0.5, 0.5), bump(200, 2.5, 0.5)];
  const forcing = source
    .map((value, i) => 0.05 * Math.PI * (value - sink[i]))
    .filter((_, i) => grid.free(i) >= 0);
  const mass = grid.matrix(new Float64Array(grid.nodes), 1);
  const hat = (gap: number): number => Math.max(0, 1 - Math.abs(gap) / grid.h);
  const readings = grid.functionals(
    sensors.map(
      ([a, b]) =>
        (x, y) =>
          hat(x - a) * hat(y - b),
    ),
  );
  return (x) => {
    const factor = grid.factor(grid.matrix(logAffine(modes, x, -5), 4));
    const observed = new Float64Array(130);
    let p: Float64Array = new Float64Array(grid.size);
    for (let step = 1; step <= 40; step++) {
      for (let i = 0; i < p.length; i++) p[i] = 4 * p[i] + forcing[i];
      p = sparse.solve(factor, sparse.multiply(mass, p));
      if (step % 4 === 0) observed.set(sparse.multiply(readings, p), 13 * (step / 4 - 1));
    }
    return observed;
  };
}
