import { apply, dot, norm, ones, subtract } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import {
  createPatchSpace,
  nodalValues,
  valuesAt,
  profile,
  solveFlow,
  solvePoisson,
  toVtu,
} from './index.js';

const box = (x0, x1, y0, y1) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];

// A triangle cut into three patches that meet inside it, each turned or mirrored in its own way.
const [centre, a, b, c] = [
  [1, 1],
  [0, 0],
  [3, 0],
  [0, 3],
];
const triangle = [
  { corners: [a, [1.5, 0], centre, [0, 1.5]] },
  { corners: [centre, [1.5, 1.5], b, [1.5, 0]] },
  { corners: [[0, 1.5], centre, [1.5, 1.5], c] },
];

it('three patches that meet at a point reproduce a linear function', () => {
  const space = createPatchSpace(triangle, { bits: 2 });
  const linear = (x, y) => 1 + 2 * x - y;
  const { solution, status } = solvePoisson({ space, f: 0, boundary: linear });
  expect(status).toBe('converged');
  expect(norm(subtract(solution, nodalValues(space, linear)))).toBeLessThan(1e-6);
  expect(space.derivatives.map((D) => dot(ones(space.shape), apply(D, solution)))).toEqual([
    expect.closeTo(9, 6),
    expect.closeTo(-4.5, 6),
  ]);
  expect(valuesAt(space, solution, [[0.3, 2.1]])[0]).toBeCloseTo(-0.5, 6);
});

it('sparse factors and AMEn solve the same Poisson problem, and a cap on ranks is kept', () => {
  const space = createPatchSpace(triangle, { bits: 3 });
  const problem = { space, f: (x, y) => Math.sin(x * y), boundary: (x, y) => x * x - y };
  const [sparse, train] = [{}, { solver: 'train' }].map((options) =>
    solvePoisson(problem, options),
  );
  expect([sparse.solver, sparse.status, train.status]).toEqual([
    'sparse',
    'converged',
    'converged',
  ]);
  expect(norm(subtract(sparse.solution, train.solution)) / norm(train.solution)).toBeLessThan(1e-6);
  expect(solvePoisson(problem, { solver: 'sparse', maxRank: 2 }).status).toBe('max-rank');
  expect(solvePoisson(problem, { maxSeconds: 0 }).status).toBe('max-time');
});

it.each([3, 2])('a VTU file of %i bits has each node once, with its own values', (bits) => {
  const space = createPatchSpace(triangle, { bits: 3 });
  const [u, v] = [(x, y) => x * y, (x, y) => x - y].map((f) => nodalValues(space, f));
  const text = toVtu(space, { 'a<b': u, flow: [v, u], none: undefined }, { bits });
  const read = (name) =>
    text
      .split(`Name="${name}"`)[1]
      .match(/>\n([^<]*)\n</)[1]
      .split('\n')
      .map((row) => row.split(' ').map(Number));
  const [points, n] = [read('Points'), 2 ** bits];
  expect(points.length).toBe(3 * n * n - 3 * n + 1);
  expect(read('a&#60;b').flat()).toEqual(points.map(([x, y]) => expect.closeTo(x * y, 7)));
  expect(read('flow').flat()).toEqual(
    points.flatMap(([x, y]) => [x - y, x * y, 0].map((value) => expect.closeTo(value, 7))),
  );
  const corners = read('connectivity')
    .flat()
    .map((node) => points[node]);
  const area = corners.reduce((sum, [x, y], at) => {
    const [nextX, nextY] = corners[at % 4 === 3 ? at - 3 : at + 1];
    return sum + (x * nextY - nextX * y) / 2;
  }, 0);
  expect(area).toBeCloseTo(4.5, 10);
  expect(() => toVtu(space, { u: ones([2, 2]) })).toThrow('fields.u');
});

it('the error on a curved patch is of second order', () => {
  const patch = {
    corners: box(0, 1, 0, 1),
    north: { curve: (t) => [t, 1 + 0.2 * Math.sin(Math.PI * t)] },
  };
  const exact = (x, y) => Math.sin(2 * x) * Math.exp(y);
  const [coarse, fine] = [2, 4].map((bits) => {
    const space = createPatchSpace([patch], { bits });
    const error = subtract(
      solvePoisson({ space, f: (x, y) => 3 * exact(x, y), boundary: exact }).solution,
      nodalValues(space, exact),
    );
    return Math.sqrt(dot(error, apply(space.mass, error)));
  });
  expect(Math.log(coarse / fine) / Math.log(5)).toBeGreaterThan(1.8);
});

it('a patch listed from any corner, either way round, is turned to fit and changes nothing', () => {
  const square = box(1, 2, 0, 1);
  const quarter = [...square.slice(1), square[0]];
  const results = [[square], [quarter], [quarter.toReversed()], [quarter, 'fused']].map(
    ([corners, order]) => {
      const space = createPatchSpace([{ corners: box(0, 1, 0, 1) }, { corners }], {
        bits: 3,
        order,
      });
      const { solution } = solvePoisson({ space, f: (x, y) => x * y * y, boundary: (x) => x });
      return [space.order, space.turned[1], valuesAt(space, solution, [[1.3, 0.2]])[0]];
    },
  );
  const value = expect.closeTo(results[0][2], 7);
  expect(results).toEqual([
    ['grouped', false, value],
    ['grouped', true, value],
    ['grouped', true, value],
    ['fused', false, value],
  ]);
});

it('a field of the fused layout keeps its values once its patches are turned', () => {
  const square = box(1, 2, 0, 1);
  const patches = [{ corners: box(0, 1, 0, 1) }, { corners: [...square.slice(1), square[0]] }];
  const saved = nodalValues(
    createPatchSpace(patches, { bits: 3, order: 'fused' }),
    (x, y) => x + 3 * x * y,
  );
  const values = valuesAt(createPatchSpace(patches, { bits: 3 }), saved, [
    [0.4, 0.9],
    [1.3, 0.2],
  ]);
  expect(values).toEqual([1.48, 2.08].map((value) => expect.closeTo(value, 9)));
});

it('the flow over a step does not depend on how its rectangles are listed', () => {
  const [first, upper, lower] = [box(-1, 0, 1, 2), box(0, 2, 1, 2), box(0, 2, 0, 1)];
  const from = (corners, k) => [...corners.slice(k), ...corners.slice(0, k)];
  const inlet = { inlet: { speed: 1 } };
  const stepOf = (second, third) =>
    createPatchSpace([{ corners: first, west: inlet }, second, third], { bits: 2 });
  const open = { outlet: true };
  const drawn = (side) =>
    stepOf({ corners: from(upper, 1), south: open }, { corners: from(lower, 3), north: side });
  const [aligned, turned] = [
    stepOf({ corners: upper, east: open }, { corners: lower, east: open }),
    drawn(open),
  ].map((space) => {
    const flow = solveFlow({ space, viscosity: 0.1, to: 0.1 }, { solver: 'sparse', step: 0.02 });
    expect(space.order).toBe('grouped');
    return [flow.inletPressure, ...flow.velocity.map((u) => valuesAt(space, u, [[0.7, 0.8]])[0])];
  });
  expect(turned).toEqual(aligned.map((value) => expect.closeTo(value, 5)));
  expect(() => solveFlow({ space: drawn({ velocity: [NaN, 0] }), viscosity: 1, to: 1 })).toThrow(
    'patches[2].north.velocity',
  );
});

it("the paper's layout, with the patch last, gives the same field and the same flow", () => {
  const patches = [
    { corners: box(0, 1, 0, 1), west: { inlet: { speed: 1 } } },
    { corners: box(1, 2, 0, 1), north: { centre: [1.5, -2] }, east: { outlet: true } },
  ];
  const [usual, last] = [undefined, 'patch-last'].map((order) => {
    const space = createPatchSpace(patches, { bits: 2, order });
    const { solution } = solvePoisson({ space, f: (x, y) => x * y * y, boundary: (x) => x });
    const { velocity } = solveFlow({ space, viscosity: 0.1, to: 0.02 }, { step: 0.01 });
    const values = [solution, ...velocity].flatMap((u) => valuesAt(space, u, [[1.3, 0.2]]));
    return values;
  });
  expect(last).toEqual(usual.map((value) => expect.closeTo(value, 6)));
  expect(createPatchSpace([patches[0]], { bits: 2, order: 'patch-last' }).shape).toEqual([
    2, 2, 2, 2, 1,
  ]);
  expect(() => createPatchSpace(triangle, { order: 'patch-last' })).toThrow(/'fused', as patches/);
});

describe('flow', () => {
  const shear = (x, y) => [y, 0];
  const couette = [
    {
      corners: box(0, 1, 0, 1),
      north: { velocity: shear, concentration: 1 },
      south: { concentration: 0 },
      west: { velocity: shear },
      east: { outlet: true },
    },
  ];
  const space = createPatchSpace(couette, { bits: 2 });

  it('keeps its step when it goes on from a long run', () => {
    const options = { solver: 'sparse', step: 2e-3 };
    const start = solveFlow({ space, viscosity: 1, to: 2.99 }, options);
    expect(start.time).toBe(2.99);
    expect(solveFlow({ space, viscosity: 1, to: 3 }, { ...options, start }).iterations).toBe(5);
  });

  it("settles on Couette's, with a linear concentration, going on from an earlier run", () => {
    const problem = { space, viscosity: 1, diffusivity: 1 };
    const start = solveFlow({ ...problem, to: 0.65 }, { solver: 'sparse' });
    const flow = solveFlow({ ...problem, to: 0.7 }, { start });
    expect(flow).toMatchObject({
      status: 'converged',
      time: expect.closeTo(0.7, 12),
      kineticEnergy: expect.closeTo(1 / 6, 2),
    });
    for (const field of [flow.velocity[0], flow.concentration])
      expect(profile(space, field, [0.8, 0], [0.8, 1], 3)).toEqual(
        [0, 0.5, 1].map((y) => expect.closeTo(y, 2)),
      );
    expect(flow.mixing).toBeCloseTo(1 - 2 * Math.sqrt(11 / 108), 2);
  });

  it('in a closed cavity has a mean pressure of zero', () => {
    const cavity = createPatchSpace([{ corners: box(0, 1, 0, 1), north: { velocity: [1, 0] } }], {
      bits: 2,
    });
    const { pressure, status } = solveFlow({ space: cavity, viscosity: 1, to: 0.03 });
    expect([status, norm(pressure) > 1]).toEqual(['converged', true]);
    expect(dot(ones(cavity.shape), apply(cavity.mass, pressure))).toBeCloseTo(0, 3);
    const plain = solveFlow({ space: cavity, viscosity: 1, to: 0.03 }, { solver: 'sparse' });
    expect(norm(subtract(plain.pressure, pressure))).toBeLessThan(1e-3 * norm(pressure));
  });

  it.each(['train', 'binary'])('is the same by %s as without compression', (solver) => {
    const problem = { space, viscosity: 1, diffusivity: 0.5, to: 0.04 };
    const [train, plain] = [solver, 'sparse'].map((name) =>
      solveFlow(problem, { solver: name, tolerance: 1e-9 }),
    );
    expect(train.pressure.shape).toEqual(space.shape);
    for (const name of ['pressure', 'concentration'])
      expect(norm(subtract(train[name], plain[name]))).toBeLessThan(1e-6 * norm(plain[name]));
  });

  it.each(['train', 'sparse'])('by %s stops within its set-up, or within a step', (solver) => {
    const problem = { space, viscosity: 1, to: 0.04 };
    expect(solveFlow(problem, { solver, maxSeconds: 0 })).toMatchObject({
      status: 'max-time',
      time: 0,
    });
    // The signal fires a few looks into the third step.
    let looks = -Infinity;
    const signal = {
      get aborted() {
        return ++looks > 3;
      },
    };
    const onProgress = ({ iteration, partial }) => iteration === 2 && !partial && (looks = 0);
    const cut = solveFlow(problem, { solver, signal, onProgress });
    const whole = solveFlow(problem, { solver, maxIterations: 2 });
    expect([cut.status, cut.time]).toEqual(['aborted', whole.time]);
    expect(cut.kineticEnergy).toBeCloseTo(whole.kineticEnergy, 5);
  });

  it('refuses an unstable step', () => {
    expect(() => solveFlow({ space, viscosity: 1, to: 1 }, { step: 1 / 9 / 11 })).toThrow(
      /^step: expected less than 0.00926/,
    );
  });
});

it.each([
  [
    [
      {
        corners: [
          [0, 0],
          [1, 0],
          [0, 1],
          [1, 1],
        ],
      },
    ],
    /patches\[0\] is folded/,
  ],
  [
    [{ corners: box(0, 1, 0, 1) }, { corners: box(1, 2, 0, 1.5) }],
    /patches\[0\].east and patches\[1\].west do not meet/,
  ],
  [[{ corners: box(0, 1, 0, 1) }, { corners: box(1.1, 2, 0, 1) }], /patches\[1\] do not meet/],
  [
    [{ corners: box(0, 1, 0, 1), south: { curve: (t) => [t, t] } }],
    /south does not meet its corners/,
  ],
])('a bad domain is named (%#)', (patches, message) => {
  expect(() => createPatchSpace(patches)).toThrow(message);
});
