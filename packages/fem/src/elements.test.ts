import { solveDense } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import * as fem from './index.js';

const solve = (A: sparse.RealSparseMatrix, data: Float64Array) =>
  solveDense(sparse.toDense(A), { shape: [data.length], data }).data;

/** A box whose inner vertices are moved, so that no cell is a parallelogram. */
function bentBox(cellType: fem.CellType, d: number, n: number) {
  const { points, cells } = fem.boxMesh(new Array(d).fill(n), { cellType });
  const bump = (at: number) =>
    points
      .subarray(at - (at % d), at - (at % d) + d)
      .reduce((p, t) => p * Math.sin(Math.PI * t), 0.04);
  return fem.createMesh({
    points: points.map((t, at) => t + bump(at) / (1 + (at % d))),
    cells,
    cellType,
  });
}

const cases: [fem.CellType, number, fem.LagrangeElement, number][] = [
  ['interval', 1, 'P1', 8],
  ['interval', 1, 'P2', 8],
  ['triangle', 2, 'P1', 6],
  ['triangle', 2, 'P2', 4],
  ['quadrilateral', 2, 'Q1', 6],
  ['quadrilateral', 2, 'Q2', 4],
  ['tetrahedron', 3, 'P1', 4],
  ['tetrahedron', 3, 'P2', 2],
  ['hexahedron', 3, 'Q1', 3],
  ['hexahedron', 3, 'Q2', 2],
];

describe('Lagrange elements', () => {
  it.each(cases)('%s (%i-D) %s converges at its order', (cellType, d, element, n) => {
    // −∇·(a∇u) + u = f with u = exp(s), a = 1 + x₀, and the flux given on the boundary.
    const k = [0.9, -0.7, 0.5].slice(0, d);
    const exact = (x: fem.Point) => Math.exp(fem.inner(k, x));
    const a = (x: fem.Point) => 1 + x[0];
    const [coarse, fine] = [n, 2 * n].map((divisions) => {
      const V = fem.scalarSpace(bentBox(cellType, d, divisions), element);
      const A = sparse.add(fem.stiffnessMatrices(V, [a])[0], fem.massMatrix(V));
      const flux = fem.assembleVector(
        V,
        (v, { x, normal }) => a(x) * exact(x) * fem.inner(k, normal) * v.value,
        { boundary: true },
      );
      const load = fem.loadVector(V, (x) => (1 - k[0] - a(x) * fem.inner(k, k)) * exact(x));
      const u = {
        space: V,
        values: solve(
          A,
          load.map((f, i) => f + flux[i]),
        ),
      };
      return Math.sqrt(
        fem.integrate(V.mesh, (at) => (at.field(u).value - exact(at.x)) ** 2, { quadrature: 7 }),
      );
    });
    expect(Math.abs(Math.log2(coarse / fine) - Number(element[1]) - 1)).toBeLessThan(0.25);
  });

  it.each(cases)(
    '%s (%i-D) %s is unchanged by transfer to a finer mesh',
    (cellType, d, element) => {
      const mesh = bentBox(cellType, d, 2);
      const u = fem.interpolate(fem.vectorSpace(mesh, element, 2), (x) => [
        Math.sin(3 * x[0]),
        Math.exp(x[d - 1]),
      ]);
      const fine = fem.transfer(u, fem.vectorSpace(fem.refineUniformly(mesh), element, 2));
      const points = [
        [0.31, 0.77, 0.12],
        [1, 1, 1],
        [0, 0.5, 0.9],
      ].map((x) => x.slice(0, d));
      const values = fem.evaluate(u, points);
      fem.evaluate(fine, points).forEach((value, i) => expect(value).toBeCloseTo(values[i], 11));
      expect(values[3]).toBeCloseTo(Math.E, 12);
      expect(() => fem.evaluate(u, [new Array(d).fill(1.01)])).toThrow('outside the mesh');
    },
  );

  it('elasticity has the rigid motions as its kernel, and stretches by Hooke’s law', () => {
    const V = fem.vectorSpace(bentBox('triangle', 2, 3));
    const [λ, μ] = [2, 3];
    const K = fem.assembleMatrix(
      V,
      (u, v) => 2 * μ * fem.inner(u.strain, v.strain) + λ * u.div * v.div,
    );
    const turn = fem.interpolate(V, ([x, y]) => [1 - y, x]);
    expect(Math.hypot(...sparse.multiply(K, turn.values))).toBeLessThan(1e-12);
    const free = fem.freeUnknowns(V, [
      ...fem.boundaryUnknowns(V, ([x]) => x < 1e-9, 0),
      ...fem.boundaryUnknowns(V, ([x, y]) => x + y < 1e-9),
    ]);
    const pull = fem.assembleVector(V, (v) => v.value[0], { boundary: ([x]) => x > 0.999 });
    const load = Float64Array.from(free, (i) => pull[i]);
    const u = solve(sparse.submatrix(K, free), load);
    expect(fem.inner([...u], [...load])).toBeCloseTo((λ + 2 * μ) / (4 * μ * (λ + μ)), 12);
  });

  it('a coefficient may be a function, a field on another mesh, regions or cell factors', () => {
    const mesh = fem.nameParts(fem.boxMesh([4, 4]), {
      regions: { a: ([x]) => x < 0.5, b: ([x]) => x > 0.5 },
    });
    const step = ([x]: fem.Point) => (x < 0.5 ? 1 : 7);
    const V = fem.scalarSpace(mesh, 'P2');
    const elsewhere = fem.interpolate(
      fem.scalarSpace(fem.boxMesh([2, 3], { cellType: 'quadrilateral' }), 'P0'),
      step,
    );
    const [first, ...others] = fem.stiffnessMatrices(V, [step, elsewhere, { a: 1, b: () => 7 }]);
    const factors = fem.interpolate(fem.scalarSpace(mesh, 'P0'), step).values;
    others.push(fem.cellwiseAssembler(V, (u, v) => fem.inner(u.grad, v.grad))(factors));
    for (const A of others)
      expect(Math.hypot(...sparse.add(A, first, -1).values)).toBeLessThan(1e-11);
    expect(() => fem.loadVector(V, { a: 1 })).toThrow('is in none of the regions');
    expect(() => fem.loadVector(V, ([x]) => Math.sqrt(0.9 - x))).toThrow(
      /coefficient at \(0\.9.*NaN/,
    );
  });

  it.each([1, 2, 5, 6, 9])(
    'quadrature of degree %i is exact on a tetrahedron and a triangle',
    (quadrature) => {
      const factorial = (n: number): number => (n ? n * factorial(n - 1) : 1);
      for (const points of [
        [
          [0, 0],
          [1, 0],
          [0, 1],
        ],
        [
          [0, 0, 0],
          [1, 0, 0],
          [0, 1, 0],
          [0, 0, 1],
        ],
      ]) {
        const mesh = fem.createMesh({ points, cells: [[...points.keys()]] });
        for (let p = 0; p <= quadrature; p++) {
          const value = fem.integrate(mesh, ({ x }) => x[0] ** p * x[1] ** (quadrature - p), {
            quadrature,
          });
          expect(
            (value * factorial(quadrature + mesh.dimension)) /
              factorial(p) /
              factorial(quadrature - p),
          ).toBeCloseTo(1, 11);
        }
      }
    },
  );
});

describe('Raviart–Thomas elements', () => {
  it.each([
    ['triangle', 2, 4],
    ['tetrahedron', 3, 2],
  ] as const)('RT0–P0 on %s cells has order 1', (cellType, d, n) => {
    const exact = (x: fem.Point) => Math.exp(x[0] - x[1]);
    const [coarse, fine] = [n, 2 * n].map((divisions) => {
      const mesh = bentBox(cellType, d, divisions);
      const [Q, U] = [fem.vectorSpace(mesh, 'RT0'), fem.scalarSpace(mesh, 'P0')];
      const B = fem.assembleMatrix({ trial: Q, test: U }, (q, v) => -q.div * v.value);
      const g = fem.assembleVector(
        Q,
        (r, { x, normal }) => -exact(x) * fem.inner(r.value, normal),
        { boundary: true },
      );
      const f = fem.loadVector(U, (x) => 2 * exact(x));
      const z = solve(
        sparse.fromBlocks([
          [fem.massMatrix(Q), sparse.transpose(B)],
          [B, null],
        ]),
        Float64Array.of(...g, ...f),
      );
      const [q, u] = [
        { space: Q, values: z.slice(0, Q.size) },
        { space: U, values: z.slice(Q.size) },
      ];
      return [
        fem.integrate(mesh, (at) => (at.field(u).value - exact(at.x)) ** 2),
        fem.integrate(mesh, (at) => (at.field(q).value[0] + exact(at.x)) ** 2),
      ];
    });
    for (const i of [0, 1]) expect(Math.log2(coarse[i] / fine[i]) / 2).toBeCloseTo(1, 0.6);
  });

  it('prolongation keeps the function', () => {
    const mesh = bentBox('triangle', 2, 2);
    const q = fem.interpolate(fem.vectorSpace(mesh, 'RT0'), ([x, y]) => [Math.sin(5 * y), x * x]);
    const fine = fem.transfer(
      q,
      fem.vectorSpace(fem.bisect(fem.refineUniformly(mesh), [3, 9]), 'RT0'),
    );
    const square = (p: typeof q) =>
      fem.integrate(
        p.space.mesh,
        (at) => fem.inner(at.field(p).value, at.field(p).value) + at.field(p).div ** 2,
      );
    expect(square(fine)).toBeCloseTo(square(q), 12);
  });
});
