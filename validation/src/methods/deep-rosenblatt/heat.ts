// Heat from a source to a sink in a 3 × 1 plate, whose log-conductivity is a sum of 27 bumps. The
// sensors, centres, time step and scales follow the heat example of github.com/DeepTransport/deep-tensor-py.
import { dot, logAffine, type Separable, SquareGrid } from '../tt-sampling/grid.js';

export const sensors: number[][] = [
  [0.4, 0.4],
  [0.4, 0.6],
  [0.6, 0.4],
  [0.6, 0.6],
  ...[2.4, 2.5, 2.6].flatMap((x) => [0.4, 0.5, 0.6].map((y) => [x, y])),
];

/** Implicit Euler steps in one unit of time. */
const rate = 4;
/** The σ of (K + σM)⁻¹M: near the reciprocal of the observed times, where Lanczos converges fastest. */
const shift = 0.75;

/**
 * The 40 steps for S = (K + σM)⁻¹M in a Lanczos basis, where S is the tridiagonal T of α and β.
 * A step is p′ = S(rate · p + f − (rate − σ)p′). Returns the coefficients at the times 1, …, 10,
 * of which the last is that of the vector after the basis.
 */
function reducedSteps(α: Float64Array, β: Float64Array): Float64Array {
  const [m, γ] = [α.length, rate - shift];
  const states = new Float64Array(10 * (m + 1));
  const [pivots, p, g] = [m, m, m + 1].map((length) => new Float64Array(length));
  for (let j = 0; j < m; j++)
    pivots[j] = 1 / (1 + γ * α[j] - (j > 0 ? (γ * β[j - 1]) ** 2 * pivots[j - 1] : 0));
  for (let step = 1; step <= 10 * rate; step++) {
    for (let j = 0; j < m; j++) g[j] = rate * p[j] + (j === 0 ? 1 : 0);
    for (let j = 0; j < m; j++) {
      p[j] = α[j] * g[j] + β[j] * g[j + 1];
      if (j > 0) p[j] += β[j - 1] * (g[j - 1] - γ * pivots[j - 1] * p[j - 1]);
    }
    for (let j = m - 1; j >= 0; j--)
      p[j] = pivots[j] * (p[j] - (j + 1 < m ? γ * β[j] * p[j + 1] : 0));
    if (step % rate > 0) continue;
    const at = (step / rate - 1) * (m + 1);
    states.set(p, at);
    states[at + m] = β[m - 1] * (g[m - 1] - γ * p[m - 1]);
  }
  return states;
}

/**
 * From the 27 parameters to the 13 sensors at the times 1, …, 10, with `cells` across the height,
 * a multiple of 10. The 40 time steps are taken in a Krylov space, at the cost of `solves` of them.
 */
export function heatModel(cells: number, solves: number): (x: ArrayLike<number>) => Float64Array {
  const grid = new SquareGrid(3 * cells, cells);
  const bump = (length: number, steepness: number, centre: number): Float64Array =>
    new Float64Array(length * cells + 1).map((_, i) =>
      Math.exp(-steepness * (i / cells - centre) ** 2),
    );
  const rows = [1, 3, 5].map((j) => bump(1, 8, j / 6));
  const modes = Array.from({ length: 27 }, (_, k): Separable => [
    bump(3, 8, (2 * Math.floor(k / 3) + 1) / 6),
    rows[k % 3],
  ]);
  const [source, sink] = [bump(3, 200, 0.5), bump(3, 200, 2.5)];
  const { height, size } = grid;
  const forcing = new Float64Array(size).map((_, at) => {
    const i = Math.floor(at / height) + 1;
    return 0.05 * Math.PI * (source[i] - sink[i]) * source[at % height];
  });
  const places = sensors.map(([a, b]) =>
    grid.free(Math.round(a * cells) * height + Math.round(b * cells)),
  );
  const κ = new Float64Array(grid.nodes);
  const work = [0, 1, 2].map(() => new Float64Array(size));
  const [α, β] = [new Float64Array(solves), new Float64Array(solves)];
  const readings = new Float64Array(13 * (solves + 1));
  const image = new Float64Array(size);
  const strength = Math.sqrt(dot(forcing, grid.timesMass(forcing, image)));

  return (x) => {
    // 1. Lanczos in the inner product of M. Only the sensors' entries of the basis are kept.
    const inverse = grid.inverse(logAffine(modes, x, -5, κ), shift);
    let [before, v, next] = work;
    next.set(forcing);
    v.fill(0);
    for (let j = 0; j <= solves; j++) {
      const length = Math.sqrt(dot(next, grid.timesMass(next, image)));
      if (j > 0) β[j - 1] = length;
      [before, v, next] = [v, next, before];
      for (let s = 0; s < 13; s++) readings[s * (solves + 1) + j] = v[places[s]] / length;
      if (j === solves) break;
      const scale = 1 / length;
      for (let i = 0; i < size; i++) {
        v[i] *= scale;
        next[i] = image[i] *= scale;
      }
      const diagonal = (α[j] = dot(inverse(next), image));
      for (let i = 0; i < size; i++) next[i] -= diagonal * v[i] + length * before[i];
    }

    // 2. The time steps, and what the sensors read of them.
    const [states, observed] = [reducedSteps(α, β), new Float64Array(130)];
    for (let t = 0; t < 10; t++)
      for (let s = 0; s < 13; s++)
        for (let j = 0; j <= solves; j++)
          observed[13 * t + s] +=
            strength * readings[s * (solves + 1) + j] * states[t * (solves + 1) + j];
    return observed;
  };
}
