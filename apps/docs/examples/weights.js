import { expectation, importanceSample, metropolis, squaredTransport } from '@ranktrain/sampling';
import { blue, curve, draw, orange } from './draw.js';

// A bent chain of four variables on a box. Only its logarithm is known, up to a constant.
const target = {
  variables: [
    [-5, 5],
    [-5, 8],
    [-6, 8],
    [-6, 8],
  ],
  logDensity: ([a, b, c, d]) =>
    -(a ** 2 + (b - (a * a) / 4) ** 2 + (c - b / 2) ** 2 + (d - c / 2) ** 2) / 2,
};
const { map, status, evaluations } = squaredTransport(target, { nodes: 48, tolerance: 0.003 });
console.log(status, `${evaluations} evaluations`);

const chain = metropolis(importanceSample(map, target, 2 ** 14));
console.log(chain.rejectionRate, chain.autocorrelationTimes);
console.log(expectation(chain, (x) => Number(x[3] > 2)));

const errors = (points) =>
  [8, 10, 12, 14, 16].map((bits) => {
    const samples = importanceSample(map, target, 2 ** bits, { points });
    return [2 ** bits, expectation(samples, 3).error];
  });
draw('weights', {
  x: { type: 'log', label: 'samples' },
  y: {
    type: 'log',
    label: 'standard error of the last mean',
    grid: true,
    ticks: 3,
    tickFormat: '.0e',
  },
  marks: [curve(errors('random'), orange), curve(errors('lattice'), blue)],
});
