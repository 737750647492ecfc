import type { Outcome } from '@ranktrain/core';
import * as fem from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import type {
  OptimalControlSolution,
  SemilinearSolution,
} from '@ranktrain/optimize/adaptive-control';
import { apply, dot, fromCores, operatorFromTerms, type RealTrain, subtract } from '@ranktrain/tt';
import { sectorOf } from './model.js';

/** A result, which must have converged. */
export function converged<T extends Outcome>(result: T): T {
  if (result.status !== 'converged') throw new Error(`the solve ended as ${result.status}`);
  return result;
}

/** The L² norm with lumped mass, as in the reference. */
export function lumpedNorm({ space, values }: fem.Field<'scalar'>): number {
  return Math.sqrt(
    fem.loadVector(space, 1).reduce((sum, mass, v) => sum + mass * values[v] ** 2, 0),
  );
}

/** ‖u − u₀‖ on each of the six triangles. */
export function controlDistance(
  result: OptimalControlSolution,
  certain: OptimalControlSolution,
): number[] {
  const u0 = fem.transfer(certain.control, result.control.space);
  const gap = { ...u0, values: u0.values.map((u, v) => result.control.values[v] - u) };
  return [0, 1, 2, 3, 4, 5].map((i) =>
    Math.sqrt(
      fem.integrate(result.mesh, (at) => (sectorOf(at.x) === i ? at.field(gap).value ** 2 : 0), {
        quadrature: 2,
      }),
    ),
  );
}

/** √E‖∇(y − y′)‖², where y′ has the finer mesh and the higher degrees. */
export function energyDistance(coarse: SemilinearSolution, fine: SemilinearSolution): number {
  const [V, { shape }] = [fine.mean.space, fine.coefficients];
  const T = fem.transferMatrix(coarse.mean.space, V);
  const lifted: RealTrain = fromCores(
    coarse.coefficients.cores.map(({ shape: [r, n, s], data }, k) => {
      if (k === 0)
        return { shape: [1, V.size, s], data: sparse.multiply(T, { shape: [n, s], data }).data };
      const padded = new Float64Array(r * shape[k] * s);
      for (let a = 0; a < r; a++)
        padded.set(data.subarray(a * n * s, (a + 1) * n * s), a * shape[k] * s);
      return { shape: [r, shape[k], s], data: padded };
    }),
  );
  const gap = subtract(fine.coefficients, lifted);
  const K = operatorFromTerms(shape, [{ factors: { 0: fem.stiffnessMatrices(V, [1])[0] } }]);
  return Math.sqrt(dot(gap, apply(K, gap)));
}
