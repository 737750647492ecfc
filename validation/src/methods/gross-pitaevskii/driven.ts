// Potentials that depend on time, and traps under fine lattices.
import type { Complex } from '@ranktrain/core';
import { type Condensate, evolveCondensate, spread } from '@ranktrain/kinetic/gross-pitaevskii';
import { absolute, atMost, holds } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { denseSplitting, denseWidth } from './dense.js';

const grid = { bits: 16, min: -10, max: 10 };
const initial = ([x]: number[]): number => Math.exp((-x * x) / 2);

function stepped(
  name: string,
  source: string,
  problem: Condensate,
  of: 'mean' | 'width',
  exact: number,
): Problem {
  return {
    name,
    source,
    run() {
      const runs = [0.1, 0.05].map((step) =>
        evolveCondensate(problem, { to: 1, step, tolerance: 1e-6 }),
      );
      const [coarse, fine] = runs.map((state) => spread(state)[of][0]);
      return [
        absolute(`${of} at t = 1`, fine, exact, 1e-3),
        absolute('rate', Math.log2((coarse - exact) / (fine - exact)), 2, 0.1),
        atMost('drift of the energy, less the work', runs[1].energyDrift, 2e-3),
      ];
    },
  };
}

export const driven: Problem[] = [
  // Whatever the coupling, the centre obeys x″ + x = sin 2t.
  stepped(
    'Driven: a shaken trap',
    "independent: Kohn's theorem",
    {
      grid,
      initial,
      coupling: 3,
      potential: ([x]) => (x * x) / 2,
      drive: ([x], t) => -x * Math.sin(2 * t),
    },
    'mean',
    (2 * Math.sin(1) - Math.sin(2)) / 3,
  ),
  // The width is b/√2, where b″ + ω²b = 1/b³. Here ω² is chosen so that b = 1 + t²/4.
  stepped(
    'Driven: a trap that opens',
    "independent: Ermakov's equation",
    {
      grid,
      initial,
      drive: ([x], t) => (((1 + (t * t) / 4) ** -4 - 0.5 / (1 + (t * t) / 4)) * x * x) / 2,
    },
    'width',
    1.25 / Math.SQRT2,
  ),
  {
    name: 'A packet that speeds up under a fine lattice',
    source: 'independent: dense splitting in the trap alone',
    run() {
      const state = evolveCondensate(
        {
          grid: { ...grid, bits: 22 },
          initial: ([x]) => initial([x + 3]),
          potential: ([x]) => 4 * x * x + 60 * Math.sin(5000 * x) ** 2,
        },
        { to: 0.5, step: 0.01, tolerance: 1e-6 },
      );
      return [
        absolute('width', spread(state).width[0], 0.2704536, 1e-6),
        holds(
          'the one warning says that the lattice was averaged',
          /^The finest [^,]*, and acted through their local mean.$/.test(state.warnings.join()),
        ),
      ];
    },
  },
  {
    name: 'A moving packet under two fine lattices that beat',
    source: 'dense splitting in the trap alone',
    run() {
      const smooth = {
        initial: ([x]: number[]): Complex => {
          const size = Math.exp(-((x - 2) ** 2));
          return { re: size * Math.cos(4 * x), im: -size * Math.sin(4 * x) };
        },
        coupling: 3,
      };
      const trap = ([x]: number[]): number => 2 * x * x + 5 * x;
      const lattices = [3000, 3001].map(
        (q) =>
          ([x]: number[]) =>
            40 * Math.sin(q * x) ** 2,
      );
      const state = evolveCondensate(
        { ...smooth, grid: { ...grid, bits: 22 }, potential: [trap, ...lattices] },
        { to: 0.5, step: 0.01, tolerance: 1e-6 },
      );
      const alone = { ...smooth, grid: { ...grid, bits: 10 }, potential: trap };
      const width = denseWidth(denseSplitting(alone, 0.5, 50, Infinity, 22), 10);
      return [absolute('width', spread(state).width[0], width, 1e-5)];
    },
  },
];
