import { spread } from '@ranktrain/kinetic/gross-pitaevskii';
import { quantize } from '@ranktrain/qtt';
import { norm, subtract, toDense } from '@ranktrain/tt';
import { absolute, atMost, type Figure, relative } from '../../figures.js';
import { relativeGap } from '../../full-grid.js';
import type { Problem } from '../../problem.js';
import { fineLattice, fineSettings, planar, soliton, solitonAt, trapped } from './condensates.js';
import { driven } from './driven.js';
import { denseSplitting } from './dense.js';
import { asPublished, evolved, returnError, stateFigures } from './figures.js';
import { longRuns } from './long-runs.js';
import { studies } from './studies.js';

const source = 'independent: dense FFT runs with the same step';

/** Figure 4: A, g, the converged width, the width and norm kept at a cut-off of 256, and ψ at the probes. */
const lattices: [number, number, number, number, number, number[]][] = [
  [0, 0, 3.29237, 3.29237, 1, [0.265477, -0.225152, 0.270906, -0.212306, 0.294795, -0.109381]],
  [0, 5, 6.67135, 6.67135, 1, [-0.0999, 0.210469, -0.108853, 0.205553, -0.17061, 0.153593]],
  [10, 0, 5.61245, 5.04198, 0.976574, [-0.419055, 0.165525, -0.298, 0.081354, -0.396227, -0.02195]],
  [
    10,
    5,
    6.39027,
    6.25314,
    0.939051,
    [-0.38578, 0.01485, -0.060324, -0.173892, -0.201747, -0.139033],
  ],
];

function solitonFigures(step: number, expected: number): Figure[] {
  const result = evolved(soliton, { to: 2, step, cutoff: 256 });
  const exact = quantize(solitonAt(2), result.grid, { hints: [[-0.5], [0.5]] }).train;
  return [
    relative(
      'error against the closed form',
      norm(subtract(result.train, exact)) / norm(exact),
      expected,
      0.05,
    ),
    ...(step === 0.01
      ? stateFigures(
          result,
          [0.90691],
          [0.222953, -0.671025, 0.552126, -0.111918, -0.052447, 0.162369],
          1e-5,
        )
      : []),
  ];
}

export const problems: Problem[] = [
  ...[
    [0.02, 7.731e-5],
    [0.01, 1.933e-5],
    [0.005, 4.833e-6],
  ].map(([step, expected]): Problem => ({
    name: `1. Soliton, h = ${step}`,
    source,
    ...(step === 0.02 && { tier: 'quick' }),
    run: () => solitonFigures(step, expected),
  })),
  ...lattices.map(([A, g, width, filtered, kept, values]) => ({
    name: `2. Figure 4, A = ${A}, g = ${g}, truncated at 1e-6`,
    source,
    run() {
      const problem = trapped(100, 24, g, A > 0 ? [[A, 3]] : []);
      const settings = { to: 5, tolerance: 1e-6 };
      const [fine, coarse] = [1024, 256].map((cutoff) => evolved(problem, { ...settings, cutoff }));
      return [
        ...stateFigures(fine, [width], values, 1e-4),
        absolute('width at a cut-off of 256', spread(coarse).width[0], filtered, 1e-4),
        absolute('squared norm kept at that cut-off', 1 - coarse.normLoss, kept, 1e-4),
        ...(A * g > 0
          ? [
              atMost(
                'forward-backward error',
                returnError(problem, { ...settings, cutoff: 1024 }, fine),
                1e-6,
              ),
            ]
          : []),
      ];
    },
  })),
  {
    name: '2. Figure 4, A = 10, g = 5, by the published steps up to T = 1',
    source: 'a dense FFT run',
    run() {
      const problem = trapped(100, 12, 5, [[10, 3]]);
      const result = evolved(problem, { to: 1, cutoff: 1024, tolerance: 1e-6, ...asPublished });
      const dense = denseSplitting(problem, 1, 100, 1024);
      return [atMost('distance', relativeGap(toDense(result.train).data, dense.data), 1e-4)];
    },
  },
  {
    name: '2. Figure 4 with the automatic cut-off, beside the full grid',
    source: 'a dense FFT run without a filter',
    run() {
      const problem = trapped(100, 13, 5, [[10, 3]]);
      const [result, dense] = [
        evolved(problem, { to: 1 }),
        denseSplitting(problem, 1, 100, Infinity),
      ];
      return [
        atMost('distance', relativeGap(toDense(result.train).data, dense.data), 1e-4),
        atMost('norm lost', result.normLoss, 1e-7),
      ];
    },
  },
  {
    name: '3. Figure 3, truncated at 1e-6',
    source: 'independent: a dense run for the envelope, with the fine phase in closed form',
    tier: 'benchmark',
    run() {
      const early = evolved(fineLattice(), { to: 1, ...fineSettings });
      const late = evolved({ ...fineLattice(), initial: early }, { to: 10, ...fineSettings });
      return [
        ...stateFigures(
          early,
          [1.46404],
          [0.333228, -0.357367, 0.380875, -0.28562, 0.226582, 0.264124],
          1e-4,
        ),
        ...stateFigures(
          late,
          [10.64285],
          [0.053158, 0.175708, 0.05395, 0.175348, 0.048819, 0.175901],
          1e-4,
        ),
      ];
    },
  },
  {
    name: '4. Figure 5, truncated at 1e-6',
    source,
    tier: 'benchmark',
    run: () =>
      stateFigures(
        evolved(planar('anisotropic'), { to: 2, cutoff: 256, tolerance: 1e-6 }),
        [1.98986, 1.97251],
        [-0.068663, -0.179196, -0.020583, -0.179306],
        1e-3,
      ),
  },
  {
    name: '4. Figure 6, truncated at 1e-5',
    source,
    tier: 'benchmark',
    run: () =>
      stateFigures(
        evolved(planar('eightfold'), { to: 1, cutoff: 512, tolerance: 1e-5 }),
        [0.78299, 0.78299],
        [-1.372198, 0.163708, 0.090782, -0.197947],
        2e-3,
      ),
  },
  ...studies,
  ...longRuns,
  ...driven,
];
