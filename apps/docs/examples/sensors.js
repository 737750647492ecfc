import { invert } from '@ranktrain/sampling/sampling-free';
import { boxMesh } from '@ranktrain/fem';
import { evaluate, marginal } from '@ranktrain/tt/functional';
import { blue, curve, draw, orange } from './draw.js';

// A heated plate whose conductivity has three unknown modes, seen by four thermometers.
const modes = [([x]) => 0.8 * (2 * x - 1), ([, y]) => 0.5 * (2 * y - 1), () => 0.3];
const forward = {
  mesh: boxMesh([12, 12]),
  coefficient: { mean: 2, modes },
  source: 1,
  sensors: [
    [0.25, 0.25],
    [0.75, 0.25],
    [0.25, 0.75],
    [0.75, 0.75],
  ],
};
const data = [0.0231, 0.0203, 0.0242, 0.0209];
const posterior = invert({ forward, data, noise: 0.0005 ** 2 }, { tolerance: 1e-3 });
console.log(posterior.status, posterior.logEvidence, posterior.means, posterior.deviations);

const ys = Array.from({ length: 101 }, (_, i) => i / 50 - 1);
const curves = [blue, orange, 'grey'].map((colour, k) => {
  const values = evaluate(marginal(posterior.density, [k]), ys);
  return curve(
    ys.map((y, i) => [y, values[i] / 2]),
    colour,
  );
});
draw('sensors', { x: { label: 'amplitude' }, y: { label: 'posterior density' }, marks: curves });
