import { writeFileSync } from 'node:fs';
import { solveOptimalControl } from '@ranktrain/optimize/adaptive-control';
import { boxMesh, evaluate, nameParts } from '@ranktrain/fem';
import { toSvg } from '@ranktrain/fem/io';

const inPatch = ([x, y]) => Math.abs(x - 1) < 0.5 && Math.abs(y - 0.5) < 0.25;
const mesh = nameParts(boxMesh([4, 4], { max: [2, 1] }), {
  regions: { left: ([x]) => x < 1, right: ([x]) => x > 1 },
});

// Temperatures are above that of the room, in units of its absolute temperature.
const result = solveOptimalControl(
  {
    mesh,
    coefficient: {
      mean: { left: 0.6, right: 2 },
      modes: [
        { left: 1.4, right: 0 },
        { left: 0, right: 0.2 },
      ],
      law: [
        { distribution: 'beta', alpha: 2, beta: 5 },
        { distribution: 'uniform', min: -1, max: 1 },
      ],
    },
    nonlinearity: [0, 4, 6, 4, 1], // (1 + y)⁴ − 1
    target: 0.5,
    sensor: (x) => Number(inPatch(x)),
    weight: 2e-5,
    lower: 0,
    upper: 20,
  },
  { energyTolerance: 0.15 },
);

const { status, control, state, degrees, refinements, active } = result;
console.log(`${status} after ${result.iterations} steps and ${refinements.length} refinements`);
console.log(`${result.mesh.vertexCount} vertices, degrees ${degrees.join(' and ')}`);
console.log(`the heater is at full power at ${active.upper.length} vertices`);
for (const x of [0.75, 1.25]) {
  const [mean, variance] = [state.mean, state.variance].map((f) => evaluate(f, [[x, 0.5]])[0]);
  console.log(`at x = ${x} the patch is at ${mean.toFixed(2)} ± ${Math.sqrt(variance).toFixed(2)}`);
}
writeFileSync('curing.svg', toSvg(control, { title: 'Power of the heater', edges: true }));
