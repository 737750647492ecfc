import { writeFileSync } from 'node:fs';
import { solveAdaptively } from '@ranktrain/sg-fem/adaptive';
import { boxMesh } from '@ranktrain/fem';
import { toSvg } from '@ranktrain/fem/io';

// One quarter of the square is very uncertain, and the rest hardly at all.
const problem = {
  mesh: boxMesh([4, 4]),
  coefficient: { mean: 1, modes: [([x, y]) => (x < 0.5 && y < 0.5 ? 0.8 : 0), 0.05] },
  source: 1,
  element: 'P2',
};
const { status, error, mesh, chaos, variance } = solveAdaptively(problem, {
  energyTolerance: 0.01,
});
console.log(status, error, mesh.cellCount, chaos.indices.size);
writeFileSync('adapt.svg', toSvg(variance, { title: 'Variance', edges: true }));
