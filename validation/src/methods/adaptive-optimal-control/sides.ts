import { boxMesh, evaluate, integrate, type Point } from '@ranktrain/fem';
import { solveOptimalControl, solveSemilinear } from '@ranktrain/optimize/adaptive-control';
import { slab, slabOptimum } from '../../cooled-slab.js';
import { between, type Figure, holds, relative, withinFactor } from '../../figures.js';
import type { Problem } from '../../problem.js';

function inflowControl(): Figure[] {
  const exact = slabOptimum('inflow');
  const problem = { ...slab, inflow: { ...slab.inflow, top: 0, bottom: 0 }, controlled: 'left' };
  const [coarse, fine] = [8, 16].map((n) =>
    solveOptimalControl(
      { ...problem, mesh: boxMesh([n, n]) },
      { adapt: false, degree: [7, 1], tolerance: 1e-6 },
    ),
  );
  const adapted = solveOptimalControl(
    { ...problem, mesh: boxMesh([2, 2]) },
    { energyTolerance: 0.05 },
  );
  return [
    holds(
      'converged',
      [coarse, fine, adapted].every(({ status }) => status === 'converged'),
    ),
    relative('control', evaluate(fine.control, [[0, 0.5]])[0], exact.control, 2e-3),
    between(
      'order of the cost',
      Math.log2((coarse.cost - exact.cost) / (fine.cost - exact.cost)),
      1.8,
      2.2,
    ),
    relative('cost, adaptively', adapted.cost, exact.cost, 0.01),
  ];
}

/** y = sin 2x · e^z solves −Δy + y³ = f, with 0 on the left and its own fluxes on the other sides. */
function estimator(transfer: number): Figure[] {
  const y = ([x, z]: Point): number => Math.sin(2 * x) * Math.exp(z);
  const slope = ([x, z]: Point): number => 2 * Math.cos(2 * x) * Math.exp(z);
  const problem = {
    coefficient: 1,
    nonlinearity: [0, 0, 0, 1],
    source: (x: Point) => 3 * y(x) + y(x) ** 3,
    inflow: { right: slope, bottom: (x: Point) => -y(x) },
    robin: { top: { transfer, ambient: (x: Point) => y(x) * (1 + 1 / transfer) } },
  };
  const [coarse, fine] = [8, 16].map((n) => {
    const { mean, estimates } = solveSemilinear(
      { ...problem, mesh: boxMesh([n, n]) },
      { adapt: false, tolerance: 1e-8 },
    );
    const squares = integrate(
      mean.space.mesh,
      (at) => (at.field(mean).grad[0] - slope(at.x)) ** 2 + (at.field(mean).grad[1] - y(at.x)) ** 2,
    );
    return { error: Math.sqrt(squares), estimate: estimates.mesh };
  });
  return [
    between(
      `transfer ${transfer}: order of the error`,
      Math.log2(coarse.error / fine.error),
      0.9,
      1.1,
    ),
    between(
      `transfer ${transfer}: order of the estimate`,
      Math.log2(coarse.estimate / fine.estimate),
      0.85,
      1.15,
    ),
    withinFactor(`transfer ${transfer}: estimate`, fine.estimate, fine.error, 1.5),
  ];
}

export const sideProblems: Problem[] = [
  { name: 'Control by the inflow on one side', source: 'closed form', run: inflowControl },
  {
    name: 'The estimator with Neumann and Robin sides',
    source: 'a manufactured solution',
    tier: 'quick',
    run: () => [0.5, 100].flatMap(estimator),
  },
];
