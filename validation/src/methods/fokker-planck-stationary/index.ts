import { marginal, moments, valuesAt } from '@ranktrain/kinetic';
import {
  type StationaryDensity,
  stationaryDensity,
  type StationaryOptions,
} from '@ranktrain/kinetic/fokker-planck';
import {
  absolute,
  atLeast,
  atMost,
  between,
  type Figure,
  holds,
  relative,
  reported,
  withinFactor,
} from '../../figures.js';
import type { Problem } from '../../problem.js';
import { asPublished, examples } from './examples.js';
import { general } from './general.js';
import { binned, milsteinHistogram } from './simulation.js';
import {
  fromIdentity,
  hubInTheMiddle,
  type Layout,
  oscillators,
  positionsFirst,
} from './systems.js';

const caseOne = (states: number, options: StationaryOptions): StationaryDensity =>
  stationaryDensity(oscillators(1, states / 2, 5), { format: 'cp', nodes: 53, ...options });

/** The status and the second moments of Case II or III. */
function momentFigures(
  density: StationaryDensity,
  kind: 2 | 3,
  layout: Layout,
  tolerance: number,
): Figure[] {
  const { covariance: C } = moments(density);
  const [[x1, v1], [x2, v2], [x3]] = [0, 1, 2].map(layout);
  const velocities = [0, 1, 2, 3, 4].map((i) => C[layout(i)[1]][layout(i)[1]]);
  const rows: [string, number, number, number?][] = [
    ['E[x₁²]', C[x1][x1], 8 / 3, 2.759],
    ['E[x₂²]', C[x2][x2], 13 / 6, 2.17],
    ['E[x₁x₂]', C[x1][x2], -2 / 3, -0.78],
    ['E[x₂x₃]', C[x2][x3], 1 / 6],
    ['first velocity variance', C[v1][v1], 2, 1.097],
    ['second velocity variance', C[v2][v2], 2, 1.977],
    ['sum of the velocity variances', velocities.reduce((a, b) => a + b), 10, 9],
  ];
  const figures = rows.flatMap(([name, computed, ...references]) => {
    const expected = references[kind - 2];
    return expected === undefined ? [] : [absolute(name, computed, expected, tolerance)];
  });
  return [holds('converged', density.status === 'converged'), ...figures];
}

/** The paper's Table 1: states, mean rank and typical RMS residual. */
const tableOne = [
  [2, 1, 2.42e-7],
  [4, 1, 7.26e-9],
  [6, 3, 6.05e-10],
  [8, 9.6, 4.7e-12],
  [10, 8.8, 1.32e-13],
];

/** The random starts that are tried for each. */
const starts = 4;

/** Each route to Case II. */
const routes: [name: string, layout: Layout, options: StationaryOptions][] = [
  ['in the CP format', positionsFirst(5), { format: 'cp', nodes: 33, tolerance: 5e-4 }],
  ['as a train', hubInTheMiddle, { nodes: 33, tolerance: 3e-4 }],
];

export const problems: Problem[] = [
  ...examples,
  ...general,
  ...[4.96e-7, 1.26e-8, 2.75e-10, 5.66e-12, 1.13e-13].map((residual, i): Problem => ({
    name: `3. Case I, ${2 * i + 2} states`,
    source: 'independent: closed form, and rank 1 from the exact start',
    ...(i === 4 && { tier: 'quick' }),
    run() {
      const density = caseOne(2 * i + 2, {});
      return [
        holds('converged', density.status === 'converged'),
        atMost('distance of the covariance from the identity', fromIdentity(density), 1e-3),
        absolute(
          'unknowns',
          density.cp?.factors.reduce((sum, { data }) => sum + data.length, 0) ?? NaN,
          106 * (i + 1),
          0,
        ),
        relative('RMS residual', density.rmsResidual, residual, 0.05),
      ];
    },
  })),
  {
    name: '3. Case I, at rank 1 from a random start, and from the simulation',
    source: 'independent: plain alternating least squares',
    run() {
      const stalled = caseOne(10, { ...asPublished, start: 'random', maxRank: 1, tolerance: 1e-3 });
      const found = [1, 2, 3, 4, 5].filter(
        (seed) => fromIdentity(caseOne(10, { seed, maxRank: 2 })) < 1e-3,
      );
      return [
        between(
          'variance of the wrong density at which rank 1 stalls',
          moments(stalled).covariance[0][0],
          4.8,
          5.5,
        ),
        holds('it is not called converged', stalled.status !== 'converged'),
        atLeast('success rate from the simulation, 10 states', found.length / 5, 1),
      ];
    },
  },
  ...tableOne.map(([states, rank, residual]): Problem => ({
    name: `3. Case I, ${states} states, by the published iteration up to rank 10`,
    source: "closed form; the residual and the rank are from the paper's Table 1",
    ...(states > 6 && { tier: 'benchmark' }),
    run() {
      const runs = Array.from({ length: starts }, (_, i) =>
        caseOne(states, {
          ...asPublished,
          start: 'random',
          tolerance: 1e-3,
          maxRank: 10,
          seed: i + 1,
        }),
      );
      const right = runs.filter((density) => fromIdentity(density) < 1e-3);
      const meanOf = (f: (density: StationaryDensity) => number): number =>
        right.reduce((sum, density) => sum + f(density), 0) / right.length;
      const meanRank = meanOf(({ cp }) => cp?.weights.length ?? NaN);
      return [
        // The paper finds that fewer runs succeed as states are added.
        atLeast(
          `share of ${starts} random starts that reach the covariance`,
          right.length / starts,
          states > 6 ? 0.25 : 1,
        ),
        holds(
          'these, and no others, are called converged',
          runs.every((density) => right.includes(density) === (density.status === 'converged')),
        ),
        atMost(
          `their mean RMS residual, where the paper has ${residual}`,
          meanOf(({ rmsResidual }) => rmsResidual),
          3 * residual,
        ),
        // Near the cap of 10, a mean rank could not be too high.
        states > 6
          ? reported('their mean rank', meanRank, rank)
          : withinFactor('their mean rank', meanRank, rank, 2),
      ];
    },
  })),
  ...(
    [
      ['with the default format', positionsFirst(5), undefined],
      ['as a train', hubInTheMiddle, 'train'],
    ] as const
  ).map(([name, layout, format]): Problem => ({
    name: `3. Case I, 10 states, ${name}`,
    source: 'independent: closed form',
    run() {
      const density = stationaryDensity(oscillators(1, 5, 5, layout), {
        nodes: 53,
        format,
        tolerance: format ? 1e-4 : 3e-4,
      });
      return [
        holds('converged', density.status === 'converged'),
        atMost('distance of the covariance from the identity', fromIdentity(density), 1e-3),
      ];
    },
  })),
  ...routes.map(([name, layout, options]): Problem => ({
    name: `4. Case II, ${name}`,
    source: 'independent: closed form',
    tier: 'benchmark',
    run() {
      const density = stationaryDensity(oscillators(2, 5, 8, layout), options);
      const [peak] = valuesAt(density, new Float64Array(10));
      return [
        ...momentFigures(density, 2, layout, 0.01),
        relative('density at the origin', peak, 2.76364e-6, 0.01),
      ];
    },
  })),
  {
    name: '4. Case III, in the CP format',
    source: "independent: Langevin simulation; the histogram's error is from the paper",
    tier: 'benchmark',
    run() {
      const nodes = [39, 27, 27, 27, 27, 37, 27, 27, 27, 27];
      const density = stationaryDensity(oscillators(3, 5, 8), {
        format: 'cp',
        nodes,
        tolerance: 5e-3,
        maxRank: 26,
      });
      const [histogram, means] = [milsteinHistogram(2e7, 0.01), binned(marginal(density, [0, 1]))];
      const squares = means.reduce((sum, value, bin) => sum + (value - histogram[bin]) ** 2, 0);
      return [
        ...momentFigures(density, 3, positionsFirst(5), 0.02),
        atMost('MSE against a histogram', squares / means.length, 2.13e-7),
      ];
    },
  },
  {
    name: '4. Case III, as a train',
    source: 'independent: Langevin simulation',
    tier: 'benchmark',
    run() {
      const nodes = [29, 29, 29, 29, 41, 37, 29, 29, 29, 29];
      const density = stationaryDensity(oscillators(3, 5, 8, hubInTheMiddle), {
        nodes,
        tolerance: 1e-3,
      });
      return momentFigures(density, 3, hubInTheMiddle, 0.02);
    },
  },
];
