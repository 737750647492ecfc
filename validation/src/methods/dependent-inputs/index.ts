import type { LawSpec } from '@ranktrain/bases';
import { runStudy } from '@ranktrain/study';
import { absolute, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { type Explained, explainedProduct, explainedSum, sharesOf } from './closed-forms.js';
import { lawProblems } from './laws.js';

const tolerance = 0.005;

interface Case extends Pick<Problem, 'name' | 'tier'> {
  readonly laws: LawSpec[];
  readonly correlations: { matrix: number[][]; copula?: string; dof?: number };
  readonly formula: (names: string[]) => string;
  readonly mean: number;
  readonly variance: number;
  /** Up to a factor. */
  readonly explained: Explained;
}

function problemOf({
  name,
  tier,
  laws,
  correlations,
  formula,
  mean,
  variance,
  explained,
}: Case): Problem {
  const names = laws.map((_, k) => `x${k + 1}`);
  const all = [...names.keys()];
  return {
    name,
    tier,
    source: 'closed form',
    async run() {
      const {
        status,
        outputs: [found],
      } = await runStudy({
        inputs: Object.fromEntries(names.map((input, k) => [input, laws[k]])),
        correlations: { kind: 'copula', ...correlations },
        groups: { pair: ['x1', 'x2'] },
        model: { formula: formula(names) },
      });
      const { sobol, shapley } = found;
      return [
        holds('converged', status === 'converged'),
        absolute('mean', found.mean, mean, tolerance * Math.sqrt(variance)),
        relative('variance', found.variance, variance, tolerance),
        ...sharesOf(explained, names.length).flatMap((exact, k) => [
          absolute(
            `Shapley effect of ${names[k]}`,
            shapley?.[names[k]] ?? NaN,
            exact.shapley,
            tolerance,
          ),
          absolute(
            `first-order index of ${names[k]}`,
            sobol?.first[names[k]] ?? NaN,
            exact.first,
            tolerance,
          ),
          absolute(
            `total index of ${names[k]}`,
            sobol?.total[names[k]] ?? NaN,
            exact.total,
            tolerance,
          ),
        ]),
        absolute(
          'first-order index of x1 with x2',
          sobol?.groups?.pair.first ?? NaN,
          explained([0, 1]) / explained(all),
          tolerance,
        ),
        absolute(
          'total index of x1 with x2',
          sobol?.groups?.pair.total ?? NaN,
          1 - explained(all.slice(2)) / explained(all),
          tolerance,
        ),
      ];
    },
  };
}

function linear(name: string, matrix: number[][], sds: number[], tier?: Problem['tier']): Case {
  const explained = explainedSum(matrix, sds);
  const laws = sds.map((sd) => ({ distribution: 'normal', mean: 1, sd }));
  return {
    name,
    tier,
    laws,
    correlations: { matrix },
    formula: (names) => names.join(' + '),
    mean: sds.length,
    variance: explained([...sds.keys()]),
    explained,
  };
}

function product(name: string, matrix: number[][], sigmas: number[], tier?: Problem['tier']): Case {
  const spread = explainedSum(matrix, sigmas)([...sigmas.keys()]);
  return {
    name,
    tier,
    laws: sigmas.map((sigma) => ({ distribution: 'lognormal', mu: 0, sigma })),
    correlations: { matrix },
    formula: (names) => names.join(' * '),
    mean: Math.exp(spread / 2),
    variance: Math.exp(spread) * Math.expm1(spread),
    explained: explainedProduct(matrix, sigmas),
  };
}

/** A multivariate t has the conditional means of a normal law, and ν/(ν − 2) times its variance. */
function student(name: string, matrix: number[][], scales: number[], dof: number): Case {
  const normal = linear(name, matrix, scales);
  const laws = scales.map((scale) => ({ distribution: 'student', dof, location: 1, scale }));
  return {
    ...normal,
    laws,
    correlations: { matrix, copula: 'student', dof },
    variance: (normal.variance * dof) / (dof - 2),
  };
}

const onePair = (ρ: number): number[][] => [
  [1, 0, 0],
  [0, 1, ρ],
  [0, ρ, 1],
];
const chain = (d: number, ρ: number): number[][] =>
  Array.from({ length: d }, (_, i) => Array.from({ length: d }, (__, j) => ρ ** Math.abs(i - j)));

export const problems: Problem[] = [
  ...lawProblems,
  ...[
    linear('linear Gaussian, one pair at 0.9', onePair(0.9), [1, 1, 2], 'quick'),
    linear('linear Gaussian, a pair that nearly cancels', onePair(-0.99), [0.2, 1, 1.1]),
    linear('linear Gaussian, a chain of eight', chain(8, 0.6), [1, 2, 0.5, 1, 3, 1, 0.2, 2]),
    product('lognormal product, one pair at 0.5', onePair(0.5), [0.2, 0.3, 0.4]),
    product('lognormal product, a chain of five', chain(5, -0.5), [0.5, 0.3, 0.6, 0.2, 0.4]),
    product('lognormal product, independent', onePair(0), [0.5, 0.3, 0.6]),
    student('linear, multivariate Student', chain(3, 0.5), [1, 2, 1], 8),
  ].map(problemOf),
];
