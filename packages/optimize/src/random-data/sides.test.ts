import { boxMesh, evaluate } from '@ranktrain/fem';
import { describe, expect, it } from 'vitest';
import {
  optimalControlObjective,
  solveOptimalControl,
  solveSemilinear,
} from '../adaptive-control/index.js';
import {
  boundaryControlObjective,
  solutionDistance,
  solveBoundaryControl,
} from '../boundary-control/index.js';
import { checkGradient } from '../index.js';

const mesh = boxMesh([4, 4]);
const base = {
  mesh,
  coefficient: { mean: 1, modes: [0.2] },
  target: ([x, y]) => x + y * y,
  weight: 0.1,
};
const control = Float64Array.from({ length: mesh.vertexCount }, (_, v) => Math.cos(v));

describe('Dirichlet control on part of the boundary', () => {
  const problem = {
    ...base,
    dirichlet: { bottom: { mean: 2, modes: [0.3] } },
    inflow: { top: ([x]) => x },
    robin: { right: { transfer: { mean: 2, modes: [1] }, ambient: 3 } },
  };

  it('has the gradient of its cost', () => {
    expect(checkGradient(boundaryControlObjective(problem), control).error).toBeLessThan(1e-6);
  });

  it('acts on what no condition covers, and leaves a Dirichlet side its data', () => {
    const { status, control: u, state, active } = solveBoundaryControl({ ...problem, upper: 0.3 });
    expect(status).toBe('converged');
    expect([
      ...evaluate(u, [
        [0, 0],
        [0.5, 0],
        [0.5, 1],
        [1, 0.5],
      ]),
    ]).toEqual([0, 0, 0, 0]);
    expect(evaluate(state.mean, [[0, 0]])[0]).toBeCloseTo(2, 12);
    expect(evaluate(state.variance, [[0.5, 0]])[0]).toBeCloseTo(0.03, 12);
    expect([...active.lower, ...active.upper].filter((v) => v < 5 || v % 5 !== 0)).toEqual([]);
  });

  it('has the state of a rod under a random transfer', () => {
    const rod = {
      mesh: boxMesh([2]),
      coefficient: 1,
      target: 0,
      weight: 1,
      lower: 1,
      upper: 1,
      robin: problem.robin,
    };
    const { state } = solveBoundaryControl(rod, { degree: 8 });
    // y(1) = (1 + 3h)/(1 + h) = 3 − 2/(1 + h), for h uniform from 1 to 3.
    expect(state.mean.values[2]).toBeCloseTo(3 - Math.LN2, 8);
  });

  it('is compared on the controlled part alone', () => {
    const [a, b] = [1, 3].map((u) =>
      solveBoundaryControl({ ...base, controlled: 'left', lower: u, upper: u }, { degree: 0 }),
    );
    expect(solutionDistance(a, b).control).toBeCloseTo(2, 12);
  });

  it.each([
    [
      { controlled: 'inlet' },
      /controlled: the mesh has no boundary "inlet"; known: left, right, bottom, top/,
    ],
    [{ controlled: ['left', 'top'] }, /inflow\["top"\]: it overlaps controlled\["top"\]/],
    [
      { inflow: { top: 0, left: 0 } },
      /controlled: expected a part of the boundary that has no other condition/,
    ],
    [{ upper: { top: 1 } }, /upper: expected a boundary on which the control acts/],
    [
      { robin: { right: { transfer: { mean: 1, modes: [2] } } } },
      /robin\["right"\].transfer: expected at least 0/,
    ],
    [
      { robin: { right: { transfer: base.coefficient, ambient: base.coefficient } } },
      /product is affine/,
    ],
  ])('refuses %j', (change, message) =>
    expect(() => solveBoundaryControl({ ...problem, ...change })).toThrow(message),
  );
});

describe('adaptive control with natural sides', () => {
  const problem = {
    ...base,
    nonlinearity: [0, 0, 0, 1],
    inflow: { top: { mean: 1, modes: [0.5] } },
    robin: { right: { transfer: 2, ambient: 1 } },
  };

  it.each([{}, { controlled: ['top', 'left'], actuator: ([x, y]) => 1 + x * y }])(
    'has the gradient of its cost with %j',
    (change) => {
      const objective = optimalControlObjective(
        { ...problem, ...change },
        { degree: 1, tolerance: 1e-11 },
      );
      expect(checkGradient(objective, control, { directions: 1 }).agrees).toBe(true);
    },
  );

  it('sees no error in a linear state, which meets its boundary conditions exactly', () => {
    const linear = {
      mesh,
      coefficient: 2,
      inflow: { top: 0, bottom: 0, left: -2 },
      robin: { right: { transfer: 4, ambient: 1.5 } },
    };
    const { mean, estimates } = solveSemilinear(linear, { adapt: false, tolerance: 1e-12 });
    expect(evaluate(mean, [[0.3, 0.7]])[0]).toBeCloseTo(0.3, 10);
    expect(estimates.mesh).toBeLessThan(1e-9);
  });

  it.each([
    [{ robin: {}, inflow: { top: 0, bottom: 0, left: 0, right: 1 } }, /not unique/],
    [{ robin: { right: { transfer: -1 } } }, /robin\["right"\].transfer at \(1, .*at least 0/],
    [{ robin: { right: { transfer: base.coefficient } } }, /a certain coefficient/],
    [{ inflow: { inlet: 1 } }, /inflow: the mesh has no boundary "inlet"/],
  ])('refuses %j', (change, message) =>
    expect(() => solveOptimalControl({ ...problem, ...change })).toThrow(message),
  );
});
