import { createPatchSpace, profile, solveFlow } from '@ranktrain/qtt/tetrafem';
import { curve, draw, orange } from './draw.js';

const straight = {
  // prettier-ignore
  corners: [[0, 0], [1, 0], [1, 1], [0, 1]],
  west: { inlet: { speed: 1 }, concentration: (x, y) => y },
};
const bend = {
  // prettier-ignore
  corners: [[1, 0], [3, 2], [2, 2], [1, 1]],
  south: { centre: [1, 2] },
  north: { centre: [1, 2] },
  east: { outlet: true },
};
const space = createPatchSpace([straight, bend], { bits: 4 });
const problem = { space, viscosity: 0.05, diffusivity: 0.05, to: 6 };
const flow = solveFlow(problem, { solver: 'sparse' }); // or the default, 'train'
console.log(flow.status, flow.mixing); // 0 for separate streams, 1 when fully mixed

const across = (field) =>
  profile(space, field, [2, 2], [3, 2], 16).map((value, k) => [2 + k / 15, value]);
draw('bend', {
  x: { label: 'x across the outlet' },
  y: { label: 'speed (blue) and concentration (orange)' },
  marks: [curve(across(flow.velocity[1])), curve(across(flow.concentration), orange)],
});
