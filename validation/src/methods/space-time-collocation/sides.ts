// Neumann and Robin sides.
import { valuesAt } from '@ranktrain/kinetic';
import {
  solveSpaceTime,
  type SpaceTimeOptions,
  type SpaceTimeProblem,
} from '@ranktrain/kinetic/collocation';
import { absolute, atLeast, atMost } from '../../figures.js';
import type { Problem } from '../../problem.js';

/** The largest error at the final time, over corners, sides and inner points of the unit square. */
function errorOf(
  problem: SpaceTimeProblem,
  exact: (x: number[], t: number) => number,
  options: SpaceTimeOptions,
): number {
  const points = [0, 0.5, 1].flatMap((x) => [0, 0.5, 1].map((y) => [x, y]));
  const values = valuesAt(
    solveSpaceTime(problem, { tolerance: 1e-12, ...options }).final,
    points.flat(),
  );
  return Math.max(...points.map((x, k) => Math.abs(values[k] - exact(x, options.to))));
}

const box = [
  [0, 1],
  [0, 1],
];
const [kappa, mu, nu] = [0.4, 1.2, 0.7];
/** A mode of a plate that is insulated at x = 0 and y = 0, and cooled to 20 at the other two sides. */
const mode = ([x, y]: number[], t: number): number =>
  20 + Math.cos(mu * x) * Math.cos(nu * y) * Math.exp(-kappa * (mu * mu + nu * nu) * t);
const cooling: SpaceTimeProblem = {
  box,
  diffusivity: kappa,
  sides: [mu, nu].map((k) => [{}, { transfer: kappa * k * Math.tan(k), ambient: 20 }]),
  initial: (x) => mode(x, 0),
};

/** Linear in time, so that backward Euler adds no error. */
const carried = ([x, y]: number[], t: number): number => (1 + t) * Math.exp(x) * Math.sin(y + 1);
const transport: SpaceTimeProblem = {
  box,
  diffusivity: 1,
  velocity: [2, 0],
  source: (x, t) => carried(x, 0) + 2 * carried(x, t),
  sides: [
    [{ transfer: 1 }, { inflow: carried }],
    ['value', { inflow: (x, t) => carried(x, t) / Math.tan(2) }],
  ],
  boundary: carried,
  initial: (x) => carried(x, 0),
};

export const fluxSides: Problem[] = [
  {
    name: 'A plate with insulated and cooled sides',
    source: 'independent: closed form',
    run() {
      const [coarse, fine] = [5, 10].map((nodes) => errorOf(cooling, mode, { to: 1, nodes }));
      return [
        atMost('error on 10 nodes', fine, 1e-8),
        atLeast('digits gained from 5 nodes', Math.log10(coarse / fine), 4),
      ];
    },
  },
  {
    name: 'Convection through Neumann and Robin sides, by differences',
    source: 'independent: closed form',
    run() {
      const [coarse, fine] = [33, 65].map((n) =>
        errorOf(transport, carried, { to: 1, nodes: [3, n, n], scheme: 'differences' }),
      );
      return [absolute('rate', Math.log2(coarse / fine), 2, 0.1)];
    },
  },
];
