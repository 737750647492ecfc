import { view } from '@ranktrain/core/ndarray';
import { matrixExponential, multiply } from '@ranktrain/linalg';
import { scaled } from '@ranktrain/linalg/ndarray';
import { fromBands } from '@ranktrain/linalg/sparse';
import { assertTrain, gap, matrix } from '@ranktrain/testing';
import { describe, expect, test } from 'vitest';
import * as tt from '../index.js';

const cube = (d, n) => new Array(d).fill(n);
const column = (x) => view(tt.toDense(x), [-1, 1]);
const [X, Z] = [
  matrix([
    [0, 1],
    [1, 0],
  ]),
  matrix([
    [1, 0],
    [0, -1],
  ]),
];
const up = tt.rankOne(cube(6, view(matrix([[1, 0]]), [2])));
const exact = (A, x, t) => multiply(matrixExponential(scaled(tt.operatorToDense(A), t)), column(x));

/** Only distant spins are coupled, which TDVP cannot see from rank 1 without expansion. */
const H = tt.operatorFromTerms(cube(6, 2), [
  ...[
    [0, 5],
    [1, 4],
    [0, 3],
    [2, 5],
  ].map(([i, j]) => ({ factors: { [i]: X, [j]: X }, coefficient: 1 / (1 + i) })),
  ...[0, 1, 2, 3, 4, 5].map((i) => ({ factors: { [i]: Z }, coefficient: 0.3 * i })),
]);
const schroedinger = tt.scaleOperator(H, { re: 0, im: -1 });

/** Evolves, and holds the true error against the reported one. */
function evolved(A, x, options) {
  const result = tt.evolve(A, x, options);
  const truth = gap(column(result.state), exact(A, x, result.time - (options.from ?? 0)));
  expect(truth).toBeLessThan(result.error + 1e-11);
  return { ...result, truth };
}

describe.each([{ sites: 2 }, { sites: 1 }, { method: 'implicit' }])('with %o', (options) => {
  test.each([
    ['real time', schroedinger, 0, 1],
    ['imaginary time', tt.scaleOperator(H, -1), 0, 1],
    ['time running backward', schroedinger, 3, 2.5],
  ])('%s agrees with the dense exponential', (_, A, from, to) => {
    const { state, status } = evolved(A, up, { ...options, from, to, step: 0.25 });
    expect(status).toBe('converged');
    assertTrain(state);
  });

  test('a binding cap is reported', () => {
    const { status, state } = evolved(schroedinger, up, {
      ...options,
      to: 0.5,
      maxRank: 2,
      tolerance: 1e-4,
    });
    expect([status, Math.max(...state.ranks)]).toEqual(['max-rank', 2]);
  });

  test('one mode, a zero state and no time at all work', () => {
    const [A, x] = [
      tt.kroneckerSum([
        matrix([
          [0, -1],
          [1, 0],
        ]),
      ]),
      tt.rankOne([view(matrix([[1, 0]]), [2])]),
    ];
    expect(
      gap(tt.toDense(tt.evolve(A, x, { ...options, to: 2 }).state), [Math.cos(2), Math.sin(2)]),
    ).toBeLessThan(1e-6);
    expect(tt.norm(tt.evolve(H, tt.zeros(up.shape), { ...options, to: 1 }).state)).toBe(0);
    expect(evolved(H, up, { ...options, to: 0 })).toMatchObject({
      status: 'converged',
      iterations: 0,
    });
  });
});

test.each([
  [0, 'implicit'],
  [40, 'implicit'],
  [40, 'auto'],
])('stiff diffusion with drift %i takes few steps by the method %s', (drift, method) => {
  const T = fromBands(15, { [-1]: 256 + drift, 0: -512 - drift, 1: 256 });
  const { status, iterations } = evolved(tt.kroneckerSum([T, T]), tt.ones([15, 15]), {
    to: 0.2,
    tolerance: 1e-5,
    method,
  });
  expect([status, iterations < 40]).toEqual(['converged', true]);
});

test('rates a billion apart need no choice of method', () => {
  const A = tt.kroneckerSum(
    cube(
      4,
      matrix([
        [-1, 0],
        [0, -1e9],
      ]),
    ),
  );
  const { state, status, iterations } = tt.evolve(A, tt.ones(cube(4, 2)), {
    to: 1,
    tolerance: 1e-4,
  });
  expect([status, iterations < 60]).toEqual(['converged', true]);
  expect(tt.sum(state) * Math.exp(4)).toBeCloseTo(1, 4);
});

test('an oscillation that a fixed step cannot resolve is not called converged', () => {
  const A = tt.kroneckerSum([
    matrix([
      [0, -1e6],
      [1e6, 0],
    ]),
    matrix([
      [0, 0],
      [0, 0],
    ]),
  ]);
  const { status } = tt.evolve(A, tt.ones([2, 2]), {
    to: 1,
    step: 0.5,
    minStep: 0.5,
    method: 'implicit',
    tolerance: 1e-3,
  });
  expect(status).toBe('stalled');
});

test('one-site steps at a fixed rank conserve the energy', () => {
  const x = tt.normalize(tt.randomTrain(up.shape, 2, { dtype: 'complex128' }));
  const { state, iterations } = tt.evolve(schroedinger, x, {
    to: 1,
    step: 0.1,
    minStep: 0.1,
    sites: 1,
    maxRank: 2,
    tolerance: 1e-10,
  });
  const energy = (y) => tt.dot(y, tt.apply(H, y)).re;
  expect(iterations).toBe(10);
  expect(energy(state)).toBeCloseTo(energy(x), 9);
});

test('states are kept on the way, and norms may leave the range of doubles', () => {
  const { states } = tt.evolve(schroedinger, up, { to: 0.5, times: [0, 0.13, 0.5] });
  [0, 0.13, 0.5].forEach((t, j) =>
    expect(gap(column(states[j]), exact(schroedinger, up, t))).toBeLessThan(1e-6),
  );
  const { state, status } = tt.evolve(tt.kroneckerSum(cube(6, Z)), up, { to: 200, method: 'tdvp' });
  expect(status).toBe('converged');
  expect(tt.logNorm(state)).toBeCloseTo(1200, 6);
});

test('limits give the time reached, and bad input names its place', () => {
  const early = evolved(schroedinger, up, { to: 1, step: 0.01, maxIterations: 3 });
  expect(early.status).toBe('max-iterations');
  expect(early.time).toBeCloseTo(0.03, 12);
  expect(() => tt.evolve(H, up, {})).toThrow('to: expected a finite number');
  expect(() => tt.evolve(H, up, { to: 1, step: 0 })).toThrow('step: expected a positive number');
  expect(() => tt.evolve(H, up, { to: 1, times: [0.5, 0.2] })).toThrow('times[1]');
  expect(() => tt.evolve(H, tt.ones(cube(6, 3)), { to: 1 })).toThrow(
    'mode 0 has size 2 in A but 3 in x',
  );
});
