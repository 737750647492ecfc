import { gaussRule } from '@ranktrain/bases';
import { boxMesh } from '@ranktrain/fem';
import { assessDesign, optimizeTopology, type TopologyProblem } from '@ranktrain/optimize/topology';
import { atMost, between, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

/** A plate in uniaxial tension stores σ²/E, and its von Mises stress is σ. */
function plate(): Figure[] {
  const [lambda, mu, σ] = [3, 2, 5];
  const { meanCompliance, stress } = assessDesign(
    {
      mesh: boxMesh([4, 4]),
      plane: 'stress',
      supports: [{ on: ['left', 'bottom'], fix: 'normal' }],
      loads: [{ on: 'right', traction: [σ, 0] }],
      lambda,
      mu,
      volumeFraction: 0.5,
    },
    1,
  );
  const E = (mu * (3 * lambda + 2 * mu)) / (lambda + mu);
  return [
    relative('compliance', meanCompliance, σ ** 2 / E, 1e-10),
    relative('von Mises stress', stress.values[0], σ, 1e-10),
  ];
}

/** With λ = 0 a column is a rod, whose compliance is ∫ N²/(2μ·blend) for the force N above each height. */
function column(on: 'solid' | 'domain'): Figure[] {
  const design = ([, y]: readonly number[]): number => 1 - y / 2;
  const { points, weights } = gaussRule({ distribution: 'uniform', min: 0, max: 1 }, 30);
  const rod = weights.reduce((sum, w, q) => {
    const [y, φ] = [points[q], design([0, points[q]])];
    return (
      sum +
      (w * (1 - y - (on === 'solid' ? (1 - y * y) / 4 : 0)) ** 2) /
        (2 * (φ ** 3 + (1 - φ) ** 3 / 256))
    );
  }, 0);
  // The mean square of a uniform g from 1 to 3.
  const exact = (13 / 3) * rod;
  const [coarse, fine] = [16, 32].map(
    (n) =>
      assessDesign(
        {
          mesh: boxMesh([n, n]),
          supports: [{ on: 'bottom' }],
          loads: [],
          variables: [{ distribution: 'uniform', min: 1, max: 3 }],
          bodyForces: [{ force: ([g]) => [0, -g], on }],
          lambda: 0,
          mu: 1,
          volumeFraction: 0.75,
        },
        design,
        { samples: 4096 },
      ).meanCompliance,
  );
  return [
    relative(`compliance, on the ${on}`, fine, exact, 1e-3),
    between('its order', Math.log2((coarse - exact) / (fine - exact)), 1.8, 2.2),
  ];
}

/** A design that ignores a heavy structure's weight must carry it worse than one that knows of it. */
function heavyBridge(): Figure[] {
  const light: TopologyProblem = {
    mesh: boxMesh([40, 20], { max: [2, 1] }),
    plane: 'stress',
    supports: [{ on: { min: [0, 0], max: [0.1, 0] } }, { on: { min: [1.9, 0], max: [2, 0] } }],
    loads: [{ on: { min: [0.9, 1], max: [1.1, 1] }, traction: [0, -1] }],
    lambda: 1,
    mu: 1,
    volumeFraction: 0.4,
  };
  const heavy = { ...light, bodyForces: [{ force: [0, -2] }] };
  const [unaware, aware] = [light, heavy].map((problem) => optimizeTopology(problem));
  return [
    holds('converged', aware.status === 'converged'),
    atMost(
      "compliance, over the weightless design's",
      aware.meanCompliance / assessDesign(heavy, unaware.design).meanCompliance,
      1,
    ),
  ];
}

export const forceProblems: Problem[] = [
  { name: 'Plane stress', source: 'closed form', tier: 'quick', run: plate },
  {
    name: 'A column under a random weight',
    source: 'closed form',
    tier: 'quick',
    run: () => [...column('solid'), ...column('domain')],
  },
  { name: 'A heavy bridge', source: 'the design without weight', run: heavyBridge },
];
