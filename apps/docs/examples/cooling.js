import { readFileSync, writeFileSync } from 'node:fs';
import { solveBoundaryControl } from '@ranktrain/optimize/boundary-control';
import { affineField, brownianBridge, exponentialExpansion } from '@ranktrain/sg-fem';
import { evaluate, nameParts } from '@ranktrain/fem';
import { fromGmsh, toSvg } from '@ranktrain/fem/io';

const plate = fromGmsh(readFileSync(new URL('plate.msh', import.meta.url)));
const mesh = nameParts(plate, {
  boundaries: { rim: ([x, y]) => Math.hypot(x - 0.7, y - 0.5) > 0.3 },
});
const material = exponentialExpansion(
  { min: [0, 0], max: [2, 1], length: 2, sd: 0.2 },
  { terms: 3 },
);
const chip = ([x, y]) => Math.exp(-((x - 1.5) ** 2 + (y - 0.65) ** 2) / 0.02);

// Temperatures are in degrees above the one that is wanted.
const { control, state, active, cost, status } = solveBoundaryControl(
  {
    mesh,
    coefficient: affineField(1, material),
    source: { mean: (x) => 1500 * chip(x), modes: [(x) => 500 * chip(x)] },
    noise: affineField(0, brownianBridge(mesh, { terms: 3, sd: 1 })),
    independent: true,
    target: 0,
    weight: 0.01,
    lower: { hole: 15, rim: -8 },
    upper: { hole: 15 },
  },
  { degree: 2 },
);
console.log(`${status}, at a cost of ${cost.toFixed(2)}`);
console.log(`${active.lower.length + active.upper.length} vertices are at a bound`);
console.log(`above the pipe the rim is set to ${evaluate(control, [[0.7, 1]])[0].toFixed(1)}`);

const [mean, variance] = [state.mean, state.variance].map((f) => evaluate(f, [[1.5, 0.65]])[0]);
console.log(`the chip is at ${mean.toFixed(1)} ± ${Math.sqrt(variance).toFixed(1)}`);
writeFileSync(
  'cooling.svg',
  toSvg(state.mean, { title: 'Mean temperature under the best control' }),
);
