import {
  densityIn,
  evolveCondensate,
  groundState,
  spread,
} from '@ranktrain/kinetic/gross-pitaevskii';
import { blue, curve, draw, orange } from './draw.js';

// Cool a repulsive gas in a trap, on a million nodes.
const grid = { bits: 20, min: -20, max: 20 };
const cold = groundState(
  { grid, coupling: 5, potential: ([x]) => (x * x) / 2, initial: ([x]) => Math.exp((-x * x) / 4) },
  { tolerance: 0.01 },
);

// Then let it go in an optical lattice.
const released = evolveCondensate(
  { grid, coupling: 5, potential: ([x]) => 4 * Math.sin(2 * x) ** 2, initial: cold },
  { to: 1.2, step: 0.02, tolerance: 1e-5 },
);
console.log(released.status, spread(released).width, released.normLoss, released.energyDrift);

const profile = (state) =>
  Array.from(densityIn(state, [[-8, 8]], 401).data, (n, i) => [i / 25 - 8, n]);
draw('condensate', {
  x: { label: 'x' },
  y: { label: '|ψ|² in the trap (orange) and in the lattice (blue)' },
  marks: [curve(profile(cold), orange), curve(profile(released), blue)],
});
