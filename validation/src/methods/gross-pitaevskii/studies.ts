// The paper's plots that have no printed values. Each is held against a closed form, a dense run or the trend that it shows.
import {
  type Condensate,
  type CondensateState,
  densityIn,
  spread,
} from '@ranktrain/kinetic/gross-pitaevskii';
import { valuesAt } from '@ranktrain/qtt';
import { absolute, atLeast, atMost, between, holds } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { fineLattice, planar, trapped } from './condensates.js';
import { denseSplitting, denseWidth } from './dense.js';
import { asPublished, evolved, returnError, type Settings } from './figures.js';

const megabytes = ({ train }: CondensateState): number =>
  train.cores.reduce((sum, { data }) => sum + data.byteLength, 0) / 2 ** 20;

/**
 * The largest gap from dense runs on the central part of a planar box, at the same physical cut-off.
 * Their grids are far coarser, so the error of their second differences is extrapolated away.
 */
function gapFromDense(problem: Condensate, result: CondensateState, steps: number): number {
  const points = [
    [0, 0],
    [10, -3],
    [-8, 5],
    [22, 0],
  ].map((cells) => cells.map((j) => (12.5 * j) / 256));
  const [coarse, fine] = [8, 9].map((bits) => {
    const grid = { bits: [bits, bits], min: -6.25, max: 6.25 };
    const { data } = denseSplitting({ ...problem, grid }, result.time, steps, 32);
    return points.flatMap((point) => {
      const [i, j] = point.map((x) => Math.round((x / 12.5 + 0.5) * 2 ** bits));
      const at = 2 * (i * 2 ** bits + j);
      return [data[at], data[at + 1]];
    });
  });
  const gaps = valuesAt(result, points.flat()).map(
    (part, at) => part - (4 * fine[at] - coarse[at]) / 3,
  );
  return Math.max(...points.map((_, p) => Math.hypot(gaps[2 * p], gaps[2 * p + 1])));
}

const shortRun = { to: 0.2, cutoff: 512, maxRank: 50, tolerance: 1e-5 };

const fourTraps = ['isotropic', 'skew', 'fourfold', 'eightfold'] as const;

const all: Omit<Problem, 'tier'>[] = [
  {
    name: 'Figure 1c: two lattices at once, with zooms',
    source: 'a dense run in which the fine lattice is its mean',
    run() {
      const result = evolved(
        trapped(100, 30, 5, [
          [10, 3],
          [10, 1e4],
        ]),
        { to: 0.3, cutoff: 1024, tolerance: 1e-6 },
      );
      const envelope = denseSplitting(trapped(100, 16, 5, [[10, 3]]), 0.3, 30, 1024).data;
      const cell = 200 / 2 ** 16;
      const gaps = densityIn(result, [[-512 * cell, 512 * cell]], 129).data.map((density, i) => {
        const at = 2 * (2 ** 15 + 8 * (i - 64));
        return Math.abs(density - envelope[at] ** 2 - envelope[at + 1] ** 2);
      });
      const zoom = densityIn(result, [[-5e-4, 5e-4]], 101).data;
      return [
        atMost('gap of the density on the scale of the coarse lattice', Math.max(...gaps), 1e-3),
        atMost(
          'ripple of the density on the scale of the fine one',
          Math.max(...zoom) - Math.min(...zoom),
          1e-4,
        ),
      ];
    },
  },
  {
    name: 'Figures 2 and 3c: memory and kinetic rank against the bits',
    source: 'the paper',
    run() {
      const run = (bits: number, cutoff: number): ReturnType<typeof evolved> =>
        evolved(trapped(100, bits, 5, []), { to: 0.05, cutoff });
      const [filtered, unfiltered] = [
        [22, 30].map((bits) => run(bits, 256)),
        [12, 14, 15].map((bits) => run(bits, Infinity).kineticRank),
      ];
      return [
        atMost(
          'MB of the state at 22 bits, where a dense one takes 64',
          megabytes(filtered[0]),
          0.64,
        ),
        atMost(
          'MB at 30 bits over those at 22',
          megabytes(filtered[1]) / megabytes(filtered[0]),
          1.1,
        ),
        ...filtered.map(({ kineticRank, grid }) =>
          atMost(`filtered kinetic rank at ${grid.bits[0]} bits`, kineticRank, 20),
        ),
        holds(
          `the unfiltered rank grows, as ${unfiltered.join(', ')}`,
          unfiltered[0] < unfiltered[1] && unfiltered[1] < unfiltered[2],
        ),
      ];
    },
  },
  {
    name: 'Figure 3: the forward-backward error, and the rank in time',
    source: 'the trends in the paper, up to T = 0.5',
    run() {
      const base = { to: 0.5, cutoff: 256, maxRank: 10, tolerance: 1e-6, ...asPublished };
      const errorWith = (settings: Partial<Settings>, bits = 30, g = 5): number =>
        returnError(fineLattice(bits, g), { ...base, ...settings });
      const [error, ranks] = [
        errorWith({}),
        [1e-4, 1e-6].map(
          (tolerance) =>
            evolved(fineLattice(), { to: 0.2, cutoff: 256, tolerance }).history[19].rank ?? NaN,
        ),
      ];
      return [
        atMost('error at rank 10', error, 1e-3),
        atMost('error at T = 0.1', errorWith({ to: 0.1 }), 1e-3),
        atMost('error at g = 0', errorWith({}, 30, 0), 1e-3),
        atMost('error at 24 bits', errorWith({}, 24), 1e-3),
        atLeast('error at rank 3', errorWith({ maxRank: 3 }), error),
        atLeast('error at a cut-off of 64', errorWith({ cutoff: 64 }), 10 * error),
        holds(`the rank rises with the accuracy, as ${ranks.join(', ')}`, ranks[0] < ranks[1]),
      ];
    },
  },
  {
    name: 'Figure 4: breathing in the bare trap up to T = 50',
    source: 'closed form, and a dense run',
    run() {
      const [omega, gaps]: [number, number[]] = [Math.sqrt(0.02), []];
      const exact = (t: number): number =>
        Math.hypot(Math.cos(omega * t), Math.sin(omega * t) / omega) * Math.SQRT1_2;
      const settings = { to: 50, step: 0.05, cutoff: 256, tolerance: 1e-6 };
      evolved(trapped(100, 20, 0, []), {
        ...settings,
        every: 50,
        onStep: (state) => gaps.push(Math.abs(spread(state).width[0] - exact(state.time))),
      });
      const dense = denseSplitting(trapped(100, 11, 5, []), 50, 1000, 256, 20);
      return [
        atMost('largest error of the width, g = 0', Math.max(...gaps), 1e-3),
        absolute(
          'width at the end, g = 5',
          spread(evolved(trapped(100, 20, 5, []), settings)).width[0],
          denseWidth(dense, 100),
          2e-3,
        ),
      ];
    },
  },
  {
    name: 'Figure 7: a moving packet in the quasicrystal',
    source: 'a dense run, up to T = 0.2',
    run() {
      const problem = planar('eightfold', 5);
      const result = evolved(problem, shortRun);
      return [
        atMost('gap of ψ', gapFromDense(problem, result, 20), 5e-3),
        atLeast('the packet moves to the right: its mean', spread(result).mean[0], 0.5),
      ];
    },
  },
  {
    name: 'Figure 8: four traps',
    source: 'dense runs, up to T = 0.2',
    run: () =>
      fourTraps.map((name) => {
        const problem = planar(name);
        const gap = gapFromDense(problem, evolved(problem, shortRun), 20);
        return atMost(`gap of ψ in the ${name} trap`, gap, 5e-3);
      }),
  },
  {
    name: 'Figure 8: ranks in four traps up to T = 3',
    source: 'the paper, whose ranks level off by then, at 100 to 200 in the lattices',
    run() {
      const ranks = fourTraps.map((name) => {
        const { history } = evolved(planar(name), { ...shortRun, to: 3, cutoff: 256 });
        return Math.max(...history.map(({ rank = NaN }) => rank));
      });
      return [
        holds(
          `the nonlinear step has higher ranks in the lattices, as ${ranks.join(', ')}`,
          Math.min(...ranks.slice(2)) > Math.max(...ranks.slice(0, 2)),
        ),
        between('its rank in the eightfold lattice', ranks[3], 100, 200),
      ];
    },
  },
];

export const studies: Problem[] = all.map((problem) => ({ ...problem, tier: 'benchmark' }));
