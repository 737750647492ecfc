import { writeFileSync } from 'node:fs';
import {
  assessDesign,
  designToSvg,
  designToVtu,
  optimizeTopology,
} from '@ranktrain/optimize/topology';
import { boxMesh } from '@ranktrain/fem';

// Metres and meganewtons. A tank presses on the top, and the wind pushes it sideways.
const tank = { min: [-0.25, 4], max: [0.25, 4] };
const mast = {
  mesh: boxMesh([24, 32], { min: [-1.5, 0], max: [1.5, 4] }),
  supports: [{ on: 'bottom' }],
  variables: [{ distribution: 'normal', mean: 0, sd: 0.2 }],
  loads: [{ on: tank, traction: ([wind]) => [10 * wind, -10] }],
  lambda: 8000,
  mu: 12000,
  volumeFraction: 0.25,
  riskLevel: 0.9,
};

const calm = optimizeTopology({ ...mast, variables: [0] });
const windy = optimizeTopology(mast, { refinements: 1 });
for (const [name, result] of Object.entries({ calm, windy })) {
  const { meanCompliance, conditionalValueAtRisk } = assessDesign(mast, result.design);
  const [mean, tail] = [meanCompliance, conditionalValueAtRisk].map((c) => (1000 * c).toFixed(1));
  console.log(`${name}: ${result.status}; ${mean} kJ on average, ${tail} kJ in the worst tenth`);
  writeFileSync(
    `mast-${name}.svg`,
    designToSvg(result, { title: `For ${name} days`, edges: true }),
  );
}
writeFileSync('mast.vtu', designToVtu(windy));
