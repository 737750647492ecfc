// The paper's Algorithm 1 and its two gradients, on tensor trains.
import { gaussRule } from '@ranktrain/bases';
import {
  penalizedObjective,
  type SolvedState,
  solveStateConstrained,
  type StateConstrainedOptions,
  type StateConstrainedProblem,
  type StateConstrainedSolution,
  type TrainRanks,
} from '@ranktrain/optimize/state-constraints';
import { absolute, atMost, type Figure, holds, relative, reported } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { line, normOf, obstacle, square, uniforms } from './elliptic.js';
import { distance, solved } from './studies.js';

/** The gradient (3.5) of the line or the square, as a sum over a whole Gauss grid. */
function explicitGradient(
  { solve, target, mass, weight = 0, penalty: γ = 0 }: StateConstrainedProblem,
  nodes: number[],
  u: Float64Array,
): Float64Array {
  const [h, ε] = [mass as number, 0.5 / Math.sqrt(γ)];
  const grid = nodes.reduce(
    (heads, count) => {
      const { points, weights } = gaussRule(uniforms(1)[0], count);
      return heads.flatMap(({ ξ, w }) =>
        Array.from(points, (x, i) => ({ ξ: [...ξ, x], w: w * weights[i] })),
      );
    },
    [{ ξ: [] as number[], w: 1 }],
  );
  const sum = u.map((value) => weight * h * value);
  for (const { ξ, w } of grid) {
    const { state, adjoint } = solve(u.slice(), Float64Array.from(ξ)) as Required<SolvedState>;
    const load = (state as Float64Array).map((y, i) => {
      const g = Math.max(y, 0) + ε * Math.log1p(Math.exp(-Math.abs(y) / ε));
      return h * (y - (target as Float64Array)[i] + (γ * g) / (1 + Math.exp(-y / ε)));
    });
    (adjoint(load) as Float64Array).forEach((value, i) => (sum[i] += w * value));
  }
  return sum;
}

/** Both gradients at a control that passes the limit. The boundary values vary so little that `weak` nodes integrate them. */
function twoGradients(
  problem: StateConstrainedProblem,
  { nodes, weak, accuracy }: { nodes: number; weak: number; accuracy: number },
): Figure[] {
  const rough = { nodes: 9, maxIterations: 8, samples: 0 };
  const u = solveStateConstrained(problem, rough).control.map((value) => 0.9 * value);
  const counts = problem.variables.map((_, k) => (k < 2 ? nodes : weak));
  const exact = explicitGradient(problem, counts, u);
  const [direct, surrogate] = (['cross', 'surrogate'] as const).map((expectation) => {
    let solves = 0;
    const counted: StateConstrainedProblem = {
      ...problem,
      solve: (v, ξ) => (solves++, problem.solve(v, ξ)),
    };
    const gradient = penalizedObjective(counted, { nodes, expectation, accuracy }).gradient(u);
    return { gradient, solves };
  });
  return [
    atMost('direct cross against the sum', distance(direct.gradient, exact), accuracy),
    atMost('surrogates against the sum', distance(surrogate.gradient, exact), accuracy),
    atMost('one against the other', distance(surrogate.gradient, direct.gradient), accuracy),
    atMost('solves by surrogates, over direct ones', surrogate.solves / direct.solves, 0.5),
  ];
}

const algorithmOne = (
  problem: StateConstrainedProblem,
  options: StateConstrainedOptions,
): StateConstrainedSolution =>
  solveStateConstrained(problem, { method: 'anchored-newton', ...options });

const largestRank = ({ history }: StateConstrainedSolution, name: keyof TrainRanks): number =>
  Math.max(...history.map(({ trainRanks }) => trainRanks?.[name] ?? NaN));

/** Algorithm 1 ends about 1% above the `least` cost, where an independent run of it has this `violation`. */
function nearOptimum(
  { cost, cubature, status, history }: StateConstrainedSolution,
  { least, violation, accuracy }: { least: number; violation: number; accuracy: number },
): Figure[] {
  const own = history.filter(({ penalty }) => penalty === history.at(-1)?.penalty);
  return [
    relative('penalised cost', cost, least, 0.02),
    relative('violation', cubature?.violation ?? NaN, violation, 0.1),
    relative(
      "the method's own cost, against a rule that it has not seen",
      Math.min(...own.map((step) => step.cost)),
      cost,
      3 * accuracy,
    ),
    holds('it does not claim to have converged', status !== 'converged'),
  ];
}

function lineByTrains(): Figure[] {
  const accuracy = 1e-7;
  const result = algorithmOne(line(63, 1000), { nodes: 65, expectation: 'surrogate', accuracy });
  return [
    ...nearOptimum(result, { least: 0.3806710164, violation: 0.003863770654, accuracy }),
    atMost("rank of the gradient's integrand", largestRank(result, 'gradient'), 87),
    // S is a fixed matrix over ν, and y combines S u, S 1 and the two linear functions.
    absolute('rank of the operator, 8 in the paper', largestRank(result, 'operator'), 1, 0),
    absolute('rank of the state', largestRank(result, 'state'), 4, 0),
    reported('steps', result.iterations, 55),
  ];
}

function squareByTrains(): Figure[] {
  const accuracy = 1e-4;
  const options = { nodes: 17, expectation: 'cross', accuracy, maxIterations: 37 } as const;
  const result = algorithmOne(square(63), { ...options, samples: 4096 });
  return [
    ...nearOptimum(result, { least: 0.2231781688, violation: 0.01079121799, accuracy }),
    relative('j', result.plainCost, 0.2191091595, 0.01),
    reported("j, beside the paper's", result.plainCost, 0.222634),
    reported('probability of violation', result.violation.meanProbability, 0.0139223),
    reported("rank of the gradient's integrand", largestRank(result, 'gradient'), 56),
    reported('steps', result.iterations, 37),
  ];
}

/** The two rows of Table 1 with three nodes. Counts end with the last step, as the paper's do. */
function obstacleByTrains(): Figure[] {
  const finer = { nodes: 3, tolerance: 1e-6, hessian: 'mean', samples: 0 } as const;
  const reference = solved(obstacle(20), finer).control;
  const table = [
    { tolerance: 1e-3, error: 2.9012e-5, solves: 1976, linear: 46312, rank: 7 },
    { tolerance: 1e-4, error: 4.2713e-6, solves: 18153, linear: 433134, rank: 56 },
  ];
  return table.flatMap(({ tolerance, ...paper }) => {
    const counts = { linear: 0 };
    const problem = obstacle(20, counts);
    let linear = NaN;
    const result = algorithmOne(problem, {
      nodes: 3,
      expectation: 'cross',
      tolerance,
      accuracy: tolerance,
      samples: 0,
      onProgress: ({ partial }) => {
        if (!partial) linear = counts.linear;
      },
    });
    const [last, name] = [result.history.at(-1), `tolerance ${tolerance}`];
    return [
      absolute(`${name}: cost, by its train`, last?.cost ?? NaN, 1.261333069, 5e-9),
      relative(`${name}: ‖u‖`, normOf(problem, result.control), 0.01190378562, 1e-4),
      atMost(`${name}: error of the control`, distance(result.control, reference), tolerance),
      reported(`${name}: the same`, distance(result.control, reference), paper.error),
      atMost(`${name}: PDE solves`, last?.evaluations ?? NaN, paper.solves),
      atMost(`${name}: linear solves`, linear, paper.linear),
      atMost(`${name}: rank`, largestRank(result, 'gradient'), paper.rank),
    ];
  });
}

const sums = 'independent: a sum over the Gauss grid';
const explicit = 'independent: the optimum, and Algorithm 1 with explicit sums';

export const trainProblems: Problem[] = [
  ...(['cubature', 'cross', 'surrogate'] as const).map((expectation): Problem => ({
    name: `Algorithm 1 on the line, 17 nodes, by ${expectation}`,
    source: explicit,
    run: () =>
      nearOptimum(algorithmOne(line(63, 100), { nodes: 17, expectation, accuracy: 1e-5 }), {
        least: 0.3572498764,
        violation: 0.01676764831,
        accuracy: 1e-5,
      }),
  })),
  {
    name: 'Both gradients on the line, 65 nodes',
    source: `${sums}; paper, Section 6.1`,
    run: () => twoGradients(line(63, 1000), { nodes: 65, weak: 3, accuracy: 1e-7 }),
  },
  {
    name: 'Algorithm 1 on the line, 65 nodes, by surrogates',
    source: `${explicit}; paper, Section 6.1`,
    tier: 'benchmark',
    run: lineByTrains,
  },
  {
    name: 'Both gradients on the square, n = 63',
    source: sums,
    tier: 'benchmark',
    run: () => twoGradients(square(63), { nodes: 17, weak: 2, accuracy: 1e-5 }),
  },
  {
    name: 'Algorithm 1 on the square, n = 63, by cross',
    source: `${explicit}; paper, Section 6.2`,
    tier: 'benchmark',
    run: squareByTrains,
  },
  {
    name: 'Algorithm 1 on the obstacle, 20 variables, by cross',
    source: 'paper, Table 1; the default method at a tolerance of 1e-6',
    tier: 'benchmark',
    run: obstacleByTrains,
  },
];
