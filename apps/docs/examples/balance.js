import { solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
import { boxMesh, evaluate } from '@ranktrain/fem';
import { curve, draw, orange } from './draw.js';

const problem = {
  mesh: boxMesh([32, 32]),
  coefficient: { mean: 1, modes: [([x]) => 0.4 * x, ([, y]) => 0.3 * Math.cos(3 * y)] },
  source: 1,
  dirichlet: { left: 0, right: ([, y]) => 0.1 * y },
};
const { mean, variance, estimates, iterations } = solveDiffusion(problem);
console.log(iterations, evaluate(mean, [[0.5, 0.5]]), evaluate(variance, [[0.5, 0.5]]));
console.log(estimates); // norm, algebraic, discretization, space, chaos

// Going on to a small residual shows what the stop saves.
const { history } = solveDiffusion(problem, { tolerance: 1e-8, estimateEvery: 1 });
const along = (key) => history.map((step) => [step.iteration, step[key]]);
draw('balance', {
  x: { label: 'step' },
  y: { type: 'log', label: 'error in the energy norm', tickFormat: '.0e', ticks: 5 },
  marks: [curve(along('algebraic')), curve(along('discretization'), orange)],
});
