import { createGrid, laplacian } from '@ranktrain/qtt';
import { apply, entry, mean, norm, ones, scaleOperator, solve, subtract } from '@ranktrain/tt';
import { atMost, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { convectionDiffusion } from './operators.js';
import { cube } from './tensors.js';

const cases = [
  { d: 3, n: 15, velocity: 0, average: 0.023916480249, centre: 0.055880998818 },
  { d: 16, n: 63, velocity: 0, average: 0.0016135411433, centre: 0.024916524805 },
  // Among 64 modes the norm does not control a single entry.
  { d: 64, n: 63, velocity: 0, average: 0.00019196003119 },
  { d: 10, n: 31, velocity: 10, average: 0.0030184097507, centre: 0.016893879253 },
];

const separable: Problem[] = cases.map(({ d, n, velocity, average, centre }) => ({
  name: `2. ${velocity ? 'Convection and diffusion' : 'Poisson'}, d = ${d}, n = ${n}`,
  source: 'independent: time integral of a product of one-dimensional matrix exponentials',
  tier: d <= 10 ? 'quick' : undefined,
  run() {
    const [A, b] = [convectionDiffusion(d, n, velocity), ones(cube(d, n))];
    const { solution, status } = solve(A, b, { tolerance: 1e-9 });
    return [
      holds('converged', status === 'converged'),
      atMost('residual', norm(subtract(apply(A, solution), b)) / norm(b), 1e-9),
      relative('mean', mean(solution), average, 1e-6),
      ...(centre ? [relative('centre', entry(solution, cube(d, (n - 1) / 2)), centre, 1e-3)] : []),
    ];
  },
}));

const quantised: Problem = {
  name: '2. Poisson on 10 bits, by AMEn',
  source: 'independent: closed form',
  tier: 'quick',
  run() {
    // The grid's own spacing is 1/1024, and that of 1024 inner points is 1/1025.
    const A = scaleOperator(laplacian(createGrid({ bits: 10 })), -((1025 / 1024) ** 2));
    const { solution } = solve(A, ones(cube(10, 2)), { tolerance: 1e-9 });
    return [relative('mean', mean(solution), 0.0834146341463415, 1e-8)];
  },
};

export const linearSystems: Problem[] = [...separable, quantised];
