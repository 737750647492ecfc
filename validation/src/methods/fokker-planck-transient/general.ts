// Noise that depends on the state, other walls, and first exits.
import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { moments, probability } from '@ranktrain/kinetic';
import {
  type DensityProblem,
  evolveDensity,
  exitProbability,
} from '@ranktrain/kinetic/fokker-planck';
import { absolute, atLeast, atMost, between, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { distanceFromShape } from './runs.js';

const { PI, cos, exp, log, sqrt } = Math;
const normal = createLaw({ distribution: 'normal', mean: 0, sd: 1 });
const [growth, volatility] = [0.1, 0.3];

/** Geometric Brownian motion from x = 1. */
const geometric: DensityProblem = {
  drift: ([x]) => [growth * x],
  noise: ([x]) => volatility * x,
  box: [[0, 8]],
  initial: [1],
};

/** Its density at t = 1, up to a factor, if its logarithm drifts at the rate ν. */
const lognormal =
  (nu: number) =>
  ([x]: number[]): number =>
    x > 0 ? exp(-((log(x) - nu) ** 2) / (2 * volatility ** 2)) / x : 0;

/** The share of simulated paths of the oscillator below that pass |x| = 2 by t = 4. */
function simulatedExits(paths: number): number {
  const [random, h] = [createRandom(24), 0.01];
  const decay = exp(-0.5 * h);
  let exits = 0;
  for (let path = 0; path < paths; path++) {
    let [x, v] = [random.normal() / 2, random.normal() / 2];
    // Leapfrog, around an exact step of friction and noise.
    for (let step = 0; step < 400 && Math.abs(x) < 2; step++) {
      v -= (h * x) / 2;
      x += (h * v) / 2;
      v = decay * v + sqrt(1 - decay ** 2) * random.normal();
      x += (h * v) / 2;
      v -= (h * x) / 2;
    }
    exits += Number(Math.abs(x) >= 2);
  }
  return exits / paths;
}

export const general: Problem[] = [
  ...(['ito', 'stratonovich'] as const).map((calculus): Problem => ({
    name: `Geometric Brownian motion, ${calculus}`,
    source: 'closed form: the lognormal law',
    ...(calculus === 'ito' && { tier: 'quick' }),
    run() {
      const nu = growth - (calculus === 'ito' ? volatility ** 2 / 2 : 0);
      const density = evolveDensity(
        { ...geometric, calculus, steady: true },
        { to: 1, nodes: 128 },
      );
      return [
        holds('converged', density.status === 'converged'),
        atMost('relative error of the density', distanceFromShape(density, lognormal(nu)), 1e-3),
        relative('mean', moments(density).mean[0], exp(nu + volatility ** 2 / 2), 1e-6),
        absolute(
          'P(x < 0.8)',
          probability(density, [[0, 0.8]]).value,
          normal.cdf((log(0.8) - nu) / volatility),
          1e-5,
        ),
      ];
    },
  })),
  {
    name: 'Geometric Brownian motion, as nodes are added',
    source: 'closed form: the lognormal law',
    run() {
      const errors = [48, 96].map((nodes) =>
        distanceFromShape(
          evolveDensity(geometric, { to: 1, nodes }),
          lognormal(growth - volatility ** 2 / 2),
        ),
      );
      return [atLeast('gain from 48 to 96 nodes', errors[0] / errors[1], 2 ** 5)];
    },
  },
  {
    name: 'Geometric Brownian motion, up to a barrier',
    source: 'closed form: the reflection principle',
    tier: 'quick',
    run() {
      const [nu, level] = [growth - volatility ** 2 / 2, log(1.5)];
      const exact =
        normal.cdf((nu - level) / volatility) +
        exp((2 * nu * level) / volatility ** 2) * normal.cdf((-nu - level) / volatility);
      const exit = exitProbability({ ...geometric, region: [[-Infinity, 1.5]] }, { to: 1 });
      return [
        absolute('probability of having passed 1.5', exit.probability, exact, 1e-5),
        between(
          'its stated error',
          exit.probabilityError,
          Math.abs(exit.probability - exact),
          1e-3,
        ),
      ];
    },
  },
  {
    name: 'A wave on a ring between reflecting walls, as the step is halved',
    source: 'closed form: one Fourier mode, under a drift and a noise that change in time',
    run() {
      const at =
        (t: number) =>
        ([q, y]: number[]): number =>
          (1 + exp((-2 * (t + t ** 2 / 2)) / 4) * cos(q - Math.sin(t)) * cos(y)) / (2 * PI ** 2);
      const problem: DensityProblem = {
        drift: (_, t) => [cos(t), 0],
        diffusion: (_, t) => (1 + t) / 4,
        box: [
          [0, 2 * PI],
          [0, PI],
        ],
        boundaries: ['periodic', 'reflecting'],
        initial: at(0),
      };
      const runs = [0.25, 0.125].map((step) =>
        evolveDensity(problem, { to: 2, step, nodes: 24, tolerance: 1e-10 }),
      );
      const [coarse, fine] = runs.map((density) => distanceFromShape(density, at(2)));
      return [
        absolute('order in the step', Math.log2(coarse / fine), 4, 0.3),
        absolute('mass', runs[0].mass, 1, 1e-9),
      ];
    },
  },
  {
    name: 'First passage of an oscillator, whose position has no noise',
    source: 'independent: 200,000 simulated paths, to four standard errors',
    run() {
      const exit = exitProbability(
        {
          drift: ([x, v]) => [v, -x - 0.5 * v],
          diffusion: [0, 0.5],
          box: [
            [-6, 6],
            [-6, 6],
          ],
          steady: true,
          initial: ([x, v]) => (2 / PI) * exp(-2 * (x * x + v * v)),
          region: [
            [-2, 2],
            [-Infinity, Infinity],
          ],
        },
        { to: 4 },
      );
      const share = simulatedExits(200_000);
      return [
        absolute(
          'probability of having passed |x| = 2',
          exit.probability,
          share,
          4 * sqrt((share * (1 - share)) / 200_000),
        ),
      ];
    },
  },
];
