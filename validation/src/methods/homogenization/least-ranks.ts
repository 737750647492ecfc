// The paper's headline: the least cap on ranks that gives the tensor to 1%.
import type { RealArray } from '@ranktrain/core';
import { permuteAxes } from '@ranktrain/linalg/ndarray';
import {
  homogenize,
  type HomogenizationOptions,
  smallestRank,
} from '@ranktrain/qtt/homogenization';
import { absolute, atLeast, atMost, reported } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { distance, grains, laminate, laminateConductivity, thermal } from './cells.js';

/** The paper's algorithm, with its cap on the solve itself. */
const published = { order: 'grouped', method: 'mals', cap: 'solve' } as const;

/** The best corrector of rank 5 leaves 1.03% to 1.10%, so the capped solve misses the paper's 1% by that much. */
const missedAtFive = 0.0112;

function onLaminate(N: number, thresholds: number[], tier?: Problem['tier']): Problem[] {
  const solved = (options: HomogenizationOptions): { error: number; rank: number } => {
    const { tensor, solverRank = NaN } = homogenize(
      { image: laminate(N), ...thermal },
      { scheme: 'central', order: 'grouped', ...options },
    );
    return { error: distance(tensor, laminateConductivity), rank: solverRank };
  };
  const at = (threshold: number): string => `threshold ${threshold.toExponential()}`;
  return [
    {
      name: `2. Rank 5 for the laminate, N = ${N}, cap on the result`,
      source: 'paper, Table 1',
      tier,
      run: () =>
        thresholds.map((threshold) =>
          atMost(`error at ${at(threshold)}`, solved({ maxRank: 5, threshold }).error, 0.01),
        ),
    },
    {
      name: `2. Rank 5 for the laminate, N = ${N}, cap on the solve by MALS`,
      source: 'paper, Table 1, whose 1% is met at rank 7 and narrowly missed at 5',
      tier,
      run: () =>
        thresholds.flatMap((threshold) => {
          const [five, seven] = [5, 7].map((maxRank) =>
            solved({ ...published, maxRank, threshold }),
          );
          return [
            absolute(`rank within the solve, ${at(threshold)}`, five.rank, 5, 0),
            atMost(
              `error at rank 5, where the paper has 0.01, ${at(threshold)}`,
              five.error,
              missedAtFive,
            ),
            atMost(`error at rank 7, ${at(threshold)}`, seven.error, 0.01),
          ];
        }),
    },
  ];
}

/** The paper's bits begin with the last axis. */
const reversedGrains = (d: number, N: number, fractionB: number): RealArray =>
  permuteAxes(grains(d, N, fractionB), d === 2 ? [1, 0] : [2, 1, 0]);

function onGrains([d, N, fractionB, rank]: number[], tier?: Problem['tier']): Problem {
  return {
    name: `3. The least rank for 1% on Voronoi grains, ${d}-D, N = ${N}, Vf = ${fractionB}, cap on the solve by MALS`,
    source: 'independent: TT-SVD of the image and of the exact corrector',
    tier,
    run() {
      const image = reversedGrains(d, N, fractionB);
      const found = smallestRank({ image, ...thermal }, { ...published, maxRank: rank + 2 });
      return [absolute('rank', found.rank, rank, rank > 10 ? 1 : 0)];
    },
  };
}

/** Trying every cap takes minutes on these, so the least rank is only enclosed, to within 1 of the reference. */
function aroundRank([d, N, fractionB, rank]: number[]): Problem {
  return {
    name: `3. Ranks around the least for 1% on Voronoi grains, ${d}-D, N = ${N}, Vf = ${fractionB}, cap on the solve by MALS`,
    source: 'independent: TT-SVD of the image and of the exact corrector',
    tier: 'benchmark',
    run() {
      const problem = { image: reversedGrains(d, N, fractionB), ...thermal };
      const exact = homogenize(problem, { scheme: 'central', solver: 'fft' }).tensor;
      const errorAt = (maxRank: number): number =>
        distance(homogenize(problem, { scheme: 'central', ...published, maxRank }).tensor, exact);
      return [
        atLeast(`error at rank ${rank - 2}`, errorAt(rank - 2), 0.01),
        atMost(`error at rank ${rank + 1}`, errorAt(rank + 1), 0.01),
      ];
    },
  };
}

export const leastRanks: Problem[] = [
  ...onLaminate(64, [1e-4, 1e-7]),
  {
    name: '2. The least rank for 1% on the laminate',
    source: 'paper, Table 1',
    run() {
      const [onResult, onSolve] = [{ order: published.order }, published].map(
        (options) =>
          smallestRank({ image: laminate(64), ...thermal }, { ...options, maxRank: 10 }).rank,
      );
      return [
        absolute('cap on the result', onResult, 5, 0),
        reported('cap on the solve by MALS', onSolve, 5),
      ];
    },
  },
  ...[128, 256, 512, 1024].flatMap((N) => onLaminate(N, [1e-4, 1e-5, 1e-6, 1e-7], 'benchmark')),
  onGrains([2, 64, 0.9, 2]),
  onGrains([2, 64, 0.5, 14], 'benchmark'),
  aroundRank([2, 256, 0.7, 14]),
  aroundRank([3, 16, 0.7, 13]),
];
