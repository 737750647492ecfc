import { afterEach, expect, it, vi } from 'vitest';
import { boxMesh } from '@ranktrain/fem';
import { adaptDegrees, solveAdaptively } from './adaptive/index.js';
import { solveDiffusion } from './balanced-minres/index.js';
import { karhunenLoeve } from './index.js';
import { solveDarcy } from './saddle-point/index.js';
import { solveDiffusionTrain } from './tensor-train/index.js';

afterEach(() => vi.restoreAllMocks());

/** Runs `solve` with a clock that counts calls of its function, at a millisecond each. */
function clocked(solve, maxSeconds) {
  let calls = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => calls);
  const reports = [];
  const result = solve((value) => (calls++, value), {
    maxSeconds,
    onProgress: () => reports.push(calls),
  });
  return { result, calls, reports };
}

const mesh = boxMesh([96, 96]);
const diffusion = (count, on = mesh) => ({
  mesh: on,
  coefficient: { mean: 1, modes: [([x]) => count(x / 3)] },
  source: 1,
});

it.each([
  ['solveDiffusion', (count, options) => solveDiffusion(diffusion(count), options)],
  ['adaptDegrees', (count, options) => adaptDegrees(diffusion(count), options)],
  ['solveAdaptively', (count, options) => solveAdaptively(diffusion(count), options)],
  ['solveDiffusionTrain', (count, options) => solveDiffusionTrain(diffusion(count), options)],
  [
    'solveDarcy',
    (count, options) =>
      solveDarcy({ mesh, resistivity: diffusion(count).coefficient, source: 1 }, options),
  ],
])('%s reports progress during assembly, and stops there at its time', (_, solve) => {
  const { result, calls, reports } = clocked(solve, 6);
  expect(result).toMatchObject({ status: 'max-time', iterations: 0 });
  expect(result.warnings.join()).toMatch(/during assembly/);
  expect(reports[0]).toBeLessThan(5000);
  expect(calls).toBeLessThan(11_000);
});

it('solveAdaptively gives its last whole level when a later one is interrupted', () => {
  const refine = (count, options) =>
    solveAdaptively(diffusion(count, boxMesh([8, 8])), { ...options, energyTolerance: 1e-4 });
  const { result, calls } = clocked(refine, 20);
  const { error, cells } = result.history.at(-1);
  expect(result).toMatchObject({ status: 'max-time', error, mesh: { cellCount: cells } });
  expect(error).toBeLessThan(result.history[0].error);
  expect(calls).toBeLessThan(25_000);
});

it('karhunenLoeve gives its last whole expansion', () => {
  const expand = (count, options) =>
    karhunenLoeve(boxMesh([16]), ([x], [y]) => count(Math.exp(-Math.abs(x - y))), {
      ...options,
      terms: 2,
      tolerance: 1e-12,
    });
  const { result, calls } = clocked(expand, 100);
  expect(result.status).toBe('max-time');
  // The first eigenvalue is 2/(1 + ω²), where ω tan(ω/2) = 1.
  expect(result.eigenvalues[0]).toBeCloseTo(2 / (1 + 1.306542 ** 2), 2);
  expect(calls).toBeLessThan(200_000);
});
