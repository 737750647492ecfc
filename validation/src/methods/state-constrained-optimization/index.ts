import { gaussRule } from '@ranktrain/bases';
import {
  assessControl,
  penalizedObjective,
  type StateConstrainedOptions,
  type StateConstrainedProblem,
} from '@ranktrain/optimize/state-constraints';
import { absolute, atMost, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { line, normOf, obstacle, square, uniforms } from './elliptic.js';
import { centres, epidemic, limits } from './epidemic.js';
import { bases, convergenceInGrids, convergenceInPenalty, gradients, solved } from './studies.js';
import { trainProblems } from './trains.js';

const exact = 'independent: explicit Gauss sums, and interior-point Newton with the exact Hessian';

interface Row {
  readonly problem: () => StateConstrainedProblem;
  readonly nodes: number;
  /** The penalised cost, j, ‖u‖ and the violation. */
  readonly figures: number[];
  /** Of a violation on the Gauss grid: averaged over the nodes, at the worst one, and at any. */
  readonly probabilities?: number[];
}

function optimum({ problem: make, nodes, figures, probabilities = [] }: Row): Figure[] {
  const problem = make();
  const { cost, plainCost, control, cubature, violation } = solved(problem, {
    nodes,
    samples: 8192,
  });
  const rows = [
    relative('penalised cost', cost, figures[0], 1e-5),
    relative('j', plainCost, figures[1], 1e-4),
    relative('‖u‖', normOf(problem, control), figures[2], 2e-3),
    relative('violation', cubature?.violation ?? NaN, figures[3], 1e-2),
    relative('violation on fresh samples of the continuous law', violation.size, figures[3], 0.1),
  ];
  if (probabilities.length === 0) return rows;
  const { points, weights } = gaussRule(uniforms(1)[0], nodes);
  const atoms = { distribution: 'discrete', values: [...points], probabilities: [...weights] };
  const onGrid = { ...problem, variables: problem.variables.map(() => atoms) };
  const found = assessControl(onGrid, control, { samples: 8192 }).violation;
  const computed = Object.entries({
    mean: found.meanProbability,
    worst: found.worstProbability,
    any: found.probability,
  });
  return [
    ...rows,
    ...probabilities.map((p, k) =>
      relative(`probability of violation, ${computed[k][0]} node`, computed[k][1], p, 0.05),
    ),
  ];
}

const lineRows: Row[] = [
  {
    problem: () => line(63, 100),
    nodes: 17,
    figures: [0.3572498764, 0.3417110011, 0.276757444, 0.01705877961],
    probabilities: [0.009738940315, 0.02736873562, 0.03],
  },
  {
    problem: () => line(63, 300),
    nodes: 33,
    figures: [0.3704685957, 0.3596492778, 0.2782200026, 0.008334323607],
  },
  {
    problem: () => line(63, 1000),
    nodes: 65,
    figures: [0.3806710164, 0.3734930899, 0.2806193949, 0.003753637522],
  },
];

function obstacleRun(
  d: number,
  expected: number[],
  options: StateConstrainedOptions = {},
): Figure[] {
  const counts = { linear: 0 };
  const problem = obstacle(d, counts);
  const usual = { nodes: 3, tolerance: 1e-5, hessian: 'mean', samples: 128 } as const;
  const { cost, control, state, evaluations } = solved(problem, { ...usual, ...options });
  return [
    absolute('cost', cost, expected[0], 5e-9),
    relative('‖u‖', normOf(problem, control), expected[1], 1e-4),
    absolute(
      "the state's spread",
      normOf(problem, state.sd),
      expected[2],
      0.02 * expected[2] + 1e-15,
    ),
    // The paper's counts are for 20 variables.
    ...(d < 20
      ? []
      : [
          atMost('PDE solves, with the fresh samples', evaluations, 1975),
          atMost('linear solves', counts.linear, 46311),
        ]),
  ];
}

/** One Gauss node is the mean. The cost is half the deaths, α/2 · 73 days · Σu², and the penalty on R. */
function atMeanParameters(): Figure[] {
  const [problem, u] = [epidemic(5e5), limits.map((most) => most / 2)];
  const variables = centres.map((x) => ({
    distribution: 'discrete',
    values: [x],
    probabilities: [1],
  }));
  const { mean } = assessControl({ ...problem, variables }, u, { samples: 1 }).state;
  const [deaths, R, ε] = [1457093.162, 1.201378489, 50 / Math.sqrt(5e5)];
  const cost =
    deaths / 2 +
    (50 * 73 * (0.69 ** 2 + 0.9 ** 2 + 0.59 ** 2)) / 4 +
    2.5e5 * (ε * Math.log1p(Math.exp((R - 1) / ε))) ** 2;
  const objective = penalizedObjective(problem, { nodes: 1, expectation: 'cross' });
  return [
    relative('deaths', mean[0], deaths, 1e-8),
    relative('R', mean[1], R, 1e-8),
    relative('penalised cost', objective.cost(Float64Array.from(u)), cost, 1e-8),
  ];
}

function lockdown(penalty: number, expected: number[], options: StateConstrainedOptions): Figure[] {
  const start = limits.map((most) => most / 2);
  const { cost, state, control } = solved(epidemic(penalty), { nodes: 3, start, ...options });
  return [
    relative('penalised cost', cost, expected[0], 1e-3),
    relative('mean deaths', state.mean[0], expected[1], 1e-2),
    relative('mean R', state.mean[1], expected[2], 1e-2),
    absolute('last school control', control[13], expected[3], 0.02),
  ];
}

const lockdowns = [
  { penalty: 0, figures: [28230.18818, 45600.9416, 1.002546831, 0.211] },
  { penalty: 5e5, figures: [28482.44762, 45525.54441, 0.9379743008, 0.838] },
];
const newton = 'independent: banded Newton solves at every quadrature point';

export const problems: Problem[] = [
  ...lineRows.map((row, k): Problem => ({
    name: `Line, ${row.nodes} nodes`,
    source: exact,
    tier: k === 0 ? 'quick' : undefined,
    run: () => optimum(row),
  })),
  ...trainProblems,
  {
    name: 'Gradients and Hessian on the line',
    source: 'three expectations, and differences',
    run: gradients,
  },
  { name: 'Expectations of functional trains', source: 'closed form', run: bases },
  {
    name: 'Convergence in γ',
    source: 'paper, Theorems 3.4 and 3.12, Section 6.1',
    run: convergenceInPenalty,
  },
  { name: 'Convergence in nodes and mesh', source: 'paper, Section 6.1', run: convergenceInGrids },
  {
    name: 'Square, n = 15',
    source: exact,
    run: () =>
      optimum({
        problem: () => square(15),
        nodes: 9,
        figures: [0.2005857644, 0.1941410708, 0.2178282217, 0.01050291474],
        probabilities: [0.01119045743, 0.04056226432],
      }),
  },
  {
    name: 'Square, n = 63',
    source: exact,
    tier: 'benchmark',
    run: () =>
      optimum({
        problem: () => square(63),
        nodes: 17,
        figures: [0.2231781688, 0.2164903277, 0.3523376246, 0.01064706302],
        probabilities: [0.01063484981, 0.05109368163],
      }),
  },
  {
    name: 'Obstacle without noise',
    source: newton,
    run: () => obstacleRun(0, [1.261333054, 0.01190410983, 0], { nodes: 1, samples: 8 }),
  },
  {
    name: 'Obstacle, 4 variables',
    source: newton,
    run: () => obstacleRun(4, [1.261333069, 0.01190380089, 1.65506039e-4]),
  },
  {
    name: 'Obstacle, 4 variables, by block cross and the anchored Hessian',
    source: newton,
    run: () =>
      obstacleRun(4, [1.261333069, 0.01190380089, 1.65506039e-4], {
        method: 'anchored-newton',
        expectation: 'cross',
        hessian: undefined,
      }),
  },
  {
    name: 'Obstacle, 20 variables',
    source: `${newton}; paper, Table 1`,
    run: () => obstacleRun(20, [1.261333069, 0.01190378562, 1.639952281e-4]),
  },
  {
    name: 'Epidemic at the mean parameters',
    source: 'independent: implicit Euler',
    tier: 'quick',
    run: atMeanParameters,
  },
  ...lockdowns.flatMap(({ penalty, figures }) =>
    (['newton', 'gradient'] as const).map((method): Problem => ({
      name: `Epidemic, γ = ${penalty}, method ${method}`,
      source:
        'independent: a discrete adjoint and L-BFGS-B on a cubature rule, judged on Sobol points',
      run: () =>
        lockdown(
          penalty,
          figures,
          method === 'newton'
            ? { tolerance: 0.01 }
            : { method, tolerance: 0.03, accuracy: 0.01, start: limits },
        ),
    })),
  ),
];
