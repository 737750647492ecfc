/**
 * The checks that every preconditioner of saddle-point systems must pass.
 * @module @ranktrain/sg-fem/conformance
 */
import { createRandom, type RealArray } from '@ranktrain/core';
import { demand, failuresOf } from '@ranktrain/core/internal';
import { copy } from '@ranktrain/core/ndarray';
import { boxMesh } from '@ranktrain/fem';
import type { GalerkinOperator } from './galerkin/operator.js';
import { type SaddlePreconditioner, solveDarcy } from './saddle-point/index.js';

function checkBlock(name: string, inverse: GalerkinOperator, shape: number[]): void {
  const random = createRandom(1);
  const [X, Y] = [0, 1].map(() => ({
    shape,
    data: new Float64Array(shape[0] * shape[1]).map(() => random.normal()),
  }));
  const form = (a: RealArray, b: RealArray): number => {
    const given = copy(b);
    const result = inverse(given);
    demand(String(result.shape) === String(shape), `the ${name} block keeps the shape`);
    demand(
      String(given.data) === String(b.data),
      `the ${name} block leaves its argument unchanged`,
    );
    return a.data.reduce((sum, entry, at) => sum + entry * result.data[at], 0);
  };
  const [xx, yy] = [form(X, X), form(Y, Y)];
  demand(xx > 0 && yy > 0, `the ${name} block is positive`);
  const gap = Math.abs(form(X, Y) - form(Y, X));
  demand(gap <= 1e-6 * Math.sqrt(xx * yy), `the ${name} block is symmetric`);
}

/**
 * Checks, on a small Darcy problem, that both blocks of a preconditioner are symmetric, positive
 * and change nothing, and that MINRES converges with it.
 *
 * @returns One line for each failure; none if the preconditioner conforms.
 */
export function checkSaddlePreconditioner(given: SaddlePreconditioner): string[] {
  const preconditioner: SaddlePreconditioner = (blocks) => {
    const inverses = given(blocks);
    const [pressures, fluxes] = blocks.constraint.shape;
    checkBlock('flux', inverses.flux, [fluxes, blocks.size]);
    checkBlock('pressure', inverses.pressure, [pressures, blocks.size]);
    return inverses;
  };
  const problem = {
    mesh: boxMesh([2, 2]),
    permeability: { logMean: 0, modes: [0.3] },
    pressure: { left: 1, right: 0 },
  };
  return failuresOf({
    solving() {
      const { status } = solveDarcy(problem, { degree: 2, preconditioner });
      demand(status === 'converged', 'MINRES converges with it');
    },
  });
}
