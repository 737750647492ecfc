import { dot } from '@observablehq/plot';
import { expectation, importanceSample, layeredTransport, sample } from '@ranktrain/sampling';
import { blue, draw } from './draw.js';

// One measurement, y − x² = 0 ± 0.05, pins the posterior to a thin curve.
const prior = { distribution: 'normal', mean: 0, sd: 1 };
const target = {
  variables: [prior, prior],
  logDensity: ([x, y]) => -(((y - x * x) / 0.05) ** 2) / 2,
};
const { map, status, layers, evaluations } = layeredTransport(target);
console.log(status, `${layers.length} layers, ${evaluations} evaluations`);

const samples = importanceSample(map, target, 2 ** 12);
console.log(samples.effectiveSampleSize, samples.logEvidence, expectation(samples, 1));

const panels = [1, 2, layers.length].flatMap((count) => {
  const { points } = sample(layeredTransport(target, { maxIterations: count }).map, 600);
  const panel = `after layer ${count}`;
  return Array.from({ length: 600 }, (_, p) => ({ panel, x: points[2 * p], y: points[2 * p + 1] }));
});
draw('banana', {
  height: 240,
  fx: { label: null },
  marks: [dot(panels, { fx: 'panel', x: 'x', y: 'y', r: 1.2, fill: blue })],
});
