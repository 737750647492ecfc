import { createRandom, type RealArray } from '@ranktrain/core';
import { integrate, interpolate, scalarSpace } from '@ranktrain/fem';
import { measureRisk } from '@ranktrain/optimize';
import {
  assessDesign,
  optimizeTopology,
  timeStepRatio,
  topologyObjective,
  type TopologyProblem,
} from '@ranktrain/optimize/topology';
import { optimizeTopologyOnThreads } from '@ranktrain/optimize/topology/node';
import { probePoints, reconstruct } from '@ranktrain/tt/functional';
import { absolute, atLeast, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { forceProblems } from './forces.js';
import { bridge, cantilever, leaningBridge, randomBridge, testDesign } from './models.js';
import { optimaProblems } from './optima.js';

const banded = 'independent: banded Cholesky';

const solveRows = [
  {
    n: 20,
    figures: [
      2475.02017, 1851.09185, 1.65316743, -5546.59922, 0.280536438, 1.59160892, 0.399161251,
    ],
  },
  {
    n: 50,
    figures: [
      2663.34303, 1967.19514, 1.64789571, -5988.85728, 0.298001872, 2.33256043, 0.398346983,
    ],
  },
];

function singleSolves(n: number, expected: number[]): Figure[] {
  const problem = bridge(n);
  const space = scalarSpace(problem.mesh);
  const { design, meanCompliance, interfaceEnergy } = assessDesign(problem, testDesign);
  const [φ, height] = [design.values, interpolate(space, ([, y]) => y).values];
  const gradient = topologyObjective({ ...problem, interfaceWeight: 0 }).gradient(φ);
  const interfaceWeight = (0.1 * meanCompliance) / interfaceEnergy;
  const next = topologyObjective({ ...problem, interfaceWeight }).flowStep(φ, 1e-6);
  const change = { space, values: next.map((value, v) => value - φ[v]) };
  const clipped = { space, values: next.map((value) => Math.min(1, Math.max(0, value))) };
  return Object.entries({
    'compliance at φ = ½': assessDesign(problem, 0.5).meanCompliance,
    'compliance of the test design': meanCompliance,
    'its interface energy': interfaceEnergy,
    'its derivative along x₂': gradient.reduce((sum, g, v) => sum + g * height[v], 0),
    'one flow step: L² change': Math.sqrt(
      integrate(problem.mesh, (at) => at.field(change).value ** 2),
    ),
    'one flow step: largest value': Math.max(...next),
    'one flow step: volume fraction after clipping': assessDesign(problem, clipped).volumeFraction,
  }).map(([name, value], k) => relative(name, value, expected[k], 1e-7));
}

function reconstruction(directions: 'enlarged' | 'orthogonal'): Figure[] {
  const laws = new Array(10).fill({ distribution: 'uniform', min: -1, max: 1 }) as {
    distribution: string;
  }[];
  const tabulate = (points: Float64Array): RealArray => {
    const count = points.length / 10;
    const data = new Float64Array(count * 101).map((_, at) => {
      const [p, x] = [Math.floor(at / 101), (at % 101) / 100];
      const s = points.subarray(10 * p, 10 * p + 10).reduce((sum, ξ, k) => sum + ξ / (k + 1), 0);
      return Math.sin(Math.PI * x) * Math.exp(0.5 * s) + x * x * Math.exp(-0.4 * s);
    });
    return { shape: [count, 101], data };
  };
  const random = createRandom();
  const points = new Float64Array(20000).map(() => 2 * random.uniform() - 1);
  const { mean, variance, coefficients } = reconstruct(
    { laws, points, values: tabulate(points), probes: tabulate(probePoints(laws)) },
    { degree: 5, directions, tolerance: 1e-5 },
  );
  const exact = [
    [25, 0.819121685, 0.0659494848],
    [50, 1.32681786, 0.101798162],
    [100, 1.04203414, 0.0911264052],
  ];
  return [
    absolute('rank of the first-order guess', Math.max(...coefficients.ranks), 2, 0),
    ...exact.flatMap(([i, m, v]) => [
      relative(`mean at x = ${i / 100}`, mean[i], m, 1e-4),
      relative(`variance at x = ${i / 100}`, variance[i], v, 1e-3),
    ]),
  ];
}

function risks(
  problem: TopologyProblem,
  samples: number,
  expected: number[],
  tolerance: number,
): Figure[] {
  const { compliances, meanCompliance } = assessDesign(problem, testDesign, { samples });
  return [
    relative('mean', meanCompliance, expected[0], tolerance),
    ...[0.5, 0.8, 0.95].flatMap((β, k) => {
      const { valueAtRisk, conditionalValueAtRisk } = measureRisk(compliances, β);
      return [
        relative(`VaR ${β}`, valueAtRisk, expected[1 + k], tolerance),
        relative(`CVaR ${β}`, conditionalValueAtRisk, expected[4 + k], tolerance),
      ];
    }),
  ];
}

async function onThreads(): Promise<Figure[]> {
  const options = { method: 'flow', samples: 9, maxIterations: 3 } as const;
  const alone = optimizeTopology(randomBridge(10), options);
  const shared = await optimizeTopologyOnThreads(randomBridge(10), { ...options, threads: 2 });
  return [absolute('J', shared.cost, alone.cost, 0), atLeast('iterations', shared.iterations, 3)];
}

export const problems: Problem[] = [
  ...solveRows.map(({ n, figures }): Problem => ({
    name: `Single solves of the bridge, ${2 * n} × ${n}`,
    source: banded,
    tier: 'quick',
    run: () => singleSolves(n, figures),
  })),
  ...(['cholesky', 'cg'] as const).map((solver): Problem => ({
    name: `Single solve of the cantilever, by ${solver}`,
    source: banded,
    tier: solver === 'cholesky' ? 'quick' : undefined,
    run: () => {
      const { meanCompliance } = assessDesign(cantilever([20, 10, 12]), 0.5, { solver });
      return [relative('compliance at φ = ½', meanCompliance, 63.2004701, 1e-7)];
    },
  })),
  {
    name: 'Step controller',
    source: 'independent: its formula',
    tier: 'quick',
    run: () => [
      relative('ratio of steps', timeStepRatio([0.02, 0.015, 0.012], 0.01), 0.984308523, 1e-7),
    ],
  },
  ...(['enlarged', 'orthogonal'] as const).map((directions): Problem => ({
    name: `Reconstruction, ${directions} directions`,
    source: 'closed form',
    tier: directions === 'enlarged' ? 'quick' : undefined,
    run: () => reconstruction(directions),
  })),
  {
    name: 'Risk of the test design, random angle',
    source: 'independent: two solves, and 200,000 quantiles of the angle',
    run: () =>
      risks(
        leaningBridge(20),
        16384,
        [3254.13869, 3087.55947, 3850.01474, 4643.39183, 3814.29541, 4387.4685, 4993.36923],
        1e-3,
      ),
  },
  {
    name: 'Risk of the test design, random angle and field',
    source: 'independent: 8,192 Sobol points, each with 1,000 quantiles of the angle',
    run: () =>
      risks(
        randomBridge(20),
        1024,
        [3382.3252, 3204.03245, 3951.34884, 4897.30868, 3974.88726, 4627.00196, 5528.1577],
        1e-2,
      ),
  },
  ...optimaProblems,
  { name: 'Samples on threads', source: 'the same run on one thread', run: onThreads },
  ...forceProblems,
];
