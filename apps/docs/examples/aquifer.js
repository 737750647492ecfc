import { boxMesh } from '@ranktrain/fem';
import { expectation, importanceSample, layeredTransport } from '@ranktrain/sampling';
import { alsCross, evaluateExtended } from '@ranktrain/sampling/als-cross';

// −(a u′)′ = 1 with three wells, where log a is a sum of four cosines with uniform amplitudes.
const cosine = (k) => (x) => Math.cos(3 * k * x[0]) / k;
const law = { distribution: 'uniform', min: -1, max: 1 };
const { readings, variables, status, evaluations } = alsCross({
  mesh: boxMesh([32]),
  coefficient: { logMean: 0, modes: [1, 2, 3, 4].map(cosine), law },
  source: 1,
  sensors: [[0.25], [0.5], [0.75]],
});
console.log(status, `${evaluations} solves`);

// The wells read u to within 0.002.
const heads = [0.066, 0.11, 0.103];
const logDensity = (y) =>
  evaluateExtended(readings, y).reduce((sum, u, j) => sum - (u - heads[j]) ** 2 / 8e-6, 0);
const target = { variables, logDensity };
console.log(expectation(importanceSample(layeredTransport(target).map, target, 1024), 0));
