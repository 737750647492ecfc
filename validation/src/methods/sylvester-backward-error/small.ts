import { createRandom, type Random, type RealArray } from '@ranktrain/core';
import { multiply, qr } from '@ranktrain/linalg';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';
import {
  backwardError,
  residualBounds,
  solveGeneralizedSylvester,
  sylvesterCondition,
  sylvesterOperator,
} from '@ranktrain/sce/sylvester';
import { matrix, tabulate } from '@ranktrain/testing';
import { atLeast, atMost, withinFactor, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { cancelling, rectangular } from './data.js';

const { sin, cos } = Math;

/** A matrix from a formula whose indices start at 1. */
const entries = (n: number, m: number, f: (i: number, j: number) => number): RealArray =>
  tabulate([n, m], ([i, j]) => f(i + 1, j + 1));

function compare(
  A: RealArray[],
  B: RealArray[],
  X: RealArray,
  offset: number,
  expected: typeof rectangular,
): Figure[] {
  const equation = { A, B, C: sylvesterOperator({ A, B })(X) };
  const Y = addScaled(
    X,
    offset,
    entries(X.shape[0], X.shape[1], (i, j) => cos(i + 2 * j)),
  );
  const { onlyA, onlyB, ...bounds } = residualBounds(equation, Y);
  const [both, ofA, ofB] = (['both', 'A', 'B'] as const).map((perturb) =>
    backwardError(equation, Y, { perturb, tolerance: 1e-4 }),
  );
  const { psi, phi, kappa } = sylvesterCondition(equation, X, { tolerance: 1e-8 });
  const computed: typeof expected = {
    ...bounds,
    ...{ muA: onlyA.mu, muB: onlyB.mu, boundA: onlyA.bound, boundB: onlyB.bound },
    ...{ leastNorm: both.leastNorm, leastNormA: ofA.leastNorm, leastNormB: ofB.leastNorm },
    ...{ eta: both.eta, etaA: ofA.eta, etaB: ofB.eta, psi, phi, kappaLinear: kappa },
  };
  return (Object.keys(expected) as (keyof typeof expected)[]).map((name) =>
    relative(name, computed[name], expected[name], name.startsWith('eta') ? 1e-3 : 1e-5),
  );
}

/** Haar singular vectors, and singular values that fall geometrically from 1 to 1/κ. */
function withCondition(kappa: number, random: Random): RealArray {
  const [U, V] = [0, 1].map(() => {
    const { Q, R } = qr(entries(4, 4, () => random.normal()));
    return scaleAxis(
      Q,
      1,
      [0, 5, 10, 15].map((at) => Math.sign(R.data[at])),
    );
  });
  return multiply(
    scaleAxis(
      U,
      1,
      [0, 1, 2, 3].map((k) => kappa ** (-k / 3)),
    ),
    V,
    'plain',
    'transpose',
  );
}

function randomCase(number: number, kappas: number[], median: number): Problem {
  return {
    name: `random 4 × 4, case ${number} of Table 6.1`,
    source: '1000 draws, LU with partial pivoting',
    run() {
      const random = createRandom(number);
      const draws = Array.from({ length: 1000 }, () => {
        const [A1, B1, A2, B2] = kappas.map((kappa) => withCondition(kappa, random));
        const equation = { A: [A1, A2], B: [B1, B2], C: entries(4, 4, () => random.normal()) };
        const { solution } = solveGeneralizedSylvester(equation, { method: 'direct' });
        // A pivot of exactly zero leaves no solution to judge.
        if (solution.data.every((value) => value === 0)) return [];
        return [
          [
            backwardError(equation, solution, { maxIterations: 1 }).leastNorm,
            residualBounds(equation, solution).linearResidual,
          ],
        ];
      }).flat();
      const sorted = Float64Array.from(draws, ([leastNorm]) => leastNorm).sort();
      return [
        atLeast('draws that have a solution', draws.length, 900),
        withinFactor('median of ‖H⁺r‖₂', sorted[sorted.length >> 1], median, 10),
        atMost(
          'largest residual (6.5), about 1e-16 within a factor 10',
          Math.max(...draws.map(([, residual]) => residual)),
          1e-15,
        ),
      ];
    },
  };
}

export const smallProblems: Problem[] = [
  {
    name: 'rectangular, three terms',
    source: 'dense Kronecker matrices',
    tier: 'quick',
    run() {
      const A = [
        entries(4, 4, (i, j) => 4 * Number(i === j) + sin(i * j + i)),
        entries(4, 4, (i, j) => 1 / (i + j - 1)),
        entries(4, 4, (i, j) => (j > i ? cos(i - 2 * j) : 0)),
      ];
      const B = [
        entries(3, 3, (i, j) => 2 * Number(i === j) + cos(i * j + j)),
        entries(3, 3, (i, j) => sin(i * i + i * j * j)),
        entries(3, 3, () => 1),
      ];
      return compare(
        A,
        B,
        entries(4, 3, (i, j) => sin(i + i * j * j)),
        1e-6,
        rectangular,
      );
    },
  },
  {
    name: 'square, cancelling',
    source: 'dense Kronecker matrices',
    tier: 'quick',
    run() {
      const square = (a: number, b: number, c: number, d: number): RealArray =>
        matrix([
          [a, b],
          [c, d],
        ]);
      const [A, B] = [
        [square(1, 1, 1, 1.001), square(1, 1.002, 1, 1)],
        [square(2, 1, 0, 1), square(1, 0, -1, 3)],
      ];
      return compare(A, B, square(1, 2, -1, -2.001), 1e-9, cancelling);
    },
  },
  randomCase(1, [1e15, 1e15, 1e15, 1e15], 1.2e-11),
  randomCase(2, [1e15, 1e15, 1e2, 1e15], 6.7e-8),
  randomCase(3, [1e15, 1e15, 1e2, 1e2], 6.5e-15),
];
