import { solveOptimalControl } from '@ranktrain/optimize/adaptive-control';
import { benchmarkFigures } from '../../../validation/src/methods/adaptive-optimal-control/benchmark.js';
import {
  amplitudes,
  modelProblem,
  type Noise,
} from '../../../validation/src/methods/adaptive-optimal-control/model.js';
import type { Finding } from '../finding.js';
import { isolated } from '../measure.js';

/** The L-shaped benchmark from six triangles and degree 0, with no option set. */
export function solveBenchmark(noise: Noise): { accurate: boolean; text: string } {
  const result = solveOptimalControl(modelProblem(amplitudes[noise], 0));
  const figures = benchmarkFigures(noise, result);
  const values = figures
    .slice(0, 4)
    .map(({ quantity, computed }) => `${quantity} ${computed.toPrecision(5)}`);
  const steps = result.history.map(
    ({ criticality, vertices, degrees, rank }) =>
      `χ ${criticality.toPrecision(2)} on ${vertices} vertices, degrees ${degrees.join()}, rank ${rank}`,
  );
  return {
    accurate: result.status === 'converged' && figures.every(({ pass }) => pass),
    text: [
      `${result.status} on ${result.mesh.vertexCount} vertices after ${result.refinements.length} refinements: ${values.join(', ')}`,
      ...steps,
    ].join('\n      '),
  };
}

/** A time counts only if the result meets every tolerance of the validation. */
export function* adaptiveFindings(): Iterable<Finding> {
  for (const noise of ['zero', 'equal', 'increasing'] as const) {
    const { value, seconds, megabytes } = isolated(import.meta.url, solveBenchmark, noise);
    const name = `Adaptive control, ${noise} σ`;
    yield {
      name,
      value: value.accurate ? seconds : Infinity,
      unit: 's',
      detail: value.text,
    };
    yield { name: `${name}: peak memory`, value: megabytes, unit: 'MB' };
  }
}
