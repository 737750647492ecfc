import { completed } from '@ranktrain/core/internal';
import { expect, it } from 'vitest';
import { minimizing } from './quasi-newton.js';

const minimize = (...words) => completed(minimizing(...words));

const rosenbrock = ([x, y]) => ({
  value: (1 - x) ** 2 + 100 * (y - x * x) ** 2,
  gradient: Float64Array.of(-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)),
});
const limits = { maxEvaluations: 200, leastGain: 1e-14 };

it("L-BFGS follows Rosenbrock's valley, around points where there is no value", () => {
  const { x, evaluations } = minimize(
    (at) => (at[1] > 1.3 ? undefined : rosenbrock(at)),
    Float64Array.of(-1.2, 1),
    limits,
  );
  expect([...x]).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
  expect(evaluations).toBeLessThan(100);
  expect(minimize(() => undefined, Float64Array.of(0), limits)).toBeUndefined();
});
