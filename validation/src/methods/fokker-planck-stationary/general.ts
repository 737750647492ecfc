// Angles, reflecting walls, and noise that depends on the state.
import { expectation, moments } from '@ranktrain/kinetic';
import { type NoisySystem, stationaryDensity } from '@ranktrain/kinetic/fokker-planck';
import { atLeast, atMost, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { distanceFromShape } from '../fokker-planck-transient/runs.js';

const { PI, cos, sin, exp } = Math;
const [friction, temperature] = [0.5, 0.5];

const pendulum: NoisySystem = {
  drift: ([angle, speed]) => [speed, -sin(angle) - friction * speed],
  diffusion: [0, friction * temperature],
  box: [
    [-PI, PI],
    [-5, 5],
  ],
  boundaries: ['periodic', 'absorbing'],
};
const gibbs = ([angle, speed]: number[]): number =>
  exp((cos(angle) - speed ** 2 / 2) / temperature);

/** The mean of a periodic function, by the trapezoid rule. */
const meanOf = (f: (angle: number) => number): number =>
  Array.from({ length: 256 }, (_, j) => f((2 * PI * j) / 256)).reduce((a, b) => a + b) / 256;

export const general: Problem[] = [
  {
    name: 'A pendulum on the circle',
    source: "closed form: Gibbs's density",
    tier: 'quick',
    run() {
      const density = stationaryDensity(pendulum, { tolerance: 1e-7 });
      const weight = (angle: number): number => gibbs([angle, 0]);
      return [
        holds('converged', density.status === 'converged'),
        atMost('relative error of the density', distanceFromShape(density, gibbs), 1e-6),
        relative(
          'E[cos θ]',
          expectation(density, ([angle]) => cos(angle)).value,
          meanOf((angle) => cos(angle) * weight(angle)) / meanOf(weight),
          1e-6,
        ),
        relative('variance of the speed', moments(density).covariance[1][1], temperature, 1e-6),
      ];
    },
  },
  {
    name: 'A pendulum on the circle, as nodes are added to the angle',
    source: "closed form: Gibbs's density",
    run() {
      const counts = [12, 20, 28];
      const errors = counts.map((n) =>
        distanceFromShape(
          stationaryDensity(pendulum, { nodes: [n, 49], tolerance: 1e-7, maxIterations: 60 }),
          gibbs,
        ),
      );
      return [1, 2].map((i) =>
        atLeast(`gain from ${counts[i - 1]} to ${counts[i]} nodes`, errors[i - 1] / errors[i], 20),
      );
    },
  },
  {
    name: 'A tilted washboard, whose density carries a current',
    source: "independent: Stratonovich's integral, by Simpson's rule",
    run() {
      const [tilt, D] = [0.6, 0.3];
      const U = (x: number): number => (-cos(x) - tilt * x) / D;
      const shape = ([x]: number[]): number =>
        Array.from(
          { length: 2001 },
          (_, j) => (j % 2000 === 0 ? 1 : 2 + 2 * (j % 2)) * exp(U(x + (PI * j) / 1000) - U(x)),
        ).reduce((a, b) => a + b);
      const density = stationaryDensity(
        { drift: ([x]) => [tilt - sin(x)], diffusion: D, box: [[-PI, PI]], boundaries: 'periodic' },
        { tolerance: 1e-7 },
      );
      return [atMost('relative error of the density', distanceFromShape(density, shape), 1e-6)];
    },
  },
  ...(['ito', 'stratonovich'] as const).map((calculus): Problem => ({
    name: `Noise 1 + x² between reflecting walls, ${calculus}`,
    source: "closed form: 1/D in Itô's sense, and 1/√D in Stratonovich's",
    run() {
      const D = ([x]: number[]): number => 1 + x * x;
      const density = stationaryDensity(
        { drift: () => [0], diffusion: D, calculus, box: [[-1, 2]], boundaries: 'reflecting' },
        { tolerance: 1e-7 },
      );
      const shape = (x: number[]): number => D(x) ** (calculus === 'ito' ? -1 : -0.5);
      return [
        holds('converged', density.status === 'converged'),
        atMost('relative error of the density', distanceFromShape(density, shape), 1e-6),
      ];
    },
  })),
];
