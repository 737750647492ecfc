import * as fem from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import { adaptDegrees } from '../adaptive/index.js';
import { solveDiffusion } from '../balanced-minres/index.js';
import type { EllipticProblem } from '../index.js';
import { solveDarcy } from '../saddle-point/index.js';
import { solveDiffusionTrain } from '../tensor-train/index.js';

const mesh = fem.boxMesh([3, 3]);
const solving =
  (change: object, options = {}) =>
  () =>
    solveDiffusion({ mesh, coefficient: 1, source: 1, ...change }, { degree: 1, ...options });

describe('the elliptic problem', () => {
  it.each(['tetrahedron', 'hexahedron'] as const)(
    'assembles tensors on a %s as a form does',
    (cellType) => {
      const V = fem.scalarSpace(fem.boxMesh([2, 1, 1], { cellType, max: [1, 2, 3] }));
      const K = ([x, y]: fem.Point) => [
        [2 + x, y, 0.1],
        [y, 5, -x],
        [0.1, -x, 3],
      ];
      const form = fem.assembleMatrix(V, (u, v, { x }) =>
        fem.inner(
          K(x).map((row) => fem.inner(row, u.grad)),
          v.grad,
        ),
      );
      fem
        .stiffnessMatrices(V, [K])[0]
        .values.forEach((value, p) => expect(value).toBeCloseTo(form.values[p], 12));
    },
  );

  it('has the moments of a lognormal source under a reaction, with no fixed side', () => {
    const { mean, variance } = solveDiffusion(
      {
        mesh,
        coefficient: [1, 2],
        reaction: 2,
        source: { logMean: 0, modes: [0.3] },
        dirichlet: {},
      },
      { degree: 6, tolerance: 1e-12 },
    );
    expect(mean.values[5]).toBeCloseTo(Math.exp(0.045) / 2, 10);
    expect(variance.values[5]).toBeCloseTo((Math.exp(0.09) * Math.expm1(0.09)) / 4, 9);
  });

  it('lets the later of two random Dirichlet sides have their corner', () => {
    const { variance } = solving({
      dirichlet: { left: { mean: 0, modes: [3] }, top: { mean: 0, modes: [6] } },
    })();
    expect(
      [
        ...fem.evaluate(variance, [
          [0, 0],
          [0, 1],
        ]),
      ].map(Math.round),
    ).toEqual([3, 12]);
  });

  it('takes a random load with matrices', () => {
    const problem = {
      matrices: [2, 0].map((a) => sparse.fromBands(1, { 0: a })),
      load: [4],
      loadModes: [[6]],
    };
    const { mean, variance } = adaptDegrees(problem);
    expect([mean[0], variance[0]]).toEqual([expect.closeTo(2, 12), expect.closeTo(3, 12)]);
  });

  it("counts a quadratic load in a train's estimate, as the full format does", () => {
    const transfer = { mean: 1, modes: [0.5] };
    const problem: EllipticProblem = {
      mesh,
      coefficient: 1,
      dirichlet: { left: 0 },
      robin: { right: { transfer, ambient: { ...transfer, variables: [0] } } },
    };
    const [train, full] = [solveDiffusionTrain, solveDiffusion].map(
      (solve) => solve(problem, { degree: 1, tolerance: 1e-10 }).estimates,
    );
    expect((train as { variables: Float64Array }).variables[0]).toBeCloseTo(
      (full as { chaos: number }).chaos,
      9,
    );
  });

  it('has the exact range of tensors with common axes, and warns only when that reaches zero', () => {
    const along = (a: number) =>
      solving({
        coefficient: {
          mean: [1, 2],
          modes: [
            [a, 0],
            [0, 1.2],
          ],
        },
      })();
    expect(along(0.7)).toMatchObject({
      warnings: [],
      range: {
        least: expect.closeTo(0.3, 12),
        interval: [expect.closeTo(0.3, 12), expect.closeTo(1.7, 12)],
      },
    });
    expect(along(1.1).warnings).toEqual([expect.stringContaining('may fall to -0.100')]);
  });

  it('finds a reaction that makes the operator indefinite', () => {
    expect(solving({ reaction: { mean: 0, modes: [500] } })()).toMatchObject({
      status: 'indefinite',
      warnings: [expect.stringContaining('the reaction may fall to -500'), expect.any(String)],
    });
  });

  it.each([
    [
      {
        coefficient: [
          [1, 2],
          [2, 1],
        ],
      },
      /^coefficient at \(.*positive definite tensor/,
    ],
    [
      { coefficient: { mean: ([x]: fem.Point) => [1, 0.5 - x], modes: [] } },
      /^the mean of coefficient at \(0\.[5-9].*positive definite/,
    ],
    [
      {
        coefficient: {
          logMean: 0,
          modes: [],
          anisotropy: [
            [1, 0],
            [0.5, 1],
          ],
        },
      },
      /^coefficient.anisotropy at .*symmetric/,
    ],
    [{ coefficient: [1, 2, 3] }, '2 diagonal entries or 2 rows of 2'],
    [{ coefficient: { mean: 1 } }, 'coefficient.modes: expected a list'],
    [{ reaction: -1 }, /^reaction at .*a mean of at least 0/],
    [{ robin: { lid: { transfer: 1 } } }, /^robin: the mesh has no boundary "lid".*left.*top/],
    [{ robin: { top: { transfer: -1 } } }, /^robin\["top"\].transfer at /],
    [{ robin: { top: { transfer: 1, ambiant: 1 } } }, 'did you mean "ambient"'],
    [{ robin: { top: { transfer: 0 } } }, 'not unique'],
    [
      { robin: { top: { transfer: 1 } }, dirichlet: 0 },
      'robin: expected a boundary on which dirichlet gives no value',
    ],
    [{ dirichlet: {}, inflow: { left: 1, right: -1 } }, 'not unique'],
    [{ dirichlet: { logMean: 0, modes: [1] } }, 'dirichlet: expected an affine field'],
    [
      { source: { mean: 0, modes: [1], variables: [3] } },
      'source.variables: expected variables of earlier fields',
    ],
    [
      { source: { logMean: 0, modes: [1], law: { distribution: 'uniform', min: 0, max: 1 } } },
      'source.law: expected standard normal',
    ],
  ])('refuses %j by name', (change, message) => expect(solving(change)).toThrow(message));

  it('refuses polynomials or solvers that cannot hold the data', () => {
    expect(solving({ dirichlet: { mean: 0, modes: [1] } }, { degree: 0 })).toThrow(
      'degree: expected at least degree 1 in variable 0',
    );
    expect(() =>
      solveDiffusionTrain({ mesh, coefficient: 1, source: { logMean: 0, modes: [1] } }),
    ).toThrow('source: expected an affine field');
  });
});

describe('Darcy flow with an inflow', () => {
  const flow = { mesh, permeability: [4, 1], pressure: { right: 0 }, inflow: { left: 2 } };

  it('has the pressure of a certain tensor', () => {
    const { pressure } = solveDarcy(flow);
    expect(fem.integrate(mesh, (at) => at.field(pressure.mean).value)).toBeCloseTo(0.25, 7);
  });

  it.each([
    [{ pressure: {} }, 'not unique'],
    [{ pressure: undefined }, 'inflow: expected an outer boundary on which no pressure is given'],
    [{ inflow: { inlet: 1 } }, /no boundary "inlet".*left/],
    [{ permeability: [1, 0] }, /^permeability at .*positive definite/],
  ])('refuses %j by name', (change, message) =>
    expect(() => solveDarcy({ ...flow, ...change })).toThrow(message),
  );
});
