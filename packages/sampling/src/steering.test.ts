// The clock moves only when the user's functions are called, so no test depends on the machine.
import { boxMesh } from '@ranktrain/fem';
import { fromBands } from '@ranktrain/linalg/sparse';
import { randomTrain, scale } from '@ranktrain/tt';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { alsCross, evaluateExtended } from './als-cross/index.js';
import {
  importanceSample,
  layeredTransport,
  linearTransport,
  sample,
  squaredTransport,
} from './index.js';
import { exponential, invert } from './sampling-free/index.js';

let now = 0;
beforeEach(() => {
  now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
});
afterEach(() => vi.restoreAllMocks());

/** `f`, at a cost in milliseconds. */
const slow =
  (cost, f) =>
  (...given) => ((now += cost), f(...given));

const variables = new Array(4).fill([-4, 4]);
const logDensity = (x) => -((x[0] - x[1] * x[2]) ** 2 + x[3] ** 2);
const target = { variables, logDensity: slow(100, logDensity) };
const scalar = {
  bases: new Array(3).fill({ basis: 'legendre', degree: 6 }),
  size: 1,
  coefficient: (_, [a, b, c]) => 4 + a + b * c,
  assemble: ([c]) => ({ matrix: fromBands(1, { 0: c }), load: Float64Array.of(1) }),
};
const curve = {
  forward: slow(100, (y) => [Math.sin(3 * y[0] * y[1] + y[2]), y[3]]),
  variables,
  data: [0.3, 0.1],
  noise: 1,
};

test.each([
  ['linearTransport', (options) => linearTransport(target, options)],
  ['squaredTransport', (options) => squaredTransport(target, options)],
  ['layeredTransport', (options) => layeredTransport(target, options)],
  ['a bridge', (options) => layeredTransport(target, { ...options, bridge: [0.1, 1] })],
  [
    'importanceSample',
    (options) => {
      const { map } = linearTransport({ variables, logDensity: () => 0 }, { nodes: 2 });
      return importanceSample(map, target, 1024, { ...options, points: 'lattice' });
    },
  ],
  ['alsCross', (options) => alsCross({ ...scalar, assemble: slow(300, scalar.assemble) }, options)],
  [
    "alsCross's coefficient",
    (options) => alsCross({ ...scalar, coefficient: slow(100, scalar.coefficient) }, options),
  ],
  ['invert', (options) => invert(curve, options)],
])('%s shows life within its first iteration, and stops within a call or two', (_, solve) => {
  const times = [];
  const { status } = solve({ maxSeconds: 3, onProgress: () => times.push(now) });
  expect(status).toBe('max-time');
  expect(times[0]).toBeLessThanOrEqual(2100);
  expect(now).toBeLessThanOrEqual(3600);
});

test('an interruption in the set-up leaves a map of the base measure', () => {
  const box = [
    [0, 1],
    [2, 6],
  ];
  const { map, status } = squaredTransport({ variables: box, logDensity }, { maxSeconds: 0 });
  expect(status).toBe('max-time');
  for (const log of sample(map, 5).logDensities) expect(log).toBeCloseTo(-Math.log(4), 6);
});

test('an interrupted ALS-cross gives the solution at the median', () => {
  const { solution, status } = alsCross(scalar, { signal: AbortSignal.abort() });
  expect(status).toBe('aborted');
  expect(evaluateExtended(solution, [0.5, -1, 0.2])[0]).toBeCloseTo(1 / 4, 12);
});

test('a Galerkin solve within an inversion ends with it', () => {
  const modes = [slow(10, ([x]) => x)];
  const forward = {
    mesh: boxMesh([4]),
    coefficient: { mean: 2, modes },
    source: 1,
    sensors: [[0.5]],
  };
  const posterior = invert(
    { forward, data: [0.06], noise: 1e-4 },
    { meshTolerance: 1e-6, maxSeconds: 3 },
  );
  expect(posterior.status).toBe('max-time');
  expect(posterior.forward.mesh.cellCount).toBeLessThan(100);
});

test.each([
  {},
  { scheme: 'dormand-prince' },
  { scheme: 'rk4', steps: 1e4 },
  { scheme: 'implicit-euler', steps: 1e4 },
])('the exponential with %j reports, and stops between two roundings', (options) => {
  // Here each look at the clock takes time.
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 50));
  const onProgress = vi.fn();
  const V = scale(randomTrain([6, 6, 6], 3), 2);
  expect(exponential(V, { ...options, maxSeconds: 3, onProgress }).status).toBe('max-time');
  expect(onProgress.mock.calls[0][0]).toMatchObject({ iteration: 0, partial: true });
  expect(now).toBeLessThan(5000);
});
