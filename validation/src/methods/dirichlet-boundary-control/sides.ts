import { boxMesh, evaluate } from '@ranktrain/fem';
import { solveBoundaryControl } from '@ranktrain/optimize/boundary-control';
import { slab, slabOptimum } from '../../cooled-slab.js';
import { between, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

function oneSide(): Figure[] {
  const exact = slabOptimum('value');
  const solve = (
    n: number,
    method: 'reduced' | 'minres' | 'bicgstab',
  ): ReturnType<typeof solveBoundaryControl> =>
    solveBoundaryControl(
      { ...slab, mesh: boxMesh([n, n]), controlled: 'left' },
      { degree: 5, method },
    );
  const [coarse, fine] = [8, 16].map((n) => solve(n, 'reduced'));
  const others = (['minres', 'bicgstab'] as const).map(
    (method) => [method, solve(8, method)] as const,
  );
  return [
    holds(
      'converged',
      [coarse, fine, ...others.map(([, result]) => result)].every(
        ({ status }) => status === 'converged',
      ),
    ),
    relative('control', evaluate(fine.control, [[0, 0.5]])[0], exact.control, 1e-3),
    relative('cost', fine.cost, exact.cost, 1e-3),
    between(
      'order of the cost',
      Math.log2((coarse.cost - exact.cost) / (fine.cost - exact.cost)),
      1.8,
      2.2,
    ),
    ...others.map(([method, { cost }]) => relative(`cost by ${method}`, cost, coarse.cost, 1e-7)),
  ];
}

export const sideProblems: Problem[] = [
  {
    name: 'Control on one side, with Neumann and random Robin sides',
    source: 'closed form',
    tier: 'quick',
    run: oneSide,
  },
];
