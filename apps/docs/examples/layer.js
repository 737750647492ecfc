import { solveLayers, valueAt } from '@ranktrain/qtt/singular-perturbation';
import { curve, draw } from './draw.js';

const u = solveLayers(
  { delta: 1e-12, c: (x) => 1 + x, f: Math.cos, right: 1 },
  { tolerance: 1e-12 },
);
console.log(u.status, valueAt(u, { fromRight: 1e-12 })); // converged 0.4476…

const distances = Array.from({ length: 121 }, (_, k) => 10 ** (-k / 8));
draw('layer', {
  x: { type: 'log', label: 'distance from the right end', tickFormat: '.0e', ticks: 6 },
  y: { label: 'u' },
  marks: [curve(distances.map((d) => [d, valueAt(u, { fromRight: d })]))],
});
