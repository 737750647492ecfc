import type { RealArray } from '@ranktrain/core';
import { singularValues } from '@ranktrain/linalg';
import {
  compressImage,
  homogenize,
  type HomogenizationOptions,
  type Microstructure,
  type Phases,
  smallestRank,
  voronoiImage,
} from '@ranktrain/qtt/homogenization';
import { absolute, atMost, type Figure } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { micrographs } from './micrographs.js';
import { conductivities, highContrast, laminateStiffness, stiffnesses } from './tensors.js';

const thermal = { conductivity: [1, 0.5] };
const elastic = { young: [1, 0.5], poisson: [0.3, 0.3] };
const laminateConductivity = [
  [17 / 24, 1 / 24],
  [1 / 24, 17 / 24],
];

const laminate = (N: number): RealArray => ({
  shape: [N, N],
  data: new Float64Array(N * N).map((_, at) =>
    Number((Math.floor(at / N) - (at % N) + N) % N < N / 2),
  ),
});

const spectral = (rows: number[][]): number =>
  singularValues({ shape: [rows.length, rows.length], data: Float64Array.from(rows.flat()) })[0];

const distance = (found: number[][], expected: number[][]): number =>
  spectral(found.map((row, i) => row.map((value, j) => value - expected[i][j]))) /
  spectral(expected);

function compared(
  problem: Microstructure,
  options: HomogenizationOptions,
  expected: number[][],
  tolerance: number,
): Figure[] {
  const { tensor, solver } = homogenize(problem, {
    scheme: 'central',
    tolerance: tolerance / 2,
    ...options,
  });
  const entries = [
    [0, 0],
    [0, 1],
    [1, 1],
    ...(expected.length > 2
      ? [
          [0, 2],
          [2, 2],
        ]
      : []),
  ];
  return [
    ...entries.map(([i, j]) =>
      absolute(
        `entry (${i}, ${j}), by ${solver}`,
        tensor[i][j],
        expected[i][j],
        tolerance * spectral(expected),
      ),
    ),
    atMost(`error of the whole tensor, by ${solver}`, distance(tensor, expected), tolerance),
  ];
}

function voronoi(
  name: string,
  phases: Phases,
  [d, N, fractionB]: number[],
  expected: number[][],
  tolerance: number,
  solvers: HomogenizationOptions[],
  tier?: Problem['tier'],
): Problem[] {
  return solvers.map((options) => ({
    name: `${name}, ${d}-D, N = ${N}, by ${options.solver ?? ''}`,
    source: 'independent: full-grid central differences',
    tier: tier ?? (options.solver === 'fft' ? 'quick' : undefined),
    run: () =>
      compared(
        {
          image: voronoiImage({
            shape: new Array<number>(d).fill(N),
            sites: 100,
            fractionB,
            seed: 12345,
          }),
          ...phases,
        },
        options,
        expected,
        tolerance,
      ),
  }));
}

const both: HomogenizationOptions[] = [{ solver: 'fft' }, { solver: 'train' }];
const [fft] = both;

function rankFive(N: number, thresholds: number[], tier?: Problem['tier']): Problem {
  return {
    name: `2. Rank 5 for the laminate, N = ${N}`,
    source: 'paper, Table 1',
    tier,
    run: () =>
      thresholds.map((threshold) =>
        atMost(
          `error at threshold ${threshold.toExponential()}`,
          distance(
            homogenize(
              { image: laminate(N), ...thermal },
              { scheme: 'central', order: 'grouped', maxRank: 5, threshold },
            ).tensor,
            laminateConductivity,
          ),
          0.01,
        ),
      ),
  };
}

export const problems: Problem[] = [
  {
    name: '1. Diagonal laminate',
    source: 'independent: closed form',
    tier: 'quick',
    run: () => [
      ...compared(
        { image: laminate(64), ...thermal },
        { solver: 'train' },
        laminateConductivity,
        1e-6,
      ),
      ...compared(
        { image: laminate(64), ...elastic },
        { solver: 'train' },
        laminateStiffness,
        1e-6,
      ),
    ],
  },
  {
    name: '1. Ranks of the laminate, N = 256',
    source: 'independent: TT-SVD',
    run: () =>
      (['grouped', 'interleaved'] as const).map((order, k) =>
        absolute(
          `rank, ${order}`,
          Math.max(...compressImage(laminate(256), { order }).train.ranks),
          [129, 3][k],
          0,
        ),
      ),
  },
  rankFive(64, [1e-4, 1e-7]),
  {
    name: '2. The smallest rank for 1%',
    source: 'paper, Table 1',
    run: () => [
      atMost(
        'rank',
        smallestRank({ image: laminate(64), ...thermal }, { order: 'grouped' }).rank,
        5,
      ),
    ],
  },
  ...[128, 256, 512, 1024].map((N) => rankFive(N, [1e-4, 1e-5, 1e-6, 1e-7], 'benchmark')),
  ...voronoi('3. Voronoi conductivity', thermal, [2, 32, 0.5], conductivities['2 32'], 1e-5, both),
  ...voronoi('3. Voronoi conductivity', thermal, [3, 8, 0.7], conductivities['3 8'], 1e-5, both),
  ...voronoi(
    '3. Voronoi at contrast 50',
    { conductivity: [50, 1] },
    [2, 32, 0.5],
    highContrast,
    1e-5,
    both,
  ),
  ...voronoi(
    '3. Voronoi conductivity',
    thermal,
    [2, 1024, 0.7],
    conductivities['2 1024'],
    5e-3,
    [fft],
    'benchmark',
  ),
  ...voronoi(
    '3. Voronoi conductivity',
    thermal,
    [3, 64, 0.7],
    conductivities['3 64'],
    5e-3,
    [fft],
    'benchmark',
  ),
  ...voronoi('4. Voronoi elasticity', elastic, [2, 32, 0.7], stiffnesses['2 32'], 1e-5, both),
  ...voronoi('4. Voronoi elasticity', elastic, [3, 8, 0.7], stiffnesses['3 8'], 1e-5, both),
  ...voronoi(
    '4. Voronoi elasticity',
    elastic,
    [2, 64, 0.7],
    stiffnesses['2 64'],
    1e-3,
    [fft],
    'benchmark',
  ),
  ...voronoi(
    '4. Voronoi elasticity',
    elastic,
    [3, 16, 0.7],
    stiffnesses['3 16'],
    1e-3,
    [fft],
    'benchmark',
  ),
  ...micrographs,
];
