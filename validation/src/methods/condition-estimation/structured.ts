import type { RealArray } from '@ranktrain/core';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  type Band,
  cauchyStructure,
  entrywiseCondition,
  exactCondition,
  linearStructure,
  type Structure,
  sylvesterStructure,
  vandermondeStructure,
} from '@ranktrain/sce';
import { tabulate } from '@ranktrain/testing';
import { withinFactor, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { structured, sylvesterLastRow } from './data.js';
import { fixedDirections, quantilesOf } from './draws.js';

const solution = (n: number): RealArray => tabulate([n], ([j]) => Math.sin((j + 1) ** 2));
const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

const choices: [string, Band][] = [
  ['(i)', { below: 0 }],
  ['(ii)', { below: 0, above: 1 }],
  ['(iii)', { below: 0, above: 1, constant: 'diagonal' }],
  ['(iv)', { below: 0, above: 1, constant: 'band' }],
];

function bidiagonal(n: number, targets: number[], paper: number[] = []): Problem {
  return {
    name: `Example 2, bidiagonal, n = ${n}`,
    source: 'closed form; Laub and Xia, Table II',
    tier: n > 4000 ? 'benchmark' : undefined,
    run: () =>
      choices.flatMap(([choice, band], k) => {
        const system = {
          structure: linearStructure(sparse.fromBands(n, { 0: 1, 1: 1 }), band),
          x: solution(n),
        };
        // In (i) each entry's gradient holds the next one's, so the first entry has the largest.
        const all =
          k === 0
            ? exactCondition(system, [0])
            : entrywiseCondition(system, { samples: Infinity }).condition.data;
        const figures = [
          relative(`largest target, choice ${choice}`, largest(all), targets[k], 1e-6),
        ];
        if (paper.length === 0) return figures;
        const [median] = quantilesOf(3, (seed) =>
          largest(entrywiseCondition(system, { samples: 1, seed }).condition.data),
        );
        return [
          ...figures,
          withinFactor(
            `median one-sample estimate beside the paper's draw, choice ${choice}`,
            median,
            paper[k],
            3,
          ),
        ];
      }),
  };
}

function nonlinear(
  name: string,
  structure: Structure,
  expected: typeof structured.primal,
): Problem {
  return {
    name,
    source: 'Jacobian in 60 digits',
    tier: 'quick',
    run() {
      const system = { structure, x: solution(expected.target.length) };
      const directions = fixedDirections(structure.parameters.length + expected.target.length);
      const rows = (quantity: string, options: object, values: number[]): Figure[] =>
        Array.from(entrywiseCondition(system, options).condition.data, (value, i) =>
          relative(`${quantity}, entry ${i + 1}`, value, values[i], 1e-3),
        );
      return [
        ...rows('target', { samples: Infinity }, expected.target),
        ...rows(
          'target with b exact',
          { samples: Infinity, exactRhs: true },
          expected.targetWithExactRhs,
        ),
        ...rows(
          'estimate along fixed directions',
          { directions },
          expected.estimateFixedDirections,
        ),
      ];
    },
  };
}

function sylvester(): Figure[] {
  const T = tabulate([20, 20], ([i, j]) => (i === j ? i + 1 : Number(i > j)));
  const R = tabulate([20, 20], ([i, j]) => (i === j ? 2 ** -20 - i - 1 : Number(i < j)));
  const x = tabulate([20, 20], ([i, j]) => (1 + Math.sin((i + 1) * (j + 2))) / 2);
  const structure = sylvesterStructure(
    linearStructure(T, 'lower-triangular'),
    linearStructure(R, 'upper-triangular'),
  );
  const { condition, samples } = entrywiseCondition({ structure, x }, { samples: Infinity });
  const sorted = condition.data.toSorted();
  return [
    relative('parameters', samples, 820, 0),
    relative('smallest target', sorted[0], 0.161385868, 1e-3),
    relative('median target', (sorted[199] + sorted[200]) / 2, 4080841.06, 1e-3),
    relative('largest target', sorted[399], 117319796, 1e-3),
    ...sylvesterLastRow.map((value, j) =>
      relative(`target at (20, ${j + 1})`, condition.data[380 + j], value, 1e-3),
    ),
  ];
}

const nodes = Array.from({ length: 15 }, (_, j) => (j + 1) / 15);
const points = Array.from({ length: 8 }, (_, i) => i);

export const structuredProblems: Problem[] = [
  bidiagonal(1000, [502.89194, 44.7646983, 69.8671503, 31.6339702]),
  bidiagonal(4000, [2037.59299, 90.0577898, 253.622761, 63.2511508], [1350, 99, 99, 95]),
  bidiagonal(8000, [4010.91887, 126.811823, 156.068595, 89.4466773]),
  nonlinear('Vandermonde, primal', vandermondeStructure(nodes), structured.primal),
  nonlinear('Vandermonde, dual', vandermondeStructure(nodes, 'dual'), structured.dual),
  nonlinear(
    'Cauchy (Hilbert), n = 8',
    cauchyStructure({ s: points, t: points.map((i) => -1 - i) }),
    structured.cauchy,
  ),
  { name: 'Example 3, Sylvester', source: 'dense Kronecker solve', tier: 'quick', run: sylvester },
];
