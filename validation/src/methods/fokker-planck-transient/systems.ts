import type { RealArray } from '@ranktrain/core';
import type { DensityProblem } from '@ranktrain/kinetic/fokker-planck';
import {
  cholesky,
  matrixExponential,
  multiply,
  solveSylvester,
  solveTriangular,
} from '@ranktrain/linalg';

export const cube = (d: number, radius: number): number[][] =>
  Array.from({ length: d }, () => [-radius, radius]);

const matrixOf = (rows: number[][]): RealArray => ({
  shape: [rows.length, rows.length],
  data: Float64Array.from(rows.flat()),
});

const identity = (d: number): RealArray =>
  matrixOf(cube(d, 0).map((_, i, all) => all.map((_, j) => Number(i === j))));

/** The normal density of a mean and a covariance. */
export function gaussian(mean: ArrayLike<number>, covariance: RealArray): (x: number[]) => number {
  const [d] = covariance.shape;
  const W = solveTriangular(cholesky(covariance), identity(d), { lower: true }).data;
  const peak = cube(d, 0).reduce(
    (product, _, k) => (product * W[k * d + k]) / Math.sqrt(2 * Math.PI),
    1,
  );
  return (x) => {
    let squares = 0;
    for (let i = 0; i < d; i++) {
      let z = 0;
      for (let j = 0; j <= i; j++) z += W[i * d + j] * (x[j] - mean[j]);
      squares += z * z;
    }
    return peak * Math.exp(-squares / 2);
  };
}

/** A linear system with the closed form of its law, which at t = ∞ is the stationary one. */
export interface Linear {
  readonly problem: DensityProblem;
  readonly lawAt: (t: number) => [mean: Float64Array, covariance: RealArray];
}

/** dx = A(μ − x) dt + dβ on [−5, 5]ᵈ, from a standard normal density. */
export function ornsteinUhlenbeck(rows: number[][], centre = rows.map(() => 0)): Linear {
  const [d, A] = [rows.length, matrixOf(rows)];
  const I = identity(d);
  const trace = rows.reduce((sum, row, i) => sum + row[i], 0);
  // Lyapunov's equation, AW + WAᵀ = 2D.
  const W = solveSylvester(A, multiply(A, I, 'transpose'), I);
  return {
    problem: {
      drift(x) {
        const f = new Array<number>(d).fill(0);
        for (let i = 0; i < d; i++)
          for (let j = 0; j < d; j++) f[i] += A.data[i * d + j] * (centre[j] - x[j]);
        return f;
      },
      divergence: () => -trace,
      steady: true,
      diffusion: 0.5,
      box: cube(d, 5),
      initial: gaussian(new Float64Array(d), I),
    },
    lawAt(t) {
      const E = matrixExponential({ ...A, data: A.data.map((a) => -a * Math.min(t, 1e3)) });
      const gap = { ...I, data: I.data.map((one, at) => one - W.data[at]) };
      const { data } = multiply(multiply(E, gap), E, 'plain', 'transpose');
      const left = multiply(E, { shape: [d, 1], data: Float64Array.from(centre) }).data;
      return [
        left.map((value, k) => centre[k] - value),
        { ...W, data: data.map((value, at) => value + W.data[at]) },
      ];
    },
  };
}

/** The paper's matrices, by their dimension. */
export const linearDrifts: Record<number, number[][]> = {
  1: [[1]],
  3: [
    [1.5, 1, 0],
    [0, 1, 0],
    [0.5, 0.3, 1],
  ],
  5: [
    [1.5, 0, 0, 0, 0],
    [0, 1, 0, 0, 0],
    [0, 0, 1, 0, 0],
    [0, 0, 0, 1, 0],
    [0.5, 0.3, 0.2, 0, 1],
  ],
};

export const doubleWell: DensityProblem = {
  drift: ([x, v], t) => [v, x - x ** 3 / 2 - v + Math.cos(2 * t)],
  divergence: () => -1,
  diffusion: 0.2,
  box: [
    [-4, 4],
    [-5, 5],
  ],
  initial: ([x, v]) => (2 / Math.PI) * Math.exp(-2 * ((x - 0.5) ** 2 + v * v)),
};

/** The dumbbell's spring force is x times this. */
const stiffness = (x: number[]): number =>
  1 - 3.2 * Math.exp(-2 * (x[0] * x[0] + x[1] * x[1] + x[2] * x[2]));

/** A polymer with repelling beads in a shear flow. */
export const dumbbell: DensityProblem = {
  drift(x) {
    const s = stiffness(x) / 2;
    return [x[1] - s * x[0], -s * x[1], -s * x[2]];
  },
  divergence(x) {
    const s = stiffness(x);
    return -1.5 * s - 2 * (1 - s) * (x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
  },
  steady: true,
  diffusion: 0.5,
  box: cube(3, 10),
  initial: gaussian([0, 0, 0], identity(3)),
};

/** The functions whose means are ψ = τ₁₁ − τ₂₂ and η = τ₁₂, for Kramers' stress τ. */
export const stresses = [
  (x: number[]): number => (x[0] ** 2 - x[1] ** 2) * stiffness(x),
  (x: number[]): number => x[0] * x[1] * stiffness(x),
];
