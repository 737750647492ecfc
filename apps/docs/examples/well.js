import { cell } from '@observablehq/plot';
import { moments, valuesAt } from '@ranktrain/kinetic';
import { evolveDensity } from '@ranktrain/kinetic/fokker-planck';
import { draw } from './draw.js';

// A particle starts near the top of a barrier, and is shaken into two wells.
const problem = {
  drift: ([x, v], t) => [v, x - x ** 3 / 2 - v + Math.cos(2 * t) / 2],
  diffusion: [0.05, 0.3],
  box: [
    [-3.5, 3.5],
    [-3.5, 3.5],
  ],
  initial: ([x, v]) => Math.exp(-(x * x + v * v) / 0.4) / (0.4 * Math.PI),
};

const states = [];
const result = evolveDensity(problem, {
  to: 4,
  step: 0.1,
  nodes: 56,
  tolerance: 1e-4,
  onStep: (state) => states.push(state),
});
console.log(result.status, result.mass, moments(result).mean, result.warnings);

const ticks = Array.from({ length: 31 }, (_, i) => (i - 15) / 6);
const points = ticks.flatMap((x) => ticks.map((v) => [x, v]));
const pixels = [states[4], states[19], states[39]].flatMap((state) =>
  Array.from(valuesAt(state, points.flat()), (density, p) => [...points[p], density, state.time]),
);
draw('well', {
  height: 230,
  padding: 0,
  x: { label: 'x', ticks: [-2, 0, 2] },
  y: { label: 'v', ticks: [-2, 0, 2], reverse: true },
  fx: { label: null, padding: 0.06, tickFormat: (t) => `t = ${t}` },
  color: { scheme: 'Blues' },
  marks: [cell(pixels, { x: '0', y: '1', fill: '2', fx: '3', inset: -0.2 })],
});
