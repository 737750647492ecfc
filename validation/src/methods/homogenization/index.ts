import {
  compressImage,
  homogenize,
  type HomogenizationOptions,
  type Microstructure,
  type Phases,
} from '@ranktrain/qtt/homogenization';
import { absolute, atMost, type Figure } from '../../figures.js';
import type { Problem } from '../../problem.js';
import {
  distance,
  elastic,
  grains,
  laminate,
  laminateConductivity,
  spectral,
  thermal,
} from './cells.js';
import { leastRanks } from './least-ranks.js';
import { micrographs } from './micrographs.js';
import { conductivities, highContrast, laminateStiffness, stiffnesses } from './tensors.js';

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
    name: `${name}, ${d}-D, N = ${N}, by ${options.method ? 'MALS' : (options.solver ?? '')}`,
    source: 'independent: full-grid central differences',
    tier: tier ?? (options.solver === 'fft' ? 'quick' : undefined),
    run: () =>
      compared({ image: grains(d, N, fractionB), ...phases }, options, expected, tolerance),
  }));
}

const fft: HomogenizationOptions = { solver: 'fft' };
const train: HomogenizationOptions = { solver: 'train' };
const mals: HomogenizationOptions = { solver: 'train', method: 'mals', order: 'grouped' };
const all = [fft, train, mals];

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
  {
    name: '1. Diagonal laminate, by MALS',
    source: 'independent: closed form',
    run: () => [
      ...compared({ image: laminate(64), ...thermal }, mals, laminateConductivity, 1e-6),
      ...compared(
        { image: laminate(64), ...elastic },
        { ...mals, order: 'interleaved' },
        laminateStiffness,
        1e-6,
      ),
    ],
  },
  ...leastRanks,
  ...voronoi('3. Voronoi conductivity', thermal, [2, 32, 0.5], conductivities['2 32'], 1e-5, all),
  ...voronoi('3. Voronoi conductivity', thermal, [3, 8, 0.7], conductivities['3 8'], 1e-5, all),
  ...voronoi(
    '3. Voronoi at contrast 50',
    { conductivity: [50, 1] },
    [2, 32, 0.5],
    highContrast,
    1e-5,
    all,
  ),
  // A mean of the phases comes near these tensors with no solve, so all are held to 1e-5.
  ...voronoi(
    '3. Voronoi conductivity',
    thermal,
    [3, 16, 0.7],
    conductivities['3 16'],
    1e-5,
    [train],
    'benchmark',
  ),
  ...voronoi(
    '3. Voronoi conductivity',
    thermal,
    [2, 1024, 0.7],
    conductivities['2 1024'],
    1e-5,
    [fft],
    'benchmark',
  ),
  ...voronoi(
    '3. Voronoi conductivity',
    thermal,
    [3, 64, 0.7],
    conductivities['3 64'],
    1e-5,
    [fft],
    'benchmark',
  ),
  ...voronoi('4. Voronoi elasticity', elastic, [2, 32, 0.7], stiffnesses['2 32'], 1e-5, all),
  ...voronoi('4. Voronoi elasticity', elastic, [3, 8, 0.7], stiffnesses['3 8'], 1e-5, all),
  ...voronoi(
    '4. Voronoi elasticity',
    elastic,
    [2, 64, 0.7],
    stiffnesses['2 64'],
    1e-5,
    [fft, train],
    'benchmark',
  ),
  ...voronoi(
    '4. Voronoi elasticity',
    elastic,
    [3, 16, 0.7],
    stiffnesses['3 16'],
    1e-5,
    [fft, train],
    'benchmark',
  ),
  ...micrographs,
];
