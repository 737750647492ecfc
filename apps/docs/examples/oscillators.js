import { marginal, moments, valuesAt } from '@ranktrain/kinetic';
import { stationaryDensity } from '@ranktrain/kinetic/fokker-planck';
import { blue, curve, draw, orange } from './draw.js';

// A mass with two wells, tied by a weak spring to a plain one. Noise acts on both velocities.
const system = {
  drift: ([x, u, y, v]) => [u, 1.5 * x - x ** 3 + 0.3 * (y - x) - u, v, -y + 0.3 * (x - y) - v],
  diffusion: [0, 0.5, 0, 0.5],
  box: [
    [-3, 3],
    [-4, 4],
    [-4, 4],
    [-4, 4],
  ],
};

const density = stationaryDensity(system, { format: 'cp', nodes: 37 });
console.log(density.status, density.error, density.cp.weights.length, density.warnings);
console.log(moments(density).covariance[0][2]); // of the two positions

const places = Array.from({ length: 121 }, (_, i) => (i - 60) / 20);
const along = (axis) =>
  Array.from(valuesAt(marginal(density, [axis]), places), (p, i) => [places[i], p]);
draw('oscillators', {
  x: { label: 'position' },
  y: { label: 'density of x (blue) and y (orange)' },
  marks: [curve(along(0), blue), curve(along(2), orange)],
});
