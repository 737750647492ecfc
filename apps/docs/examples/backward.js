import { backwardError, residualBounds, sylvesterOperator } from '@ranktrain/sce/sylvester';
import { curve, draw, orange } from './draw.js';

const square = (...values) => ({ shape: [2, 2], data: Float64Array.from(values) });
const B = [square(2, 1, 0, 1), square(1, 0, -1, 3)];

// As the gap closes, the coefficients and the solution X become singular.
const rows = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5].map((gap) => {
  const A = [square(1, 1, 1, 1 + gap), square(1, 1 + 2 * gap, 1, 1)];
  const X = square(1, 2, -1, -2 - gap);
  const equation = { A, B, C: sylvesterOperator({ A, B })(X) };
  const Y = square(1 + 1e-12, 2, -1, -2 - gap);
  const { linearResidual } = residualBounds(equation, Y);
  return { gap, linearResidual, eta: backwardError(equation, Y, { perturb: 'B' }).eta };
});
console.table(rows);

const along = (key) => rows.map((row) => [row.gap, row[key]]);
draw('backward', {
  x: { type: 'log', label: 'gap', reverse: true, tickFormat: '.0e', ticks: 4 },
  y: { type: 'log', label: 'backward error and residual', tickFormat: '.0e', ticks: 4 },
  marks: [curve(along('eta')), curve(along('linearResidual'), orange)],
});
