import { createRandom, type RealArray, use } from '@ranktrain/core';
import * as fem from '@ranktrain/fem';
import { cholesky, hermitianEigen, multiply } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import { bindField } from '../fields/random-field.js';
import { chaosMatrices, downwardClosedSet, totalDegreeSet } from '../index.js';
import {
  type DarcyProblem,
  idealPreconditioner,
  type SaddleBlocks,
  type SaddlePreconditioner,
  solveDarcy,
  solveSaddlePoint,
} from './index.js';
import { saddlePreconditionerOf } from './preconditioners.js';
import { resistanceByShifts, resistanceByTerms } from './resistance.js';

const permeability = {
  logMean: ([x]: fem.Point) => x,
  modes: [([x, y]: fem.Point) => 0.5 * x - 0.3 * y, 0.4],
};
const cell: DarcyProblem = {
  mesh: fem.boxMesh([2, 2]),
  permeability,
  source: 1,
  pressure: { left: 1, top: 0 },
};

describe('solveDarcy', () => {
  it.each([[[3]], [[3, 2]], [[2, 1, 1]]])(
    'has the flux of a lognormal channel on %j cells, in any units',
    (divisions) => {
      const max = divisions.map(() => 1e3);
      const problem = {
        mesh: fem.boxMesh(divisions, { max }),
        permeability: { logMean: -27, modes: [0.3, 0.4] },
        pressure: { left: 3e6, right: 1e6 },
      };
      const { flux, pressure, status } = solveDarcy(problem, { degree: 7, tolerance: 1e-11 });
      const [x, mean] = [max.map((c) => 0.4 * c), 2e3 * Math.exp(-27 + 0.125)];
      expect(status).toBe('converged');
      expect(fem.evaluate(flux.mean, [x])[0] / mean).toBeCloseTo(1, 7);
      expect(fem.evaluate(flux.variance, [x])[0] / (mean ** 2 * Math.expm1(0.25))).toBeCloseTo(
        1,
        4,
      );
      expect(
        fem.integrate(problem.mesh, (at) => at.field(pressure.mean).value) /
          1e3 ** max.length /
          2e6,
      ).toBeCloseTo(1, 9);
    },
  );

  it.each(['P1', 'P1div'])(
    '%s with multigrid conserves mass on a locally refined mesh',
    (preconditioner) => {
      let mesh = fem.refineUniformly(cell.mesh);
      for (let step = 0; step < 4; step++)
        mesh = fem.bisect(mesh, [...new Array(mesh.cellCount >> 1).keys()]);
      const [exact, cycled] = (['exact', 'multigrid'] as const).map((inner) =>
        solveDarcy({ ...cell, mesh }, { degree: 2, preconditioner, inner, tolerance: 1e-11 }),
      );
      expect([cycled.status, cycled.warnings]).toEqual(['converged', []]);
      expect(cycled.iterations).toBeLessThan(2 * exact.iterations);
      expect(fem.integrate(mesh, (at) => (at.field(cycled.flux.mean).div - 1) ** 2)).toBeLessThan(
        1e-16,
      );
      cycled.pressure.variance.values.forEach((v, i) =>
        expect(v).toBeCloseTo(exact.pressure.variance.values[i], 8),
      );
    },
  );

  it('the Hermite shifts equal the sum over all terms up to twice the degree', () => {
    const [space, indices, random] = [
      fem.vectorSpace(cell.mesh, 'RT0'),
      downwardClosedSet([
        [4, 0],
        [2, 2],
      ]),
      createRandom(),
    ];
    const free = fem.freeUnknowns(space, [0, 5]);
    const [shifts, terms] = [resistanceByShifts, resistanceByTerms].map((make) =>
      make('T', bindField('T', permeability, cell.mesh, -1), space, free, indices),
    );
    const X = {
      shape: [free.length, indices.size],
      data: new Float64Array(free.length * indices.size).map(() => random.normal()),
    };
    const results = [shifts, terms].map((block) => [
      ...block.apply(X).data,
      ...block.nearestFactor(block.mean).data,
      ...sparse.toDense(block.mean).data,
    ]);
    results[0].forEach((x, i) => expect(x).toBeCloseTo(results[1][i], 11));
  });

  it('warns of a negative resistivity, and reports an indefinite block', () => {
    const solve = (amplitude: number) =>
      solveDarcy({ mesh: cell.mesh, resistivity: { mean: 1, modes: [amplitude] }, source: 1 });
    expect([solve(1.1).status, solve(1.1).warnings.length, solve(1.3).status]).toEqual([
      'converged',
      1,
      'indefinite',
    ]);
    expect(() => solveDarcy({ ...cell, pressure: {} })).toThrow('not unique');
    expect(() => solveDarcy(cell, { preconditioner: 'P3div' })).toThrow(
      'P0, P1, P2, P0div, P1div, P2div, Pdiv',
    );
  });
});

describe('the spectra of the preconditioned matrix', () => {
  let blocks!: SaddleBlocks;
  use({
    name: 'spy',
    saddlePreconditioners: { spy: (given) => saddlePreconditionerOf('P0')((blocks = given)) },
  });
  solveDarcy(cell, { degree: 1, preconditioner: 'spy', gamma: 0.1 });
  const [[m, n], P] = [blocks.constraint.shape, blocks.size];

  const matrixOf = (map: (X: RealArray) => RealArray, rows: number) => {
    const columns = [...new Array(rows * P).keys()].map(
      (j) => map({ shape: [rows, P], data: new Float64Array(rows * P).fill(1, j, j + 1) }).data,
    );
    return sparse.fromDense({
      shape: [rows * P, rows * P],
      data: Float64Array.from(columns.flatMap((c) => [...c])),
    });
  };
  /** The eigenvalues of MC, for a positive definite M. */
  const spectrum = (M: sparse.RealSparseMatrix, C: sparse.RealSparseMatrix) => {
    const L = cholesky(sparse.toDense(M));
    return [...hermitianEigen(multiply(L, multiply(sparse.toDense(C), L), 'transpose')).values];
  };
  const [A, B] = [
    matrixOf(blocks.apply, n),
    sparse.kronecker(blocks.constraint, sparse.identity(P)),
  ];
  const preconditioned = (preconditioner: string | SaddlePreconditioner) => {
    const { flux, pressure } = saddlePreconditionerOf(preconditioner)(blocks);
    return spectrum(
      sparse.fromBlocks([
        [matrixOf(flux, n), null],
        [null, matrixOf(pressure, m)],
      ]),
      sparse.fromBlocks([
        [A, sparse.transpose(B)],
        [B, null],
      ]),
    );
  };
  const expectWithin = (values: number[], ...intervals: number[][]) =>
    expect(
      values.filter((λ) => !intervals.some(([low, high]) => λ >= low - 1e-9 && λ <= high + 1e-9)),
    ).toEqual([]);
  const ends = (values: number[]) => [values[0], values.at(-1)!];

  it('D₀⁻¹A₀ lies in [1/2, 3/2]', () => {
    expectWithin(
      spectrum(
        sparse.fromDiagonal(sparse.diagonal(blocks.mean).data.map((d) => 1 / d)),
        blocks.mean,
      ),
      [0.5, 1.5],
    );
  });

  it.each(['P0', 'P1', 'P2'])('%s lies in the intervals (4.2)', (name) => {
    const [ν1, νn] = ends(spectrum(matrixOf(saddlePreconditionerOf(name)(blocks).flux, n), A));
    const root = (ν: number, sign: number) => (ν + sign * Math.sqrt(ν * ν + 4)) / 2;
    expectWithin(preconditioned(name), [root(ν1, -1), root(νn, -1)], [ν1, root(νn, 1)]);
  });

  const Q = blocks.nearestFactor(blocks.mean);
  const factors = {
    P0div: sparse.identity(P),
    P1div: sparse.fromDense(Q),
    P2div: sparse.fromDiagonal(sparse.diagonal(sparse.fromDense(Q))),
  };
  it.each(Object.entries(factors))(
    '%s lies in the intervals (5.21), and its ideal form has the eigenvalue 1',
    (name, L) => {
      const ideal = preconditioned(idealPreconditioner(sparse.toDense(L)));
      expect(ideal.filter((λ) => Math.abs(λ - 1) < 1e-9)).toHaveLength(n * P);
      expectWithin(ideal, [-1, 0], [1, 1]);

      const X = sparse.cholesky(sparse.kronecker(blocks.mean, L));
      const [ν1, νn] = ends(
        spectrum(
          matrixOf((R) => ({ ...R, data: sparse.solve(X, R.data) }), n),
          A,
        ),
      );
      const [α1, α2, c] = [Math.min(1, ν1), Math.max(1, νn), -ideal[m * P - 1]];
      const inner = (α1 * (1 - c) - Math.sqrt(α1 ** 2 * (c - 1) ** 2 + 4 * c * α1)) / 2;
      expectWithin(preconditioned(name), [-Math.sqrt(α2), inner], [α1, α2]);
    },
  );
});

describe('solveSaddlePoint', () => {
  it.each(['P1', 'P1div', 'Pdiv'])(
    'solves Stokes flow with a random viscosity by %s',
    (preconditioner) => {
      const mesh = fem.boxMesh([3, 3]);
      const [V, U] = [fem.vectorSpace(mesh, 'P2'), fem.scalarSpace(mesh)];
      const free = fem.freeUnknowns(V, fem.boundaryUnknowns(V, ['bottom', 'top']));
      const K = sparse.submatrix(
        fem.assembleMatrix(V, (u, v) => fem.inner(u.grad, v.grad)),
        free,
      );
      const B = fem.assembleMatrix({ trial: V, test: U }, (u, p) => -u.div * p.value);
      const push = fem.assembleVector(V, (v) => 8 * v.value[0], { boundary: 'left' });
      const problem = {
        spatial: [K, sparse.scale(K, 0.5)],
        stochastic: chaosMatrices({ indices: totalDegreeSet(1, 8) }),
        constraint: sparse.submatrix(B, [...new Array(U.size).keys()], free),
        fluxLoad: Float64Array.from(free, (i) => push[i]),
      };
      // Poiseuille flow: the greatest speed is 1/ν, and the pressure falls from 8 whatever ν is.
      const { flux, pressure, status } = solveSaddlePoint(problem, {
        preconditioner,
        tolerance: 1e-10,
      });
      expect(status).toBe('converged');
      expect(Math.max(...flux.data)).toBeCloseTo(Math.log(3), 8);
      expect(pressure.data[0]).toBeCloseTo(8, 7);
    },
  );
});
