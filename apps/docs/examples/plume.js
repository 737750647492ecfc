import { cell } from '@observablehq/plot';
import { integral, valuesAt } from '@ranktrain/kinetic';
import { solveSpaceTime } from '@ranktrain/kinetic/collocation';
import { draw } from './draw.js';

// A source opens in a duct. The flow is fastest in the middle and sways, and the substance decays.
const plume = solveSpaceTime(
  {
    box: [
      [0, 3],
      [-1, 1],
      [-1, 1],
    ],
    diffusivity: 0.12,
    velocity: [([, y]) => 1.5 * (1 - y * y), (_, t) => 0.4 * Math.sin(3 * t), 0],
    reaction: 0.1,
    source: ([x, y, z], t) => t * Math.exp(-t - 8 * ((x - 0.7) ** 2 + y * y + z * z)),
  },
  { to: 2, nodes: [12, 24, 20, 20], tolerance: 1e-4 },
);
console.log(plume.status, plume.train.ranks, plume.compression, plume.warnings);
console.log(integral(plume.final));

const range = (count, f) => Array.from({ length: count }, (_, i) => f(i));
const points = [0.5, 1, 2].flatMap((t) =>
  range(37, (i) => range(25, (j) => [t, i / 12, j / 12 - 1, 0])).flat(),
);
const pixels = Array.from(valuesAt(plume, points.flat()), (u, p) => [...points[p], u]);
draw('plume', {
  height: 175,
  padding: 0,
  x: { label: 'x', ticks: [0, 1, 2, 3] },
  y: { label: 'y', ticks: [-1, 0, 1], reverse: true },
  fx: { label: null, padding: 0.08, tickFormat: (t) => `t = ${t}` },
  color: { scheme: 'Blues' },
  marks: [cell(pixels, { fx: '0', x: '1', y: '2', fill: '4', inset: -0.2 })],
});
