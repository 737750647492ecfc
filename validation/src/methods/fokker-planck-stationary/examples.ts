import { marginal, moments, tabulate, valuesAt } from '@ranktrain/kinetic';
import {
  type StationaryDensity,
  stationaryDensity,
  type StationaryOptions,
} from '@ranktrain/kinetic/fokker-planck';
import { norm, subtract } from '@ranktrain/tt';
import { atMost, type Figure, holds, relative, withinFactor } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { limitCycle, ring, suspension, suspensionMarginal } from './systems.js';

const source = 'independent: closed form, and plain alternating least squares';

/** The paper's method, at a fixed rank. */
export const asPublished = {
  format: 'cp',
  constraint: 'mass',
  form: 'product-rule',
  tolerance: 0,
} as const;

/** The mean squared error over the nodes of the first two axes. */
function meanSquare(density: StationaryDensity, exact: (x: number[]) => number): number {
  const { axes, train } = marginal(density, [0, 1]);
  return norm(subtract(train, tabulate(exact, axes).train)) ** 2 / (axes[0].size * axes[1].size);
}

const ringError = (options: StationaryOptions): number =>
  meanSquare(stationaryDensity(limitCycle, { ...asPublished, ...options }), ring);

const wide = suspension([6, 7, 11, 11]);

/** The second moments of a converged run. */
function momentFigures(
  name: string,
  density: StationaryDensity,
  expected: number[],
  tolerance: number,
): Figure[] {
  const { mean, covariance } = moments(density);
  return [
    holds(`${name}: converged`, density.status === 'converged'),
    ...expected.map((value, k) =>
      relative(`${name}: E[x${'₁₂'[k]}²]`, covariance[k][k] + mean[k] ** 2, value, tolerance),
    ),
  ];
}

export const examples: Problem[] = [
  {
    name: '1. Example 1',
    source,
    tier: 'quick',
    run: () => [
      atMost('MSE, 29 nodes, rank 5', ringError({ nodes: 29, maxRank: 5 }), 1.5e-8),
      atMost('MSE, 41 nodes, rank 8', ringError({ nodes: 41, maxRank: 8 }), 1e-12),
      ...momentFigures('CP', stationaryDensity(limitCycle, { format: 'cp' }), [2.029666], 0.005),
    ],
  },
  {
    name: '1. Example 1, by the other discretisations and routes',
    source,
    run: () => [
      relative('MSE, 29 nodes, unlimited rank', ringError({ nodes: 29 }), 3.61e-9, 0.02),
      relative(
        'MSE, 29 nodes, rank 5, conservative',
        ringError({ nodes: 29, maxRank: 5, form: 'conservative' }),
        5.8e-9,
        0.02,
      ),
      relative(
        'MSE, differences on 83 nodes, rank 8',
        ringError({ nodes: 83, maxRank: 8, spacing: 'uniform' }),
        6.6e-8,
        0.1,
      ),
      relative(
        'the same, conservative',
        ringError({ nodes: 83, maxRank: 8, spacing: 'uniform', form: 'conservative' }),
        1.29e-8,
        0.1,
      ),
      relative(
        'C, the density at the origin',
        valuesAt(stationaryDensity(limitCycle, { tolerance: 1e-5 }), [0, 0])[0],
        0.00590185,
        0.005,
      ),
      ...momentFigures('train', stationaryDensity(limitCycle), [2.029666], 0.005),
      ...(['fit', 'sine'] as const).flatMap((separation) =>
        momentFigures(
          `drift by ${separation}`,
          stationaryDensity(limitCycle, { format: 'cp', separation }),
          [2.029666],
          0.005,
        ),
      ),
    ],
  },
  {
    name: "2. Example 2, in the paper's box",
    source: `${source}; the differences are from the paper`,
    run() {
      // Rank 3 has several local minima, whose errors lie on both sides of the published one.
      const tight = suspension([6, 6, 6, 6]);
      const found = [1, 2, 3, 4]
        .map((seed) =>
          stationaryDensity(tight, {
            ...asPublished,
            nodes: 33,
            maxRank: 3,
            start: 'random',
            seed,
          }),
        )
        .map((density) => meanSquare(density, suspensionMarginal));
      const differences = stationaryDensity(tight, {
        ...asPublished,
        nodes: 67,
        maxRank: 6,
        spacing: 'uniform',
      });
      return [
        atMost('MSE at rank 3, least of four random starts', Math.min(...found), 6e-8),
        withinFactor('MSE at rank 3, largest of them', Math.max(...found), 5.118e-8, 2),
        relative(
          'MSE, differences on 67 nodes, rank 6',
          meanSquare(differences, suspensionMarginal),
          7.297e-8,
          0.5,
        ),
      ];
    },
  },
  {
    name: '2. Example 2, in the wide box',
    source,
    run() {
      const density = stationaryDensity(wide, { ...asPublished, nodes: 33, maxRank: 5 });
      const lastOfRank = (rank: number): number =>
        density.history.findLast((sweep) => sweep.rank === rank)?.error ?? NaN;
      return [
        atMost('MSE at rank 5', meanSquare(density, suspensionMarginal), 1e-10),
        holds(
          'every term lowers the residual',
          [2, 3, 4, 5].every((rank) => lastOfRank(rank) < lastOfRank(rank - 1)),
        ),
        ...(['cp', 'train'] as const).flatMap((format) =>
          momentFigures(
            format === 'cp' ? 'CP' : format,
            stationaryDensity(wide, { format, nodes: 33 }),
            [1.139725, 3.543772],
            0.02,
          ),
        ),
      ];
    },
  },
];
