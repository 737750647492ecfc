import { createMesh, type Point, refineUniformly } from '@ranktrain/fem';
import type {
  OptimalControlProblem,
  SemilinearProblem,
} from '@ranktrain/optimize/adaptive-control';

export const amplitudes = {
  zero: [0, 0, 0, 0, 0, 0],
  equal: [0.25, 0.25, 0.25, 0.25, 0.25, 0.25],
  increasing: [0.05, 0.1, 0.2, 0.3, 0.4, 0.45],
};

export type Noise = keyof typeof amplitudes;

/** The 45° sector of a point, clockwise from the negative x₂ axis. */
export const sectorOf = ([x, y]: Point): number =>
  Math.floor((4 * (Math.atan2(x, y) + Math.PI)) / Math.PI);

/** The state equation on the L of six triangles, halved `level` times. */
export function equation(sigma: readonly number[], level: number): SemilinearProblem {
  const rim = [
    [0, -1],
    [-1, -1],
    [-1, 0],
    [-1, 1],
    [0, 1],
    [1, 1],
    [1, 0],
  ];
  const mesh = createMesh({
    points: [[0, 0], ...rim],
    cells: sigma.map((_, i) => [0, i + 1, i + 2]),
  });
  const modes = sigma.map((σ, i) => (x: Point) => (sectorOf(x) === i ? σ : 0));
  return {
    mesh: refineUniformly(mesh, level),
    coefficient: { mean: 1, modes },
    nonlinearity: [0, 0, 0, 1],
  };
}

/** The paper's control problem. */
export const modelProblem = (sigma: readonly number[], level: number): OptimalControlProblem => ({
  ...equation(sigma, level),
  target: 1,
  weight: 1e-3,
  upper: 14,
});
