import { solveQuasiPeriodic, valueAt } from '@ranktrain/qtt/quasi-periodic';
import { curve, draw, orange } from './draw.js';

const a = ([x]) => (1 + x) * (2 + Math.sin(2048 * Math.PI * x));
const u = solveQuasiPeriodic(
  { size: [1], a, a0: ([x]) => 1 + x, f: 1, ratioBounds: [1, 3] },
  { energyTolerance: 0.01, method: 'fixed-point' },
);
console.log(u.status, u.bounds, valueAt(u, [0.5]));

const bound = (key) => u.enclosures.flatMap((step, k) => (step[key] > 0 ? [[k, step[key]]] : []));
draw('enclosure', {
  x: { label: 'iterate' },
  y: { type: 'log', label: 'upper and lower bound', tickFormat: '.0e', ticks: 4 },
  marks: [curve(bound('upper')), curve(bound('lower'), orange)],
});
