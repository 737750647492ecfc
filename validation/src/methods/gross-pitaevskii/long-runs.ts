// The paper's runs at their full length and rank.
import { spread } from '@ranktrain/kinetic/gross-pitaevskii';
import { valuesAt } from '@ranktrain/qtt';
import { atMost, between, type Figure, relative, reported } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { fineLattice, planar, trapped } from './condensates.js';
import { denseSplitting, denseWidth } from './dense.js';
import { asPublished, evolved, returnError, type Settings } from './figures.js';

/**
 * For Figure 3: the share of the width and the forward-backward error that are allowed. The
 * published steps miss the paper's 1e-3: they return to within 9.5e-3, and lose 4% of the width.
 */
const schemes = [
  ['as published', asPublished, 0.05, 2e-2],
  ['by default', {}, 1e-3, 1e-3],
] as const;

/** The paper gives these runs as plots, from which a width can be read to about this share. */
const plotAccuracy = 0.02;

/**
 * Figure 6 by NumPy, on 1024² nodes that a TT-SVD cuts to rank 50 after each step. That removes
 * the faint halo, so `uncut`, the width without the cut on 768² nodes, is up to 16% larger. How much
 * is lost depends on the details of the cut, which even parts two widths that symmetry makes equal.
 * So a width may lie anywhere between the two runs'.
 */
const quasicrystal = [
  { time: 5, widths: [2.01699, 2.02136], density: 0.47995, uncut: 2.03334 },
  { time: 10, widths: [2.53663, 2.52016], density: 1.58121, uncut: 2.71525 },
  { time: 15, widths: [2.67322, 2.66712], density: 1.78091, uncut: 3.09035 },
];

const breathingWidth = (settings: Partial<Settings>): number =>
  spread(evolved(trapped(100, 24, 5, [[10, 3]]), { to: 50, cutoff: 1024, ...settings })).width[0];

const all: Omit<Problem, 'tier'>[] = [
  ...schemes.map(([name, scheme, widthShare, bound]) => ({
    name: `Figure 3: to T = 100 and back at rank 10, ${name}`,
    source: 'the paper, whose error is of the order of 1e-3; a dense run for the envelope',
    run(): Figure[] {
      const settings = { to: 100, cutoff: 512, maxRank: 10, ...scheme };
      const forward = evolved(fineLattice(), settings);
      const envelope = denseSplitting(trapped(200, 11, 5, []), 100, 10_000, 512, 30);
      const error = returnError(fineLattice(), settings, forward);
      return [
        relative(
          'width at T = 100',
          spread(forward).width[0],
          denseWidth(envelope, 200),
          widthShare,
        ),
        reported('forward-backward error', error, 1e-3),
        atMost('forward-backward error', error, bound),
      ];
    },
  })),
  {
    name: 'Figure 4: breathing in the lattice up to T = 50 at rank 10, as published',
    source:
      'independent: a dense run that SVDs cut to rank 10 after each step, which narrows it by 17%',
    run: () => [
      relative(
        'width at T = 50',
        breathingWidth({ maxRank: 10, ...asPublished }),
        7.0206,
        plotAccuracy,
      ),
    ],
  },
  {
    name: 'Figure 4: breathing in the lattice up to T = 50 at rank 20, by default',
    source: 'independent: a dense FFT run with the same step',
    run: () => [relative('width at T = 50', breathingWidth({ maxRank: 20 }), 8.4322, 1e-3)],
  },
  {
    name: 'Figure 6: the quasicrystal up to T = 15 at rank 50',
    source:
      'independent: dense FFT runs with the same step and cut-off, at that rank and at full rank',
    run() {
      const figures: Figure[] = [];
      evolved(planar('eightfold'), {
        to: 15,
        cutoff: 256,
        maxRank: 50,
        tolerance: 1e-5,
        every: 500,
        onStep(state) {
          const { time, widths, density, uncut } = quasicrystal[Math.round(state.time / 5) - 1];
          const [re, im] = valuesAt(state, [0, 0]);
          const { width } = spread(state);
          figures.push(
            ...width.map((found, k) =>
              between(
                `width ${k + 1} at T = ${time}`,
                found,
                (1 - plotAccuracy) * widths[k],
                (1 + plotAccuracy) * uncut,
              ),
            ),
            reported(`width 1 at T = ${time}, beside that at full rank`, width[0], uncut),
            relative(
              `density at the centre at T = ${time}`,
              re * re + im * im,
              density,
              plotAccuracy,
            ),
          );
        },
      });
      return figures;
    },
  },
];

export const longRuns: Problem[] = all.map((problem) => ({ ...problem, tier: 'benchmark' }));
