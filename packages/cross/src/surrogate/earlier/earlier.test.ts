import { expect, it } from 'vitest';
import { buildSurrogate, summarize } from '../index.js';

const uniform = (min, max) => ({ distribution: 'uniform', min, max });
const smooth = ({ a, b, c }) => Math.exp(a * b) + Math.sin(2 * c);

/** A build, with the runs that it paid for. */
function paid(inputs, f, options) {
  const runs = [];
  const model = (x) => (runs.push({ inputs: x, outputs: f(x) }), f(x));
  return { ...buildSurrogate({ inputs, model }, options), runs };
}

const inputs = { a: uniform(0, 1), b: uniform(0, 1), c: uniform(0, 1) };
const first = paid(inputs, smooth, { method: 'regression', tolerance: 1e-6 });

it('a study by the train regression alone needs at most one more batch once all fitters compete', () => {
  const again = paid(inputs, smooth, { tolerance: 1e-6, earlier: first.runs });
  expect(again.status).toBe('converged');
  expect(again.runs.length).toBeLessThanOrEqual(16);
  expect(again.evaluations).toBe(first.evaluations + again.runs.length);
});

it('runs that differ in their last digits are the same runs', () => {
  const earlier = first.runs.map(({ inputs: x, outputs }) => ({
    inputs: { ...x, a: x.a * (1 + 2e-16) },
    outputs,
  }));
  expect(paid(inputs, smooth, { method: 'regression', tolerance: 1e-6, earlier }).runs).toEqual([]);
});

it('runs under other laws serve the fit, also where the new ones do not go', () => {
  const moved = { ...inputs, c: uniform(0.2, 1.1) };
  const found = paid(moved, smooth, {
    method: 'regression',
    tolerance: 1e-3,
    maxEvaluations: 32,
    earlier: first.runs,
  });
  const alone = paid(moved, smooth, { method: 'regression', tolerance: 1e-3, maxEvaluations: 32 });
  expect([found.runs.length, found.earlierEvaluations]).toEqual([32, first.runs.length]);
  expect(found.error).toBeLessThan(alone.error / 5);
  const [{ mean }] = summarize(found.surrogate, { maxSamples: 10 });
  expect(mean).toBeCloseTo(1.3179022 + (Math.cos(0.4) - Math.cos(2.2)) / 1.8, 4);
});

it('runs beyond a kink do not hold back laws that were narrowed to avoid it', () => {
  const kinked = ({ a, b }) => Math.abs(a - 0.6) * Math.exp(b);
  const { runs } = paid({ a: uniform(0, 1), b: uniform(0, 1) }, kinked, {
    method: 'regression',
    maxEvaluations: 80,
  });
  const found = paid({ a: uniform(0, 0.55), b: uniform(0, 1) }, kinked, {
    method: 'regression',
    earlier: runs,
  });
  expect([found.status, found.evaluations]).toEqual(['converged', 64]);
});
